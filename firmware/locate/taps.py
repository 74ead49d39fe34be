"""Loads and earthed transformers along the line, and what is not known of them."""

from firmware.core.fixed import HALF, ONE, ZERO, Complex, div, mul
from firmware.locate.line import at_speed
from firmware.locate.loop import zero

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import LocatorSettings
    from firmware.locate.answer import Budget
    from firmware.locate.line import Line, Phases, Profile
    from firmware.locate.loop import Loop

# Tolerances. A load changes through the day, and a transformer's zero sequence is seldom measured.
LOAD, LOAD_ANGLE, EARTHING = HALF, ONE // 4, ONE // 7


class Tap:
    """Admittances of the aerial modes and of the zero sequence, at a joint between two stretches."""

    def __init__(self, position: int, y1: Complex, y0: Complex) -> None:
        self.position, self.y1, self.y0 = position, y1, y0

    def turned(self, length: int) -> "Tap":
        return Tap(length - self.position, self.y1, self.y0)

    def drawn(self, voltage: "Phases", y1: Complex, y0: Complex) -> "Phases":
        common = zero(voltage) * (y0 - y1)
        return [v * y1 + common for v in voltage]

    def doubts(self) -> "list[tuple[Complex, Complex]]":
        """Independent errors of the two admittances, each of one standard deviation."""
        load = [(self.y1 * by, ZERO) for by in (Complex(LOAD >> 1), Complex(0, LOAD_ANGLE >> 1))]
        return load + [(ZERO, self.y0 * by) for by in (Complex(EARTHING >> 1), Complex(0, EARTHING >> 3))]

    def past(self, voltage: "Phases", current: "Phases") -> "Phases":
        return [i - taken for i, taken in zip(current, self.drawn(voltage, self.y1, self.y0))]


def taps_of(config: "LocatorSettings", speed: int) -> "list[Tap]":
    lengths = [section[0] for section in config["sections"]]
    return [
        Tap(sum(lengths[:before]), Complex(g1, b1), Complex(g0, div(b0, speed)))
        for before, g1, b1, g0, b0 in config["taps"]
    ]


def unknown_tap(siemens: int, config: "LocatorSettings") -> Tap:
    """One whose doubts are this load, and a transformer with as much impedance to earth as the line has."""
    return Tap(0, Complex(div(siemens, LOAD >> 1)), Complex(div(ONE, EARTHING >> 2)) // Complex(*config["z0"]))


def allow_for(
    budget: "Budget", line: "Line", along: "Profile", loop: "Loop", x: int, onto: Complex, config: "LocatorSettings"
) -> None:
    """From one end. A tap before x takes a current that would have dropped voltage on the rest of the way.

    Any tap's load also turns the fault's current, as a far source's error does.
    """
    z1, z0 = at_speed(config["z1"], ONE), at_speed(config["z0"], ONE)
    left = abs(along.voltage(x, loop.weights))
    for tap in line.taps:
        if tap.position < x:
            aerial, rest = along.voltage(tap.position, loop.aerial_weights), onto.scaled(x - tap.position)
            budget.add_relative("taps", aerial * tap.y1 * z1 * rest, LOAD, LOAD_ANGLE)
            ground = along.voltage(tap.position, loop.weights) - aerial
            budget.add_relative("taps", ground * tap.y0 * z0 * rest, EARTHING, EARTHING >> 2)
        budget.add("taps", mul(left, mul(mul(LOAD, abs(tap.y1 * z1)), abs(x - tap.position))))
