"""What the differential element reads from the waveforms themselves, where a phasor is too slow or too blunt.

A CT needs a few milliseconds to saturate. So a through fault shows first as a large new current with no
differential, and an internal fault as a differential that rises smoothly, then drops far faster than it rose.
Inrush falls as it rose.
"""

from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.core.kernel import kernel
from firmware.transformer.state import LONG_AGO, NEVER, PASSES_PER_CYCLE, Differential, Waveform
from firmware.transformer.windings import PU

COLLAPSE_FROM = 3 * PU
COLLAPSE_BY = 40  # frames
ARMED_PASSES = 60 * PASSES_PER_CYCLE
SUSPECT_PASSES = 13  # time enough for the phasors to confirm a through fault
EXTERNAL_PASSES = 3 * PASSES_PER_CYCLE  # after a through fault has gone
MAX_USUAL = 4 * PU


@kernel
def watch(relay: Differential) -> None:
    """Every frame: time the disturbance, and look for a through fault, a huge sample and a collapsing CT."""
    waveform, firsts, seconds = relay.waveform, relay.windings.first.currents, relay.windings.second.currents
    is_disturbed = False
    largest = heaviest = 0
    for phase in range(3):
        size = abs(firsts[phase] + seconds[phase])
        through = (abs(firsts[phase] - seconds[phase]) - size) >> 1  # negative when both feed in
        if through > heaviest:
            heaviest = through
        if size > largest:
            largest = size
        if size > relay.settings.pickup and 4 * size > through:
            is_disturbed = True
        _watch_for_collapse(waveform, phase, size)

    # The worst inrush comes with energisation, so a transformer on load can do with a lower level.
    quarters = 5 if waveform.was_loaded else 8
    waveform.spike = min(waveform.spike + 1, 255) if 4 * largest > quarters * relay.settings.unrestrained else 0
    waveform.peak = max(waveform.peak, heaviest)
    if heaviest > relay.settings.through_fault:
        _watch_through_fault(waveform, heaviest, largest, relay.comparison.largest)
        is_disturbed = is_disturbed or waveform.external != 0
    _time_disturbance(waveform, is_disturbed)


@kernel
def _watch_for_collapse(waveform: Waveform, phase: int, size: int) -> None:
    if waveform.age == 0:
        waveform.steepest[phase] = size
    elif waveform.age < COLLAPSE_BY:
        rise = size - waveform.last[phase]
        if rise > waveform.steepest[phase]:
            waveform.steepest[phase] = rise
        elif waveform.was_loaded and waveform.last[phase] > COLLAPSE_FROM and -2 * rise > 3 * waveform.steepest[phase]:
            waveform.collapsed |= 1 << phase
    waveform.last[phase] = size


@kernel
def _watch_through_fault(waveform: Waveform, through: int, differential: int, operate: int) -> None:
    if through // 4 > differential:
        waveform.armed = ARMED_PASSES
        if 2 * through > 3 * waveform.usual and through // 4 > operate:
            waveform.external = max(waveform.external, SUSPECT_PASSES)


@kernel
def _time_disturbance(waveform: Waveform, is_disturbed: bool) -> None:
    if is_disturbed:
        waveform.calm = 0
    elif waveform.calm < LONG_AGO:
        waveform.calm += 1
    if waveform.calm >= SAMPLES_PER_CYCLE:
        waveform.age = waveform.collapsed = 0
    elif waveform.age < LONG_AGO:
        waveform.age += 1


@kernel
def follow_through_current(relay: Differential) -> None:
    """Once a pass, after the comparison."""
    waveform = relay.waveform
    if waveform.external > 0:
        waveform.external -= 1
        if waveform.armed > 0 and 2 * relay.comparison.heaviest > 3 * relay.settings.through_fault:
            waveform.armed -= 1
            waveform.external = EXTERNAL_PASSES
    waveform.passes = (waveform.passes + 1) % PASSES_PER_CYCLE
    if waveform.passes == 0:  # a cycle late, so that a rising fault current does not count as usual
        faded = waveform.peak if waveform.usual == NEVER else waveform.usual - waveform.usual // 16
        waveform.usual = min(max(faded, waveform.last_peak), MAX_USUAL)
        waveform.last_peak, waveform.peak = waveform.peak, 0
