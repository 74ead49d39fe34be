"""Measures the line's travel time and the ends' delays, from a wave that crossed the whole line."""

import math
from typing import Any

from host_sim.errors import InputError
from host_sim.waves import reflections
from host_sim.waves.fronts import BEFORE_US
from host_sim.waves.locate import Answer
from host_sim.waves.route import FARTHEST_ERRORS, SPEED_ERROR


def measure(answer: Answer) -> dict[str, Any]:
    """The keys of `[waves]` that a record of energising, or of a fault beyond a terminal, determines.

    The wave's return from the other bus gives the travel time. The clocks give that too, plus the difference between
    the ends' delays: so with both, that difference is known.
    """
    route, interval, source = answer.route, answer.interval, answer.ends[0].record.source
    tolerance_us = max(route.travel_error_us, SPEED_ERROR * route.travel_us)
    within_us = FARTHEST_ERRORS * tolerance_us
    if interval and abs(abs(interval.lag_us) - route.travel_us) > within_us + interval.error_us:
        raise InputError(
            source,
            f"its wave did not cross the line, or the clocks disagree: the fronts are {abs(interval.lag_us):.1f} us "
            f"apart, and a crossing takes about {route.travel_us:.0f}",
        )
    entered = answer.ends[1] if interval and interval.lag_us < 0 else answer.ends[0]
    back_us = reflections.found_near(entered, 2 * route.travel_us, 2 * within_us, reflections.PLAIN)
    last_joint_us = 2 * route.joints_us[-2] * (1 + within_us / route.travel_us)
    since_joint = (last_joint_us + BEFORE_US < entered.lags_us) & (entered.lags_us < 2 * route.travel_us)
    if back_us and not interval and entered.onset[since_joint].max(initial=0) > entered.at(entered.onset, back_us):
        back_us = None  # something nearer reflects more, as a fault does
    if back_us is not None and entered.front.is_clear:
        travel_us, error_us = back_us / 2, entered.front.rise_us / 2
    elif interval:
        travel_us, error_us = abs(interval.lag_us), interval.error_us
    else:
        raise InputError(source, "shows no clear front that returns from the far bus: give the far end's record too")
    if error_us > tolerance_us:
        raise InputError(source, f"its fronts are too blunt to improve on the stated speed: {error_us:.0f} us")
    found: dict[str, Any] = {"travel_time_us": round(travel_us, 1)}
    if interval and back_us is not None:
        stated = answer.settings.waves.cable_delay_us
        later_us = stated[1] - stated[0] + interval.lag_us - math.copysign(travel_us, interval.lag_us)
        found["cable_delay_us"] = [round(min(stated) + max(0.0, sign * later_us), 1) for sign in (-1, 1)]
    return found
