"""The fault detector: it makes an event of a disturbance that is a fault, and closes the event at clearing.

A disturbance begins with an onset, a pole closing, or an unbalance that has crept up. DECISION frames later the
phasors have settled, even after switching with scattered poles, and it is judged by `firmware.line.evidence`; a trip
makes it an event at once. Each stage of a fault is an event here. The background joins those of one type.
"""

from firmware.core.kernel import kernel
from firmware.core.notices import INRUSH, STEP, Notices, post
from firmware.core.recorder import OLDEST_EVENT
from firmware.core.state import Struct
from firmware.core.trip import Verdicts
from firmware.line.evidence import (
    FAINT,
    NONE,
    PLAIN,
    Evidence,
    balanced_evidence,
    follow_standing,
    has_risen,
    has_unbalance,
    is_heavy,
    set_standing,
    unbalanced_evidence,
    was_faulted_from_start,
)
from firmware.line.seen import (
    ALL_POLES,
    CLOSING,
    FAST_PASS,
    FORWARD,
    NO_PHASE,
    PASS,
    REVERSE,
    N,
    Seen,
    Sizes,
    copy_sizes,
)
from firmware.line.stage import NEW_CURRENT, Stage, forget_swings, growth, lasts, settle
from firmware.line.tags import AHEAD, ALTERNATE, BEHIND, BLIND, EVOLVED, FAULT, GRADUAL, UNDER_WAY

QUIET, JUDGING, FAULTED = range(3)

FIRST_PHASORS = N + PASS  # frames from the start
LEVEL_CHECK = FIRST_PHASORS + N + PASS  # a fault that began before an onset could be seen is looked for by level here
DECISION = N + 12
FAINT_PASSES = 3  # for which faint evidence must last,
FAINT_PASSES_AFTER_CLOSING = 6  # and while the line rings
DISMISSAL_PASSES = 2
INRUSH_PASSES = 6  # before it is reported
CALM = 8  # frames without a change that end an event; a sinusoid's zero crossing is shorter
GROWTH = 48  # frames of a new residual current, or twice those of a new phase's, before there is a new stage
FILTER_DELAY = 12  # frames that the filter takes to show a change
LONGEST = 300 * N  # after this, what no element has picked up is the new normal
LONGEST_DOUBT = 6 * N  # for which a swing's centre may be watched for a fault
MASKED = 4 * N  # after an onset, for which its echo may hide another
WARY = 30 * N  # after a fault or a step, while the network is being rearranged


class Detector(Struct):
    state: int = 0
    frames: int = 0  # since the start, held at LEVEL_CHECK
    origin: int = 0  # how this disturbance began: UNDER_WAY, GRADUAL, CLOSED_ONTO, or 0 for an onset
    tally: int = 0  # passes in a row with evidence, or if negative without
    was_heavy: bool = False  # before the decision
    inrush_passes: int = 0
    clear_for: int = 0
    grown_for: int = 0
    wary_for: int = 0  # counts down after a fault,
    stepped_for: int = 0  # and after a step
    stage: Stage = Stage()
    evidence: Evidence = Evidence()
    latest: Sizes = Sizes()  # while quiet: at the end of the last half cycle


@kernel
def begin(detector: Detector, seen: Seen, origin: int) -> None:
    """A disturbance, in place of any that has not become an event."""
    detector.state = JUDGING
    detector.origin = origin
    detector.tally = 0
    detector.was_heavy = False
    detector.frames = LEVEL_CHECK
    seen.age = FAST_PASS
    seen.is_prompt = False
    forget_swings(detector.stage)


@kernel
def idle(detector: Detector, seen: Seen, verdicts: Verdicts, ends_half_cycle: bool) -> None:
    """Every pass while QUIET. Keeps what has lately been normal, and looks for what has crept up."""
    evidence = detector.evidence
    detector.wary_for = max(0, detector.wary_for - PASS)
    detector.stepped_for = max(0, detector.stepped_for - PASS)
    detector.inrush_passes = 0
    if detector.frames < LEVEL_CHECK:
        _warm_up(detector, seen)
    elif verdicts.pickups:
        begin(detector, seen, GRADUAL)
    elif seen.since_onset < MASKED and is_heavy(evidence, seen.sizes):  # its onset was lost in another's echo
        begin(detector, seen, 0)
        seen.age = N // 2
        evidence.sudden_amps, evidence.sudden_volts = evidence.levels.load_step, evidence.levels.volts
    elif seen.is_beside_open_pole and has_risen(evidence, seen, NO_PHASE):  # likewise, in a single-pole dead time
        begin(detector, seen, 0)
    elif detector.wary_for:  # what the clearing left, such as an open pole on another line, is the new normal
        if not seen.open_poles:
            set_standing(evidence.standing, detector.latest)
    elif has_unbalance(evidence, seen.sizes) and unbalanced_evidence(evidence, seen) != NONE:
        begin(detector, seen, GRADUAL)
        seen.has_unbalance = True
    elif not seen.open_poles:
        follow_standing(evidence.standing, seen.sizes)
    if ends_half_cycle and detector.state == QUIET:
        copy_sizes(evidence.before, detector.latest)
        copy_sizes(detector.latest, seen.sizes)


