"""The equation that the network and series-compensated methods share: a fault is a resistance.

It therefore lies where the loop's voltage, carried along the line, is in phase with the current in the fault.
"""

from firmware.core.fixed import ONE, ZERO, Complex, div, mul
from firmware.locate.answer import NOISE_SIGMAS, Budget
from firmware.locate.line import Line, LoopProfile
from firmware.locate.loop import Loop, zero

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import Tolerances
    from firmware.locate.line import Feed
    from firmware.locate.terminal import Terminal


class ResistiveFault:
    """`feeds` are ways to the fault's current, each with the factor by which it counts towards that current."""

    def __init__(self, line: Line, loop: Loop, terminal: "Terminal", feeds: "list[tuple[Feed, int]]") -> None:
        self._loop = loop
        self._terminal = terminal
        self.along = LoopProfile(line, loop, terminal.during)
        self.feeds = feeds
        self.unmeasured_mutual: "Complex | None" = None  # Z0m, if the parallel circuit's current must be inferred

    def current(self, x: int) -> Complex:
        total = ZERO
        for feed, factor in self.feeds:
            total += feed.at(x).scaled(factor)
        return total

    def voltage(self, x: int, current: Complex) -> Complex:
        """At a fault at x that draws this current."""
        voltage = self.along.voltage(x)
        if self.unmeasured_mutual:
            voltage -= self.mutual_drop(x, current)
        return voltage

    def mutual_drop(self, x: int, current: Complex) -> Complex:
        """A parallel circuit on the same buses carries this one's I0, less 1 - x of the fault's."""
        parallel = zero(self._terminal.during.current) - current.scaled((ONE - min(x, ONE)) // 3)
        return ((self.unmeasured_mutual or ZERO) * parallel).scaled(x)

    def imbalance(self, x: int) -> int:
        """The part of the voltage at x that is in quadrature with the current: zero at the fault."""
        current = self.current(x)
        return div(self.voltage(x, current).cross(current), abs(current))

    def resistance(self, x: int) -> int:
        current = self.current(x)
        return div(self.voltage(x, current).dot(current), current.norm())

    def budget(self, x: int, tolerance: "Tolerances") -> Budget:
        """The errors of `imbalance` that come from this end's measurements and from the line's data."""
        loop, terminal = self._loop, self._terminal
        current = self.current(x)
        onto = (Complex(0, ONE) * current).unit().conjugate()  # turns the quadrature part into the real part
        budget = Budget(tolerance)
        at_relay, at_fault = self.along.voltage(0), self.along.voltage(x)
        budget.add_instruments(at_relay * onto)
        if len(loop.phases) == 2:  # a small difference of two large voltages, from transformers that differ
            common = (terminal.during.voltage[loop.phases[0]] + terminal.during.voltage[loop.phases[1]]).over(4)
            budget.add_relative("instruments", common * onto, tolerance["vt"], tolerance["angle"] >> 1)
        aerial_drop = self.along.aerial.voltage(0) - self.along.aerial.voltage(x)
        budget.add_line("z1", aerial_drop * onto)
        budget.add_line("z0", (at_relay - at_fault - aerial_drop) * onto)
        drop, change = abs(at_relay - at_fault), abs(loop.across(terminal.change.current))
        budget.add("noise", NOISE_SIGMAS * terminal.voltage_noise)
        budget.add("noise", NOISE_SIGMAS * mul(div(terminal.current_noise, change), drop + abs(at_fault)))
        if self.unmeasured_mutual:  # that circuit may be out of service
            budget.add("mutual", abs(self.mutual_drop(x, current)))
        if terminal.saturated:
            budget.add_saturation(at_relay)
        return budget
