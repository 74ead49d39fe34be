"""The nonlinear elements. Each is an input u that opposes a value y of the linear network: y = free - gain * u."""

import math
from dataclasses import dataclass
from typing import Protocol

TOLERANCE = 1e-7  # of an element's reference value


class Law(Protocol):
    @property
    def reference(self) -> float:
        """A typical size of y."""

    def threshold(self, gain: float) -> float:
        """The size of `free` below which the element does nothing."""

    def solve(self, free: float, gain: float, age_s: float) -> float:
        """The input u. `age_s` is the time since the element's switch closed."""


@dataclass(frozen=True)
class PowerLaw:
    """u = size * (y / reference) ** exponent, odd in y: a varistor or a superconductor."""

    reference: float
    size: float
    exponent: float

    def threshold(self, gain: float) -> float:
        return float(
            self.reference * (TOLERANCE * self.reference / self.size / max(gain, 1e-30)) ** (1 / self.exponent)
        )

    def solve(self, free: float, gain: float, age_s: float) -> float:
        y = root(free / self.reference, gain * self.size / self.reference, self.exponent)
        return math.copysign(self.size * abs(y) ** self.exponent, y)


@dataclass(frozen=True)
class Arc:
    """A voltage that is flat-topped at `volts`, in phase with the current y, and linear below `reference` amperes."""

    reference: float
    volts: float

    def threshold(self, gain: float) -> float:
        return 0.0

    def solve(self, free: float, gain: float, age_s: float) -> float:
        return max(-self.volts, min(free / (self.reference / self.volts + gain), self.volts))


@dataclass(frozen=True)
class FallingResistance:
    """The voltage that takes a switch of `end_ohm` up to a resistance that falls geometrically from `start_ohm`."""

    start_ohm: float
    end_ohm: float
    fall_s: float
    reference: float = 1000.0

    def threshold(self, gain: float) -> float:
        return 0.0

    def solve(self, free: float, gain: float, age_s: float) -> float:
        if age_s >= self.fall_s:
            return 0.0
        ohm: float = self.start_ohm * (self.end_ohm / self.start_ohm) ** (age_s / self.fall_s) - self.end_ohm
        return free * ohm / (1 + gain * ohm)


@dataclass(frozen=True)
class Saturation:
    """The current that a core draws beyond its knee: `slope` times the excess of y + `offset` over `reference`."""

    reference: float
    offset: float
    slope: float

    def threshold(self, gain: float) -> float:
        return self.reference - abs(self.offset)

    def solve(self, free: float, gain: float, age_s: float) -> float:
        flux = free + self.offset
        return math.copysign(max(abs(flux) - self.reference, 0.0) / (1 / self.slope + gain), flux)


def root(target: float, gain: float, exponent: float) -> float:
    """The y with y + gain * y ** exponent = target, the power taken odd in y. Needs gain >= 0 and exponent >= 1.

    Either term alone bounds y from above, and from there Newton's method descends on a convex curve without overshoot.
    """
    size = abs(target)
    if gain <= 0 or size == 0:
        return target
    y: float = min(size, (size / gain) ** (1 / exponent))
    while True:
        slope = gain * y ** (exponent - 1)
        change = (y + slope * y - size) / (1 + exponent * slope)
        y -= change
        if not change > TOLERANCE * y:
            return math.copysign(y, target)
