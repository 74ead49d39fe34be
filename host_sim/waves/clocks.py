"""The time between the two ends' first fronts, by the recorders' own clocks."""

import math
from dataclasses import dataclass

from host_sim.settings.waves import Waves
from host_sim.waves.fronts import End
from host_sim.waves.route import POSITION_ERROR, Route

_ZONE_S = 900  # time zones differ by whole quarters of an hour
_SLOWEST = 1.1  # of the travel time: a wave that passes through is blunted, and the line may be longer than stated


@dataclass(frozen=True)
class Interval:
    """How much later the front reached the far end, less the cables' delays, and the tolerance of that.

    Clocks that agree within the second may still be set to different zones or time scales: they differ by `seconds`.
    """

    lag_us: float
    error_us: float
    seconds: int

    @property
    def is_odd(self) -> bool:
        return self.seconds % _ZONE_S != 0

    def is_inside(self, route: Route) -> bool:
        return abs(self.lag_us) < route.travel_us - math.hypot(self.error_us, route.travel_error_us)

    def is_possible(self, route: Route) -> bool:
        return abs(self.lag_us) < _SLOWEST * route.travel_us + math.hypot(self.error_us, route.travel_error_us)

    def place(self, route: Route) -> tuple[float, float, float]:
        """In km, with its range."""

        def km(on: Route, change_us: float = 0) -> float:
            return on.km_at((on.travel_us - self.lag_us + change_us) / 2)

        at, others = km(route), (route.spread(km), POSITION_ERROR * route.length_km)
        nearer, farther = (math.hypot(km(route, sign * self.error_us) - at, *others) for sign in (-1, 1))
        return at, at - nearer, at + farther


def interval(near: End, far: End, waves: Waves) -> Interval | None:
    """None if a record does not say when it starts."""
    here, there = near.record, far.record
    if here.start is None or there.start is None:
        return None
    apart = there.start - here.start
    lag_us = apart.microseconds + 1e6 * (there.start_rest_s - here.start_rest_s)
    lag_us += far.front.time_us - near.front.time_us - (waves.cable_delay_us[1] - waves.cable_delay_us[0])
    whole = round(lag_us / 1e6)
    error_us = math.hypot(near.front.rise_us, far.front.rise_us, waves.clock_error_us)
    return Interval(lag_us - 1e6 * whole, error_us, apart.days * 86400 + apart.seconds + whole)
