"""The fault detector: it makes an event of a disturbance that is a fault, and closes the event at clearing.

DECISION frames into a disturbance the phasors have settled, even after switching with scattered poles, and `judge`
drops it or makes it an event; a trip makes it one at once. `follow` waits for the fault to clear or to evolve.

Only the sizes of phasors are compared over time, so a frequency off nominal, which turns them, does no harm.
"""

from firmware.core.kernel import kernel
from firmware.core.trip import Verdicts
from firmware.line.disturbance import BLOCK, BY_LEVEL, DECISION, FAULTED, JUDGING, QUIET, Change, Detector, N, expect
from firmware.line.seen import PASS, Seen, Sizes, copy_sizes

CALM = 8  # frames without a change that end an event; a sinusoid's zero crossing is shorter
GROWTH = 48  # frames of a new residual current, or twice those of a new phase's, before the fault has evolved
FILTER_DELAY = 12  # frames that the filter takes to show a change
LONGEST = 300 * N  # after this, what no element has picked up is the new normal
NEW_RESIDUAL, NEW_PHASE = 1, 2  # how fast each counts towards GROWTH

# The bits of an event's tag.
FAULT = 1
EVOLVED = 2
UNDER_WAY = 4  # found by level
BLIND = 8  # the voltages had been lost
ALTERNATE = 16  # differs between an event and its evolution


@kernel
def judge(detector: Detector, seen: Seen, verdicts: Verdicts) -> None:
    """Every pass while JUDGING, after the elements."""
    is_fault = verdicts.trips != 0 or verdicts.event != 0
    if seen.age >= DECISION:
        if not (verdicts.pickups or _looks_like_fault(detector, seen, is_fault)):
            _dismiss(detector, seen)
            return
        is_fault = True
        _confirm(detector, seen.sizes)
    if is_fault and verdicts.event == 0:
        verdicts.event = FAULT | (UNDER_WAY if seen.age >= BY_LEVEL else 0) | (BLIND if seen.vt_failed else 0)
        verdicts.event_age = seen.age - 1


@kernel
def _looks_like_fault(detector: Detector, seen: Seen, has_tripped: bool) -> bool:
    sizes, volts = seen.sizes, detector.levels.volts
    by_level = seen.age >= BY_LEVEL
    if by_level and _is_miswired(sizes, volts):
        return False
    if _is_unbalanced_fault(detector, seen):
        return True
    if by_level and sizes.v1 > volts - volts // 8:
        # With no step to go by, a balanced current under a healthy voltage is load, unless large and reactive.
        return sizes.i1 > detector.levels.max_load and 3 * abs(sizes.active) < sizes.i1
    return has_tripped or _is_balanced_fault(detector, seen)


@kernel
def _is_miswired(sizes: Sizes, volts: int) -> bool:
    """No fault does this: a VT is reversed, or the phases rotate the other way."""
    return sizes.v2 > sizes.v1 + volts // 8 or sizes.i2 > 4 * sizes.i1


@kernel
def _was_dead(detector: Detector) -> bool:
    return detector.before.i1 <= detector.levels.no_current


@kernel
def _is_balanced_fault(detector: Detector, seen: Seen) -> bool:
    sizes, before, levels = seen.sizes, detector.before, detector.levels
    rise = sizes.i1 - before.i1
    if sizes.i1 > levels.max_load and rise > levels.load_step // 2:
        return True
    if seen.flowing < 3:
        return False
    # A fault that cancels an import raises no current. Nor does the far breaker opening, but that leaves none.
    active_rise = sizes.active - before.active if abs(sizes.active) >= levels.no_current else 0
    # Closing onto a dead line picks up any load at once, so there only the power factor tells.
    is_load_pickup = _was_dead(detector) and 4 * abs(sizes.active) >= 3 * sizes.i1
    is_beyond_load_step = max(rise, active_rise) > levels.load_step and not is_load_pickup
    return is_beyond_load_step or sizes.v1 < before.v1 - levels.volts // 8


@kernel
def _is_unbalanced_fault(detector: Detector, seen: Seen) -> bool:
    """Unbalance beyond what was there, and beyond what unequal CTs and loads make of a balanced current."""
    sizes, before, levels = seen.sizes, detector.before, detector.levels
    allowed = levels.unbalance + sizes.i1 // 32 + max(0, sizes.i1 - before.i1) // 8
    if sizes.residual <= before.residual * 5 // 4 + allowed and sizes.i2 <= before.i2 + allowed:
        return False
    if _was_dead(detector) and sizes.i2 < sizes.i1 // 4 and sizes.residual < sizes.i1 // 2:
        return False
    if seen.age >= BY_LEVEL and sizes.v2 < levels.volts // 32:
        return False  # a reversed CT unbalances no voltage
    for k in range(3):  # an open pole unbalances too, but raises no current
        if sizes.currents[k] > before.currents[k] * 5 // 4 + levels.unbalance:
            return True
    return seen.flowing == 3


