"""Brings a transformer's two sets of currents to one base: ratio, vector group and zero sequence.

Currents are per unit: rated current is a sinusoid of amplitude `PU`. Every frame gives the compensated currents.
Every even frame is a tick, which adds one low-passed sample to the rings that the filters read.
"""

from firmware.core.frame import IA, IA2, SAMPLES_PER_CYCLE
from firmware.core.kernel import kernel, ptr32
from firmware.core.state import Struct, ints, several

PU = 1024
LIMIT = 64 * PU - 1  # of phases A and B. Phase C is minus their sum
TICKS_PER_CYCLE = SAMPLES_PER_CYCLE // 2
FRAMES_PER_PASS = 4  # the phasors are found and judged once a pass
RING = 64  # ticks. Each sample is stored twice, RING apart, so that a window never wraps


class Winding(Struct):
    # Settings: phase A is (ab_weight (A - B) + bc_weight (B - C)) >> shift. Each weight is under 2**13.
    ab_weight: int = 0
    bc_weight: int = 0
    shift: int = 0
    currents: "list[int]" = ints(3)  # at this frame


class Ring(Struct):
    pending: int = 0  # the low-pass filter's sum
    ticks: "list[int]" = ints(2 * RING)


class Windings(Struct):
    turn: int = 0  # the next frame's number within a pass
    newest: int = 0  # the index in a ring of the newest tick: RING to 2 * RING - 1
    first: Winding = Winding()
    second: Winding = Winding()
    firsts: "tuple[Ring, ...]" = several(Ring, 2)  # the first winding's phases A and B
    differentials: "tuple[Ring, ...]" = several(Ring, 3)


@kernel
def compensate(windings: Windings, frame: ptr32) -> int:
    """Take a frame, and return its number within a pass. Within one step, plus 0.03 % for the weights' rounding."""
    _shift(windings.first, frame[IA] - frame[IA + 1], frame[IA + 1] - frame[IA + 2])
    _shift(windings.second, frame[IA2] - frame[IA2 + 1], frame[IA2 + 1] - frame[IA2 + 2])
    turn = windings.turn
    windings.turn = (turn + 1) % FRAMES_PER_PASS
    if turn & 1:
        for phase in range(2):
            current = windings.first.currents[phase]
            windings.firsts[phase].pending += 2 * current
            windings.differentials[phase].pending += 2 * (current + windings.second.currents[phase])
    else:
        _tick(windings)
    return turn


@kernel
def _shift(winding: Winding, ab: int, bc: int) -> None:
    """Only differences of phases are used, so no zero sequence passes."""
    a = (winding.ab_weight * ab + winding.bc_weight * bc) >> winding.shift
    b = ((winding.ab_weight - winding.bc_weight) * bc - winding.bc_weight * ab) >> winding.shift
    winding.currents[0] = a = within(a, LIMIT)
    winding.currents[1] = b = within(b, LIMIT)
    winding.currents[2] = -a - b


@kernel
def _tick(windings: Windings) -> None:
    at = (windings.newest + 1) % RING
    windings.newest = at + RING
    third = 0
    for phase in range(2):
        current = windings.first.currents[phase]
        _low_pass(windings.firsts[phase], at, current)
        third -= _low_pass(windings.differentials[phase], at, current + windings.second.currents[phase])
    ticks = windings.differentials[2].ticks
    ticks[at] = ticks[at + RING] = third


@kernel
def _low_pass(ring: Ring, at: int, current: int) -> int:
    """(1, 2, 1) / 4 keeps 99 % of the fundamental, and 1 % of the 15th and 17th harmonics, which alias onto it."""
    ring.ticks[at] = ring.ticks[at + RING] = tick = (ring.pending + current + 2) >> 2
    ring.pending = current
    return tick


@kernel
def within(value: int, limit: int) -> int:
    return limit if value > limit else -limit if value < -limit else value
