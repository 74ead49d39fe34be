"""Makes an event of a disturbance that is a fault, and closes the event at clearing.

A disturbance begins with a sudden change, a pole closing, a pickup, or an unbalance that has crept up. DECISION frames
later the phasors have settled, even after switching with scattered poles, and `evidence` judges it; a trip makes it an
event at once. Each stage of a fault is an event here. The background joins those of one type.
"""

from firmware.core.element_log import TICK_MASK
from firmware.core.frame import IA, WORK
from firmware.core.kernel import kernel
from firmware.core.notices import BROKEN, STEP, Notices, post
from firmware.core.recorder import OLDEST_EVENT, Recorder
from firmware.core.state import Struct
from firmware.core.trip import Verdicts
from firmware.line.events.evidence import (
    FAINT,
    NONE,
    PLAIN,
    RISE_SHARE,
    Evidence,
    balanced_evidence,
    follow_standing,
    has_risen,
    is_heavy,
    keep_sizes,
    open_beyond,
    set_standing,
    unbalanced_evidence,
    was_faulted_from_start,
)
from firmware.line.events.stage import Stage, has_grown, lasts, settle
from firmware.line.events.switching import Switching, closing_age, tell_inrush, tell_poles, tell_swing
from firmware.line.events.tags import (
    ABNORMAL,
    AHEAD,
    ALTERNATE,
    BEHIND,
    BLIND,
    CLOSED_ONTO,
    EVOLVED,
    FAULT,
    GRADUAL,
    UNDER_WAY,
)
from firmware.line.signals import Signals
from firmware.line.supervision.disturbance import TAIL
from firmware.line.terms import (
    ALL_POLES,
    FAST_PASS,
    FORWARD,
    FULL_WINDOW,
    LONG_AGO,
    PASS,
    REVERSE,
    UNKNOWN,
    N,
    run_down,
)
from firmware.measure.fourier import Fourier

QUIET, JUDGING, FAULTED = range(3)

LEVEL_CHECK = N + PASS  # after the first phasors, a fault that began unseen is looked for by its level
DECISION = N + 12
FAINT_PASSES = N // PASS  # for which faint evidence must last
DISMISSAL_PASSES = 2
CALM = 8  # frames without a change that end an event; a sinusoid's zero crossing is shorter
CALM_SHARE = 8  # of the fault's own change: more than its offset and the network's swing leave
GROWTH = 3 * PASS  # for which a fault must have grown before there is a new stage,
GROWTH_AGE = GROWTH + N // 2  # and how long ago it then did, since the filter is slow to show it
LONGEST = 300 * N  # after this, what no element has picked up is the new normal
RELEASE = 2 * TAIL  # by when the zones are free for a fault in a swing, or for one that was closed onto
WARY = 30 * N  # after a fault or a step, while the network is being rearranged


class Tracker(Struct):
    telling: int = 0  # setting: a bit for each element whose pickup shows a fault,
    abnormal: int = 0  # and for each that trips with none

    is_muted: bool = False  # by a single earth fault, which `earth_fault` tells of,
    earth_event: int = 0  # with this tag
    event: int = 0  # its own tag
    abnormal_for: int = 0  # frames for which such an element has been picked up

    state: int = 0
    frames: int = 0  # since the first phasors, held at LEVEL_CHECK
    tick: int = 0  # the recorder's, as of which `age` counts
    age: int = 0  # of this disturbance or stage
    origin: int = 0  # how it began: UNDER_WAY, GRADUAL, CLOSED_ONTO, or 0 for a sudden change
    size: int = 0  # the greatest change of a current in a cycle, until the decision
    calm_for: int = 0  # since the currents last changed much
    tally: int = 0  # passes in a row with evidence, or if negative without
    was_heavy: bool = False  # before the decision
    was_swinging: bool = False  # before it began
    clear_for: int = 0
    grown_for: int = 0
    wary_for: int = 0  # counts down
    stage: Stage = Stage()
    switching: Switching = Switching()
    evidence: Evidence = Evidence()
    notices: Notices = Notices()