@kernel
def _warm_up(detector: Detector, seen: Seen) -> None:
    detector.frames += PASS
    if detector.frames == FIRST_PHASORS:
        _take_as_normal(detector, seen.sizes)
        set_standing(detector.evidence.standing, seen.sizes)
    elif detector.frames == LEVEL_CHECK and was_faulted_from_start(detector.evidence.levels, seen):
        begin(detector, seen, UNDER_WAY)
        seen.age = DECISION - PASS
        before = detector.evidence.before
        before.residual = before.i1 = before.i2 = before.v2 = before.active = 0
        before.currents[0] = before.currents[1] = before.currents[2] = 0
        before.v1 = detector.evidence.levels.volts
        set_standing(detector.evidence.standing, before)


@kernel
def _take_as_normal(detector: Detector, sizes: Sizes) -> None:
    copy_sizes(detector.evidence.before, sizes)
    copy_sizes(detector.latest, sizes)


@kernel
def judge(detector: Detector, seen: Seen, verdicts: Verdicts, notices: Notices) -> None:
    """Every pass while JUDGING, after the elements."""
    if seen.age < DECISION:
        detector.was_heavy = detector.was_heavy or is_heavy(detector.evidence, seen.sizes)
        return
    weight = _weigh(detector, seen)
    if _was_brief_fault(detector, seen):
        weight = PLAIN
    if verdicts.pickups:  # the first pulse of inrush may reach into a zone
        weight = max(weight, FAINT if seen.closed_for else PLAIN)
    detector.tally = min(detector.tally, 0) - 1 if weight == NONE else max(detector.tally, 0) + 1
    needed = FAINT_PASSES_AFTER_CLOSING if seen.closed_for else FAINT_PASSES
    if verdicts.event or weight == PLAIN or detector.tally >= needed:
        detector.state = FAULTED
        detector.clear_for = detector.grown_for = 0
        settle(detector.stage, detector.evidence, seen.sizes)
        open_event(detector, seen, verdicts)
    elif seen.is_inrush and seen.age < LONGEST:  # it may hide a fault, so the zones go on watching
        detector.tally = 0
        _report_inrush(detector, seen, notices)
    elif (detector.tally <= -DISMISSAL_PASSES and not _is_undecided(detector, seen)) or seen.age >= LONGEST:
        _dismiss(detector, seen, notices)


@kernel
def _was_brief_fault(detector: Detector, seen: Seen) -> bool:
    """A fault may go out by itself, or be cleared, before the phasors have settled."""
    was_sudden = detector.was_heavy and detector.origin == 0 and seen.age < MASKED
    return was_sudden and not (seen.is_beside_open_pole or has_risen(detector.evidence, seen, NO_PHASE))


@kernel
def _is_undecided(detector: Detector, seen: Seen) -> bool:
    """The zones have yet to look: after closing, and when a fault may have struck at a swing's centre."""
    if seen.is_opposed and detector.origin == 0 and seen.age < LONGEST_DOUBT:
        return True
    return 0 < seen.closed_for < CLOSING + PASS


@kernel
def _weigh(detector: Detector, seen: Seen) -> int:
    evidence = detector.evidence
    if detector.origin == UNDER_WAY:
        seen.has_unbalance = has_unbalance(evidence, seen.sizes)
        return PLAIN if was_faulted_from_start(evidence.levels, seen) else NONE
    evidence.is_wary = detector.wary_for != 0 or detector.stepped_for != 0
    evidence.is_sudden = detector.origin == 0
    weight = unbalanced_evidence(evidence, seen)
    seen.has_unbalance = weight != NONE
    return max(weight, balanced_evidence(evidence, seen)) if detector.origin != GRADUAL else weight


