"""Makes one event of an earth fault that only displaces the neutral, however often it strikes and goes out.

A short circuit takes over from it, as an event of `tracker`'s.
"""

from firmware.core.kernel import kernel
from firmware.core.state import Struct
from firmware.core.trip import Verdicts
from firmware.line.events.tags import AHEAD, EARTH, STANDING, STRIKE
from firmware.line.events.tracker import DECISION, LONGEST, QUIET, WARY, Tracker
from firmware.line.signals import Signals
from firmware.line.terms import ALL_POLES, LONG_AGO, PASS, N

AFTER_FAULT = 4 * N  # for which V0 must hold when it is wary, since a compensated network rings on


class EarthTracker(Struct):
    elements: int = 0  # setting: a bit for each that such a fault may trip
    directional: int = 0  # and for 67N

    age: int = 0  # since the neutral was displaced, or 0
    out_for: int = 0  # frames since the fault last burnt
    detail: int = 0
    is_wary: bool = False  # after a clearing or a closing
    is_told: bool = False
    has_tripped: bool = False


@kernel
def follow_earth_fault(earth: EarthTracker, tracker: Tracker, signals: Signals, verdicts: Verdicts) -> None:
    """Every pass, before the tracker."""
    neutral = signals.neutral
    tracker.is_muted = neutral.is_single and neutral.most != 0
    burns = neutral.is_steady or (neutral.is_displaced and neutral.struck_ago < N)
    earth.out_for = 0 if burns else min(earth.out_for + PASS, LONG_AGO)
    earth.age = min(earth.age + PASS, LONG_AGO)
    if neutral.is_single:  # a second fault strikes too, so a strike counts only when that would have shown
        is_another = neutral.struck_ago == N - PASS and earth.age > N and earth.detail < LONG_AGO * STRIKE
        earth.detail = earth.detail + (STRIKE if is_another else 0) | (AHEAD if neutral.is_ahead else 0)
    earth.is_wary = tracker.wary_for != 0 or signals.poles.closed_for != 0
    is_tripping = verdicts.trips & earth.elements != 0
    earth.has_tripped = earth.is_told and (earth.has_tripped or is_tripping)

    if tracker.event or _is_over(earth, signals):
        if tracker.earth_event and not tracker.event:
            verdicts.event_age, tracker.wary_for = earth.out_for + N, WARY if earth.has_tripped else 0
        tracker.earth_event = earth.age = earth.detail = 0
        earth.is_told = False
    elif tracker.earth_event:
        is_standing = earth.age >= LONGEST and not (is_tripping or verdicts.pickups & earth.directional)
        verdicts.detail = earth.detail | STANDING if is_standing else earth.detail
        if is_standing:  # it may stand for hours, so it is told now
            tracker.earth_event = verdicts.event_age = 0
    elif (is_tripping or _is_due(earth)) and (tracker.is_muted or tracker.state == QUIET):
        tracker.earth_event, earth.is_told = EARTH, True
        verdicts.event_age, verdicts.detail = min(earth.age + N // 2, AFTER_FAULT + N), earth.detail


@kernel
def _is_over(earth: EarthTracker, signals: Signals) -> bool:
    neutral = signals.neutral
    if not earth.is_told:
        return neutral.is_solid or not neutral.is_single or earth.out_for > (0 if earth.is_wary else N)
    return earth.out_for > neutral.reset or (earth.has_tripped and signals.poles.stopped == ALL_POLES)


@kernel
def _is_due(earth: EarthTracker) -> bool:
    return not earth.is_told and earth.age >= (AFTER_FAULT if earth.is_wary else DECISION)