@kernel
def follow_events(tracker: Tracker, signals: Signals, fourier: Fourier, recorder: Recorder) -> int:
    """Every pass, after the elements. Returns WORK if there is a new notice."""
    verdicts, notices = recorder.verdicts, tracker.notices
    notices.epoch, notices.tick, notices.is_fresh = recorder.epoch, recorder.tick, False
    _catch_up(tracker, signals, recorder)
    tracker.abnormal_for = min(tracker.abnormal_for + PASS, LONG_AGO) if verdicts.pickups & tracker.abnormal else 0
    tell_poles(tracker.switching, signals, tracker.frames != 0, notices)
    tell_swing(tracker.switching, signals, tracker.event != 0, notices)
    if tracker.state == QUIET:
        _idle(tracker, signals, verdicts, fourier.phase & PASS != 0)
    elif tracker.state == JUDGING:
        _judge(tracker, signals, verdicts, _time_calm(tracker, signals, fourier))
    else:
        _time_calm(tracker, signals, fourier)
        _follow(tracker, signals, verdicts)
    verdicts.event = tracker.event or tracker.earth_event
    return WORK if notices.is_fresh else 0


@kernel
def note_trips(tracker: Tracker, signals: Signals, recorder: Recorder, looks: int) -> None:
    """As an element that `looks` this way trips. An event has the direction of its trips, or else a new stage."""
    verdicts = recorder.verdicts
    _catch_up(tracker, signals, recorder)
    heading, is_for_fault = _heading(signals, looks), verdicts.trips & ~tracker.abnormal != 0
    if tracker.event == 0 and (verdicts.pickups or tracker.state != QUIET):
        if tracker.frames < LEVEL_CHECK:
            _begin_unseen(tracker, signals)
        elif tracker.state == QUIET:
            _begin(tracker, GRADUAL, 0)
        _open(tracker, signals, verdicts, heading)
        if not is_for_fault and tracker.tally <= 0:
            tracker.event, verdicts.event_age = ABNORMAL, tracker.abnormal_for + PASS
    elif tracker.event and is_for_fault and heading and not tracker.event & heading:
        _next_stage(tracker, signals, verdicts, heading, N)
    verdicts.event = tracker.event or tracker.earth_event


@kernel
def _catch_up(tracker: Tracker, signals: Signals, recorder: Recorder) -> None:
    """A new disturbance takes the place of any that has not become an event, unless that one is still building up."""
    elapsed, age = (recorder.tick - tracker.tick) & TICK_MASK, signals.disturbance.age
    tracker.tick, tracker.age = recorder.tick, min(tracker.age + elapsed, LONG_AGO)
    if tracker.event:
        return
    is_new = age <= elapsed
    is_building_up = tracker.state != QUIET and tracker.age < TAIL and tracker.origin != GRADUAL
    if signals.poles.closed_for == PASS:
        _begin(tracker, CLOSED_ONTO, closing_age(signals))
    elif is_new and tracker.state == JUDGING and tracker.tally > 0 and not signals.poles.closed_for:
        _open(tracker, signals, recorder.verdicts, _heading(signals, UNKNOWN))  # it now flashes over, or is cleared
    elif is_new and (signals.disturbance.is_clear or not is_building_up):
        _begin(tracker, CLOSED_ONTO if signals.poles.is_closing else 0, age)


@kernel
def _begin(tracker: Tracker, origin: int, age: int) -> None:
    tracker.state, tracker.origin, tracker.age = JUDGING, origin, age
    tracker.tally = tracker.size = 0
    tracker.was_heavy, tracker.frames = False, LEVEL_CHECK


@kernel
def _idle(tracker: Tracker, signals: Signals, verdicts: Verdicts, ends_half_cycle: bool) -> None:
    """Keeps what has lately been normal, and looks for what has come without a sudden change."""
    evidence, now = tracker.evidence, signals.now
    tracker.wary_for, tracker.switching.inrush_for = run_down(tracker.wary_for, PASS), 0
    tracker.was_swinging = signals.swing.is_blocking
    if tracker.frames < LEVEL_CHECK:
        _warm_up(tracker, signals)
    elif verdicts.pickups & tracker.telling and not tracker.is_muted:
        _begin(tracker, GRADUAL, 0)
    elif tracker.wary_for or tracker.is_muted:  # what is left, such as an open pole on another line, is the new normal
        if not signals.poles.opened:
            set_standing(evidence, evidence.latest)
    elif unbalanced_evidence(evidence, signals) != NONE:
        _begin(tracker, GRADUAL, 0)
    elif not signals.poles.opened:
        follow_standing(evidence, now.sizes)
    if ends_half_cycle and tracker.state == QUIET:
        keep_sizes(evidence, signals)


