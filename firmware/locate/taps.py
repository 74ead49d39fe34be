"""What is not known of the loads and earthed transformers along a line."""

from firmware.core.fixed import HALF, ONE, ZERO, Complex, div, mul
from firmware.locate.line import Tap, at_speed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import LocatorSettings
    from firmware.locate.answer import Budget
    from firmware.locate.line import Line, Profile
    from firmware.locate.loop import Loop

# Tolerances. A load changes through the day, and a transformer's zero sequence is seldom measured.
LOAD, LOAD_ANGLE, EARTHING = HALF, ONE // 4, ONE // 7


def tap_doubts(tap: Tap) -> "list[tuple[Complex, Complex]]":
    """Independent errors of its two admittances, each of one standard deviation."""
    load = [(tap.y1 * by, ZERO) for by in (Complex(LOAD >> 1), Complex(0, LOAD_ANGLE >> 1))]
    return load + [(ZERO, tap.y0 * by) for by in (Complex(EARTHING >> 1), Complex(0, EARTHING >> 3))]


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
