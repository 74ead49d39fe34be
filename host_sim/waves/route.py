"""The line as a wave sees it: how long each section takes to cross, and how well that is known."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from host_sim.errors import InputError
from host_sim.settings.line import Line, Section
from host_sim.settings.waves import Waves

Floats = NDArray[np.float64]

LIGHT_KM_PER_US = 0.299792458
OVERHEAD_PU, CABLE_PU = 0.989, 0.57  # of the speed of light. Sag makes a conductor longer than its route
SPEED_ERROR, UNKNOWN_CABLE_ERROR = 0.01, 0.15  # a cable's speed depends on its insulation and screens
POSITION_ERROR = 0.005  # of the line: sag is uneven, and the towers' distances are not exact
FARTHEST_ERRORS = 5  # a travel time that is more tolerances than this from the expected one is not this line's


@dataclass(frozen=True)
class Route:
    """Each section's length, its crossing time and that time's tolerance. A measured total holds the times' sum."""

    lengths_km: Floats
    times_us: Floats
    errors_us: Floats
    measured_us: float | None = None

    @property
    def length_km(self) -> float:
        return float(self.lengths_km.sum())

    @property
    def travel_us(self) -> float:
        return float(self.times_us.sum())

    @property
    def travel_error_us(self) -> float:
        return self.spread(lambda route: route.travel_us)

    @property
    def joints_km(self) -> Floats:
        """Both ends, and where the sections meet."""
        return np.cumsum([0, *self.lengths_km])

    @property
    def joints_us(self) -> Floats:
        return np.cumsum([0, *self.times_us])

    def km_at(self, time_us: float) -> float:
        """Where a wave is, this long after it left this end."""
        return float(np.interp(time_us, self.joints_us, self.joints_km))

    def time_to(self, km: float) -> float:
        return float(np.interp(km, self.joints_km, self.joints_us))

    def spread(self, figure: Callable[["Route"], float]) -> float:
        """How far the sections' tolerances move a figure."""
        changes = np.diag(self.errors_us)
        varied = (replace(self, times_us=self.times_us + change).fitted() for change in changes)
        return math.hypot(*(figure(route) - figure(self) for route in varied))

    def slowed(self, by_us: float) -> "Route":
        """The change falls mostly on the sections that are least well known."""
        return replace(self, times_us=self.times_us + by_us * self.errors_us**2 / (self.errors_us**2).sum())

    def fitted(self) -> "Route":
        return self if self.measured_us is None else self.slowed(self.measured_us - self.travel_us)


def _crossing(part: Section) -> tuple[float, float, float]:
    time_us = part.km / LIGHT_KM_PER_US / (part.wave_speed_pu or (CABLE_PU if part.cable else OVERHEAD_PU))
    return part.km, time_us, time_us * (UNKNOWN_CABLE_ERROR if part.cable and not part.wave_speed_pu else SPEED_ERROR)


def route_of(line: Line, waves: Waves, source: str) -> Route:
    """`source` names the settings in an InputError."""
    lengths_km, times_us, errors_us = np.array([_crossing(part) for part in line.parts]).T
    route = Route(lengths_km, times_us, errors_us)
    if waves.travel_time_us and abs(waves.travel_time_us - route.travel_us) > FARTHEST_ERRORS * route.travel_error_us:
        raise InputError(
            source,
            f"[waves] travel_time_us is {waves.travel_time_us:g}, but a wave crosses this line in about "
            f"{route.travel_us:.0f}: give the time one way, and check the line's length",
        )
    return replace(route, measured_us=waves.travel_time_us).fitted()