@kernel
def _warm_up(tracker: Tracker, signals: Signals) -> None:
    if tracker.frames == 0:
        _take_as_normal(tracker, signals)
        set_standing(tracker.evidence, signals.now.sizes)
    tracker.frames += PASS
    if tracker.frames == LEVEL_CHECK and was_faulted_from_start(signals):
        _begin_unseen(tracker, signals)


@kernel
def _begin_unseen(tracker: Tracker, signals: Signals) -> None:
    """A line with no load stands in for what came before."""
    _begin(tracker, UNDER_WAY, DECISION)
    before = tracker.evidence.before
    before.residual = before.i1 = before.i2 = before.v0 = before.v2 = tracker.evidence.active = 0
    before.currents[0] = before.currents[1] = before.currents[2] = 0
    before.v1 = before.voltages[0] = before.voltages[1] = before.voltages[2] = signals.now.levels.volts
    set_standing(tracker.evidence, before)


@kernel
def _time_calm(tracker: Tracker, signals: Signals, fourier: Fourier) -> int:
    """Returns the greatest change of a current in a cycle, over this pass."""
    greatest = 0
    for back in range(PASS - FAST_PASS, -1, -2):
        at, channels = (fourier.phase - back) & (N - 1), fourier.channels
        change = max(
            abs(channels[IA].changes[at]), abs(channels[IA + 1].changes[at]), abs(channels[IA + 2].changes[at])
        )
        is_calm = change <= signals.disturbance.least + tracker.size // CALM_SHARE
        tracker.calm_for = min(tracker.calm_for + FAST_PASS, N) if is_calm else 0
        greatest = max(greatest, change)
    if tracker.state == JUDGING:
        tracker.size = max(tracker.size, greatest)
    return greatest


@kernel
def _judge(tracker: Tracker, signals: Signals, verdicts: Verdicts, drift: int) -> None:
    if tracker.age < DECISION:
        tracker.was_heavy = tracker.was_heavy or is_heavy(tracker.evidence, signals.now)
        if tracker.origin == GRADUAL and tracker.age >= N // 2 and unbalanced_evidence(tracker.evidence, signals):
            tracker.tally = 1
        return
    if tracker.is_muted and not tracker.event:
        _take_as_normal(tracker, signals)
        return
    weight = _weigh(tracker, signals)
    if verdicts.pickups & tracker.telling:  # the first pulse of inrush may reach into a zone
        weight = max(weight, FAINT if signals.poles.closed_for else PLAIN)
    if weight == FAINT and signals.disturbance.age < FULL_WINDOW:  # a later change is passing through the filter
        return
    tracker.tally = min(tracker.tally, 0) - 1 if weight == NONE else max(tracker.tally, 0) + 1
    if tracker.event or weight == PLAIN or tracker.tally >= FAINT_PASSES:
        tracker.state = FAULTED
        tracker.clear_for = tracker.grown_for = 0
        settle(tracker.stage, tracker.evidence, signals.now)
        if tracker.event == 0:
            _open(tracker, signals, verdicts, _heading(signals, UNKNOWN))
    elif signals.inrush.in_unbalance and tracker.age < LONGEST:  # it may hide a fault
        tracker.tally = 0
        tell_inrush(tracker.switching, signals, drift, tracker.age, tracker.notices)
    elif tracker.age >= LONGEST or (tracker.tally <= -DISMISSAL_PASSES and not _is_undecided(tracker, signals)):
        _dismiss(tracker, signals)


@kernel
def _weigh(tracker: Tracker, signals: Signals) -> int:
    evidence = tracker.evidence
    if tracker.origin == UNDER_WAY:
        return PLAIN if was_faulted_from_start(signals) else NONE
    was_heavy = tracker.was_heavy and tracker.origin == 0 and not tracker.was_swinging
    if was_heavy and not has_risen(evidence, signals.now, ALL_POLES):
        return PLAIN  # it went out by itself, or was cleared, before the phasors had settled
    weight = unbalanced_evidence(evidence, signals)
    if tracker.origin == GRADUAL:
        return weight
    return max(weight, balanced_evidence(evidence, signals, tracker.wary_for != 0 or tracker.was_swinging))


