"""Tells the distortion of saturating iron from sub- and interharmonics, so that it is not taken for them.

Inrush, and any fault beneath it, repeats every cycle. The cosine filter rejects all of that but the fundamental, so
its reading needs no second opinion. Interference does not repeat. It leaks into the second harmonic's filter too, but
comes out at its own frequency, and so shows as a stray part that does not reverse in a quarter of a cycle.
"""

from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.core.kernel import kernel
from firmware.transformer.state import PASSES_PER_CYCLE, Differential
from firmware.transformer.windings import TICKS_PER_CYCLE

FILLED_AGE = SAMPLES_PER_CYCLE + 4  # until then, the onset of any current looks like a second harmonic
STEADY_PASSES = 3  # longer than the stray part of a tone takes to pass through zero
REMEMBERED_PASSES = 3 * PASSES_PER_CYCLE  # a fault's onset, and then its offset, hide the repetition for a while
DECAY_PARTS = 3  # inrush loses up to a third from one cycle to the next, and that much is stray
HARMLESS_PARTS = 32  # a second harmonic under this part of the operate current leaves a fault its shape
GAP_SIXTEENTHS, WAVE_SIXTEENTHS = 5, 8  # of its size, a sinusoid's `_unrest` is never under 9
LEAK_PER_STRAY = 20  # the most that a tone 8 % or more from the fundamental adds to the operate current


@kernel
def follow_iron(relay: Differential) -> None:
    """Once a pass, after the comparison."""
    iron = relay.iron
    second = stray = 0
    for phase in relay.phases:
        second = max(second, phase.second.size)
        stray = max(stray, abs(phase.stray))
    iron.stray = max(stray, iron.stray >> 1)
    matters = HARMLESS_PARTS * second > max(relay.comparison.largest, relay.settings.pickup)
    is_true_harmonic = matters and DECAY_PARTS * stray < second and relay.waveform.age >= FILLED_AGE
    iron.steady = min(iron.steady + 1, STEADY_PASSES) if is_true_harmonic else 0
    iron.saturating = REMEMBERED_PASSES if iron.steady == STEADY_PASSES else max(iron.saturating - 1, 0)


@kernel
def trusts_cosine_filter(relay: Differential) -> bool:
    """By its setting, or because iron explains the distortion and what is stray could not have made the margin."""
    if not relay.settings.prony:
        return True
    is_beyond_leakage = relay.comparison.margin > LEAK_PER_STRAY * relay.iron.stray
    return relay.iron.saturating != 0 and is_beyond_leakage and not relay.inquiry.is_explained


@kernel
def has_one_gap(x: "list[int]", newest: int, operate: int) -> bool:
    """A core that saturates deeply leaves little second harmonic, but its current still rests once in the last cycle.

    A saturated CT's gaps, and the flat tops of odd harmonics, come again half a cycle on.
    """
    half = TICKS_PER_CYCLE >> 1
    for at in range(newest - half - 1, newest - 1):
        one, other = _unrest(x, at), _unrest(x, at - half)
        if 16 * min(one, other) < GAP_SIXTEENTHS * operate and 16 * max(one, other) > WAVE_SIXTEENTHS * operate:
            return True
    return False


@kernel
def _unrest(x: "list[int]", at: int) -> int:
    """The slope, and the bend over a quarter of a cycle."""
    return abs(x[at + 1] - x[at - 1]) + abs(x[at + 2] + x[at - 2] - 2 * x[at])