@kernel
def _report_inrush(detector: Detector, seen: Seen, notices: Notices) -> None:
    if detector.inrush_passes <= INRUSH_PASSES:
        detector.inrush_passes = detector.inrush_passes + 1 if detector.evidence.repeats else 1
    if detector.inrush_passes == INRUSH_PASSES:
        post(notices, INRUSH, ALL_POLES, seen.age)


@kernel
def _dismiss(detector: Detector, seen: Seen, notices: Notices) -> None:
    evidence = detector.evidence
    is_large = evidence.sudden_amps > max(evidence.before.i1 // 4, 2 * evidence.levels.unbalance)
    if detector.origin == 0 and is_large and not (seen.open_poles or seen.closed_for or detector.inrush_passes):
        post(notices, STEP, ALL_POLES, seen.age)
        detector.stepped_for = WARY  # it may have been a resistive fault elsewhere, whose end is a step too
    _end(detector, seen)


@kernel
def _end(detector: Detector, seen: Seen) -> None:
    if seen.age >= LONGEST:
        set_standing(detector.evidence.standing, seen.sizes)
    _take_as_normal(detector, seen.sizes)
    forget_swings(detector.stage)
    detector.state = QUIET
    seen.age = 0
    seen.has_unbalance = seen.is_inrush = detector.evidence.is_sudden = False


@kernel
def conclude_creeping(detector: Detector, seen: Seen, verdicts: Verdicts) -> None:
    """At an onset. An unbalance that has crept up is a fault, whether it now flashes over or is cleared."""
    is_waiting = detector.state == JUDGING and detector.origin == GRADUAL and seen.age >= N // 2
    if is_waiting and unbalanced_evidence(detector.evidence, seen) != NONE:
        open_event(detector, seen, verdicts)


@kernel
def open_event(detector: Detector, seen: Seen, verdicts: Verdicts) -> None:
    """At the decision, and at every trip. An event has the direction of its trips, or else it has a new stage."""
    heading = _heading(seen)
    if verdicts.event == 0:
        verdicts.event = FAULT | detector.origin | heading | (BLIND if seen.vt_failed else 0)
        verdicts.event_age = min(seen.age - 1 + (N if detector.origin == GRADUAL else 0), OLDEST_EVENT)
    elif verdicts.trips and heading and not verdicts.event & heading:
        _next_stage(detector, seen, verdicts, heading, min(seen.since_onset, N))


@kernel
def _heading(seen: Seen) -> int:
    return AHEAD if seen.direction == FORWARD else BEHIND if seen.direction == REVERSE else 0


@kernel
def follow(detector: Detector, seen: Seen, verdicts: Verdicts) -> None:
    """Every pass while FAULTED, after the elements."""
    stage = detector.stage
    grown = growth(stage, detector.evidence, seen.sizes)
    detector.grown_for = detector.grown_for + grown * PASS if grown else 0
    if detector.grown_for >= GROWTH:
        # Without an onset's energy to say otherwise, it is the same fault, whatever ringing does to the phasors.
        heading = _heading(seen) if seen.is_by_energy else verdicts.event & (AHEAD | BEHIND)
        age = FILTER_DELAY + (GROWTH // 2 if grown == NEW_CURRENT else GROWTH)
        _next_stage(detector, seen, verdicts, heading, age)
    elif verdicts.pickups or (seen.age < LONGEST and (grown or lasts(stage, detector.evidence, seen))):
        detector.clear_for = 0
        stage.has_recovered = False
    else:
        detector.clear_for += PASS
        if stage.calm_for >= CALM or detector.clear_for >= 2 * N:
            verdicts.event = 0
            verdicts.event_age = N + (stage.calm_for if stage.calm_for >= CALM else 2 * N - CALM)  # a change lasts N
            detector.wary_for = WARY
            _end(detector, seen)


@kernel
def _next_stage(detector: Detector, seen: Seen, verdicts: Verdicts, heading: int, age: int) -> None:
    has_onset = seen.since_onset < min(seen.age - N // 2, age + N)
    verdicts.event = ((verdicts.event & (BLIND | ALTERNATE)) ^ ALTERNATE) | EVOLVED | FAULT | heading
    verdicts.event_age = seen.since_onset if has_onset else age
    detector.state = JUDGING
    seen.age = N // 2
    seen.is_prompt = False
    forget_swings(detector.stage)