@kernel
def _is_undecided(tracker: Tracker, signals: Signals) -> bool:
    """The zones have yet to look: after closing, and in a swing."""
    is_blocked = tracker.was_swinging and signals.swing.is_blocking and tracker.origin == 0 and tracker.age < RELEASE
    return is_blocked or 0 < signals.poles.closed_for < RELEASE


@kernel
def _dismiss(tracker: Tracker, signals: Signals) -> None:
    is_large = tracker.size > max(tracker.evidence.before.i1 // RISE_SHARE, 2 * signals.now.levels.unbalance)
    is_switching = signals.poles.opened or signals.poles.closed_for or tracker.switching.inrush_for
    if tracker.origin == 0 and is_large and not (is_switching or tracker.was_swinging):
        broken = open_beyond(tracker.evidence, signals) if signals.now.is_unbalanced else 0
        is_broken = 0 < broken < ALL_POLES
        post(tracker.notices, BROKEN if is_broken else STEP, broken if is_broken else ALL_POLES, tracker.age)
        tracker.wary_for = WARY  # it may have been a resistive fault elsewhere, whose end is a step too
    _take_as_normal(tracker, signals)


@kernel
def _take_as_normal(tracker: Tracker, signals: Signals) -> None:
    if tracker.age >= LONGEST:
        set_standing(tracker.evidence, signals.now.sizes)
    keep_sizes(tracker.evidence, signals)
    keep_sizes(tracker.evidence, signals)  # so that they are those from before, too
    tracker.state = QUIET


@kernel
def _open(tracker: Tracker, signals: Signals, verdicts: Verdicts, heading: int) -> None:
    tracker.event = FAULT | tracker.origin | heading | (BLIND if signals.potential.is_asserted else 0)
    verdicts.event_age = min(tracker.age + (N if tracker.origin == GRADUAL else 0), OLDEST_EVENT)


@kernel
def _heading(signals: Signals, known: int) -> int:
    direction = known or signals.direction.of_fault or signals.direction.of_currents
    return AHEAD if direction == FORWARD else BEHIND if direction == REVERSE else 0


@kernel
def _follow(tracker: Tracker, signals: Signals, verdicts: Verdicts) -> None:
    has_lost_volts = signals.potential.is_blocking and not tracker.event & BLIND  # which would look like growth
    is_growing = not has_lost_volts and has_grown(tracker.stage, tracker.evidence, signals)
    tracker.grown_for = tracker.grown_for + PASS if is_growing else 0
    if tracker.grown_for >= GROWTH:
        # Unless it was sudden, it is the same fault, whatever ringing does to the phasors.
        is_sudden = signals.disturbance.age < GROWTH_AGE + N and signals.direction.of_disturbance != UNKNOWN
        heading = _heading(signals, signals.direction.of_disturbance) if is_sudden else tracker.event
        _next_stage(tracker, signals, verdicts, heading & (AHEAD | BEHIND), GROWTH_AGE)
    elif verdicts.trips | verdicts.pickups & tracker.telling or (
        tracker.age < LONGEST and (is_growing or lasts(tracker.stage, tracker.evidence, signals))
    ):
        tracker.clear_for = 0
    else:
        tracker.clear_for += PASS
        if tracker.calm_for >= CALM or tracker.clear_for >= TAIL:
            tracker.event = 0
            verdicts.event_age = N + (tracker.calm_for if tracker.calm_for >= CALM else TAIL - CALM)  # a change lasts N
            tracker.wary_for = WARY
            _take_as_normal(tracker, signals)


@kernel
def _next_stage(tracker: Tracker, signals: Signals, verdicts: Verdicts, heading: int, age: int) -> None:
    has_begun_suddenly = signals.disturbance.age < min(tracker.age - N // 2, age + N)
    evolved = 0 if tracker.event == ABNORMAL else EVOLVED
    tracker.event = ((tracker.event & (BLIND | ALTERNATE)) ^ ALTERNATE) | evolved | FAULT | heading
    verdicts.event_age = signals.disturbance.age if has_begun_suddenly else age
    tracker.state, tracker.age, tracker.size = JUDGING, N // 2, 0
