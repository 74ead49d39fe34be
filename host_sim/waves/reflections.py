"""Which places on the line explain the reflections that follow the first front.

A fault that is a time t from an end sends it a front after a further 2 t, which has been back to the fault, and another
after 2 (T - t), which has been to the other bus. Their sum is the line's round trip, which tells them from the
reflections of other lines. A fault at T - t gives the same two lags, so every place has its mirror image.
"""

from dataclasses import dataclass

import numpy as np

from host_sim.waves.fronts import BEFORE_US, RISE_US, End
from host_sim.waves.route import SPEED_ERROR, Floats, Route

GRID_US = 0.25
RIVAL = 0.7  # of the best score: a place that reaches it cannot be ruled out
SEEN, PLAIN = 0.5, 1.0  # onsets: the least that counts, and one that ringing and other lines seldom give


@dataclass(frozen=True)
class Scores:
    """For a fault at each of `km`: the sum of the onsets at the lags that it predicts, at the speed that fits best."""

    km: Floats
    score: Floats

    def best(self, low_km: float = 0, high_km: float = np.inf) -> float:
        return float(self.score[(low_km <= self.km) & (self.km <= high_km)].max(initial=0))

    def inside(self, route: Route, low_km: float = 0, high_km: float = -1) -> "Scores":
        """Without the terminals, which score by the line's round trip wherever the fault is. The given range stays."""
        near_us = BEFORE_US / 2 + 2 * route.travel_error_us
        is_inside = (route.km_at(near_us) < self.km) & (self.km < route.km_at(route.travel_us - near_us))
        return Scores(self.km, self.score * (is_inside | (low_km <= self.km) & (self.km <= high_km)))

    def peaks(self, least: float) -> list[tuple[float, float, float]]:
        """Of each stretch that reaches this score: where it peaks, begins and ends. Ringing does not divide one."""
        high = np.flatnonzero(self.score >= least)
        stretches = np.split(high, 1 + np.flatnonzero(np.diff(high) > RISE_US / GRID_US))
        return [tuple(self.km[[one[self.score[one].argmax()], one[0], one[-1]]].tolist()) for one in stretches]


def scores(ends: list[End], route: Route) -> Scores:
    """The round trip is tried over its tolerance. A measured one has only that of the fronts' own delays."""
    times_us = np.linspace(0, route.travel_us, 2 + int(route.travel_us / GRID_US))
    km, best = np.interp(times_us, route.joints_us, route.joints_km), np.zeros(len(times_us))
    tolerance_us = max(route.travel_error_us, SPEED_ERROR / 4 * route.travel_us)
    for change in np.linspace(-1, 1, 1 + 2 * int(1 + tolerance_us)):
        tried = route.slowed(change * tolerance_us)
        there_us = np.interp(km, tried.joints_km, tried.joints_us)
        total = sum(end.at(end.onset, 2 * way_us) for end in ends for way_us in (there_us, tried.travel_us - there_us))
        best = np.maximum(best, total * (1 - change**2 / 10))  # other things being equal, the stated speed
    return Scores(km, best)


def _expected(end: End, route: Route, km: float) -> tuple[float, float]:
    """When this end should see the reflections from a fault at `km`, and from the other bus."""
    near_us = 2 * route.time_to(km)
    lags = near_us, 2 * route.travel_us - near_us
    return (lags[1], lags[0]) if end.is_far else lags


def found_near(end: End, lag_us: float, within_us: float, least: float = SEEN) -> float | None:
    """The lag of the sharpest rise that is this near to the one expected, if there is one."""
    onset = np.where(abs(end.lags_us - lag_us) <= within_us, end.onset, 0)
    return float(end.lags_us[onset.argmax()]) if onset.max() >= least else None


def matched(end: End, route: Route, km: float) -> list[float | None]:
    """The lags of the reflections from a fault at `km` and from the other bus, where this end shows them."""
    tolerance = max(route.travel_error_us / route.travel_us, SPEED_ERROR)
    return [found_near(end, lag_us, RISE_US + tolerance * lag_us) for lag_us in _expected(end, route, km)]


def polarity(ends: list[End], route: Route, km: float) -> float:
    """Positive if the reflections' signs suit a fault at `km` better than one at its mirror image.

    A fault and a busy bus both turn a wave over. So the wave that has met the two of them returns with its first sign,
    and the one that has met only the other bus returns with the opposite sign. A bus with no other line does not.
    """
    votes = 0.0
    for end in ends:
        for lag, expected in zip(matched(end, route, km), (1, -1), strict=True):
            if lag is not None:
                votes += expected * float(np.sign(end.at(end.sign, lag)) * end.at(end.onset, lag))
    return votes