@kernel
def _dismiss(detector: Detector, seen: Seen) -> None:
    """What goes on changing as it has is no new disturbance."""
    expect(detector, detector.phase, detector.phase.older_peak)
    expect(detector, detector.residual, detector.residual.older_peak)
    copy_sizes(detector.during, seen.sizes)
    if seen.age >= BY_LEVEL:
        copy_sizes(detector.before, seen.sizes)
    detector.stage = QUIET
    seen.age = 0


@kernel
def _confirm(detector: Detector, sizes: Sizes) -> None:
    detector.stage = FAULTED
    detector.calm_for = detector.clear_for = detector.grown_for = detector.fault_rise = 0
    copy_sizes(detector.during, sizes)
    for k in range(3):
        detector.fault_rise = max(detector.fault_rise, sizes.currents[k] - detector.before.currents[k])


@kernel
def follow(detector: Detector, seen: Seen, verdicts: Verdicts) -> None:
    """Every pass while FAULTED, after the elements."""
    growth = _growth(detector, seen.sizes)
    detector.grown_for = detector.grown_for + growth * PASS if growth and not _is_falling(detector, seen.sizes) else 0
    if detector.grown_for >= GROWTH:
        verdicts.event = ((verdicts.event & (BLIND | ALTERNATE)) ^ ALTERNATE) | EVOLVED | FAULT
        verdicts.event_age = FILTER_DELAY + (GROWTH // 2 if growth == NEW_PHASE else GROWTH)
        seen.age = BLOCK
        detector.stage = JUDGING
    elif (
        growth or verdicts.pickups or (seen.age < LONGEST and _is_fed(detector, seen) and _lasts(detector, seen.sizes))
    ):
        detector.clear_for = 0
    else:
        detector.clear_for += PASS
        if detector.calm_for >= CALM or detector.clear_for >= 2 * N:
            _close(detector, seen, verdicts)


@kernel
def _is_faulted(detector: Detector, phase: int) -> bool:
    return detector.swings[phase] >= detector.phase.swing * 3 // 8


@kernel
def _has_joined(detector: Detector, size: int, during: int) -> bool:
    return size > during * 5 // 4 + detector.phase.swing // 4 + detector.levels.unbalance


@kernel
def _growth(detector: Detector, sizes: Sizes) -> int:
    for k in range(3):
        size, during = sizes.currents[k], detector.during.currents[k]
        is_another_fault = size > 4 * during + detector.levels.load_step  # though on the same phase
        if is_another_fault or (not _is_faulted(detector, k) and _has_joined(detector, size, during)):
            return NEW_PHASE
    was_grounded = detector.residual.swing >= detector.phase.swing // 8
    return NEW_RESIDUAL if not was_grounded and _has_joined(detector, sizes.residual, detector.during.residual) else 0


@kernel
def _is_falling(detector: Detector, sizes: Sizes) -> bool:
    """An opening pole or a saturating CT makes a residual of its own."""
    for k in range(3):
        during = detector.during.currents[k]
        if _is_faulted(detector, k) and sizes.currents[k] < during - during // 4:
            return True
    return False


@kernel
def _is_fed(detector: Detector, seen: Seen) -> bool:
    """Whether a faulted phase still carries current."""
    if detector.fault_rise <= detector.levels.unbalance and seen.flowing:
        return True
    for k in range(3):
        if _is_faulted(detector, k) and seen.sizes.currents[k] > detector.levels.no_current + detector.fault_rise // 16:
            return True
    return False


@kernel
def _lasts(detector: Detector, sizes: Sizes) -> bool:
    """The fault lasts until what it moved has gone two thirds of the way back."""
    before, during, levels = detector.before, detector.during, detector.levels
    least = detector.phase.swing // 8 + detector.fault_rise // 8 + levels.unbalance // 2
    residual, negative = during.residual - before.residual, during.i2 - before.i2
    if residual > least or negative > least:
        if residual > least and 3 * (sizes.residual - before.residual) > residual:
            return True
        return negative > least and 3 * (sizes.i2 - before.i2) > negative
    moved = abs(during.i1 - before.i1) + abs(during.active - before.active)
    away = abs(sizes.i1 - before.i1) + abs(sizes.active - before.active)
    dip = before.v1 - during.v1
    return 3 * away > moved + levels.unbalance or (dip > levels.volts // 8 and 3 * (before.v1 - sizes.v1) > dip)


@kernel
def _close(detector: Detector, seen: Seen, verdicts: Verdicts) -> None:
    verdicts.event = 0
    verdicts.event_age = N + (
        detector.calm_for if detector.calm_for >= CALM else 2 * N - CALM
    )  # a change lasts a cycle
    seen.age = 0
    detector.stage = QUIET
    copy_sizes(detector.before, seen.sizes)
    copy_sizes(detector.during, seen.sizes)
    _forget(detector.phase)
    _forget(detector.residual)


@kernel
def _forget(change: Change) -> None:
    change.peak = change.last_peak = change.older_peak = 0
