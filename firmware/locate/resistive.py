"""The equation that the network and series-compensated methods share: a fault is a resistance.

It therefore lies where the loop's voltage, carried along the line, is in phase with the current in the fault.
"""

from firmware.core.fixed import ONE, ZERO, Complex, div, mul
from firmware.core.kernel import ptr32
from firmware.locate.answer import NOISE_SIGMAS, Budget
from firmware.locate.line import Line, Profile
from firmware.locate.loop import Loop, zero
from firmware.locate.mantissa import IMAG, POWER, REAL, add, number, quadrature, shifted, value_of
from firmware.locate.telegraph import VOLTAGES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import Tolerances
    from firmware.locate.line import Feed
    from firmware.locate.terminal import Terminal

GROWTH_ANGLES = 2  # a growing current's mean phasor leads the fault's voltage by up to this many times its growth
SWING_MISFITS = 16  # a load that drifts steadily has moved by the fault's window by this many times its own misfit


class ResistiveFault:
    """`feeds` are ways to the fault's current, each with the weight that it has in their mean."""

    def __init__(self, line: Line, loop: Loop, terminal: "Terminal", feeds: "list[tuple[Feed, int]]") -> None:
        self._loop = loop
        self._terminal = terminal
        during = terminal.during
        self.along = Profile(line, during.voltage, during.current, during.parallel)
        self.feeds = feeds
        self._steps = [(feed, number(feed.step.scaled(weight))) for feed, weight in feeds]
        self._total = number()
        self._carried: "dict[int, Complex]" = {}  # by distance, since a root's is asked for again and again
        self.unmeasured_mutual: "Complex | None" = None  # Z0m, if the parallel circuit's current must be inferred

    def _current(self, x: int) -> ptr32:
        total = self._total
        total[REAL] = total[IMAG] = 0
        for feed, step in self._steps:
            feed.add_to(total, step, x)
        return total

    def current(self, x: int) -> Complex:
        return value_of(self._current(x))

    def carried(self, x: int) -> Complex:
        """The loop's voltage, which is right as far as the fault."""
        if x not in self._carried:
            self._carried[x] = self.along.voltage(x, self._loop.weights)
        return self._carried[x]

    def voltage(self, x: int, current: Complex) -> Complex:
        """At a fault at x that draws this current."""
        voltage = self.carried(x)
        if self.unmeasured_mutual:
            voltage -= self.mutual_drop(x, current)
        return voltage

    def mutual_drop(self, x: int, current: Complex) -> Complex:
        """A parallel circuit on the same buses carries this one's I0, less 1 - x of the fault's."""
        parallel = zero(self._terminal.during.current) - current.scaled((ONE - min(x, ONE)) // 3)
        return ((self.unmeasured_mutual or ZERO) * parallel).scaled(x)

    def imbalance(self, x: int, rise: "ptr32 | None" = None) -> int:
        """The part of the voltage at x, with any `rise` added, that is in quadrature with the current.

        It is zero at the fault.
        """
        current = self._current(x)
        voltage = self.along.at(x, VOLTAGES, self._loop.weights)
        mutual = number(-self.mutual_drop(x, value_of(current))) if self.unmeasured_mutual else None
        for extra in mutual, rise:
            if extra:
                add(voltage, extra[REAL], extra[IMAG], extra[POWER])
        return shifted(quadrature(voltage, current), voltage[POWER])

    def resistance(self, x: int) -> int:
        current = self.current(x)
        return div(self.voltage(x, current).dot(current), current.norm())

    def budget(self, x: int, tolerance: "Tolerances") -> Budget:
        """The errors of `imbalance` that come from this end's measurements and from the line's data."""
        loop, terminal = self._loop, self._terminal
        current = self.current(x)
        onto = (Complex(0, ONE) * current).unit().conjugate()  # turns the quadrature part into the real part
        budget = Budget(tolerance, terminal.unbalance)
        at_relay, at_fault = self.carried(0), self.carried(x)
        budget.add_instruments(at_relay * onto)
        if len(loop.phases) == 2:  # a small difference of two large voltages, from transformers that differ
            common = (terminal.during.voltage[loop.phases[0]] + terminal.during.voltage[loop.phases[1]]).over(4)
            budget.add_relative("instruments", common * onto, tolerance["vt"], tolerance["angle"] >> 1)
        aerial_drop = self.along.voltage(0, loop.aerial_weights) - self.along.voltage(x, loop.aerial_weights)
        budget.add_line("z1", aerial_drop * onto)
        budget.add_line("z0", (at_relay - at_fault - aerial_drop) * onto)
        drop, left, change = abs(at_relay - at_fault), abs(at_fault), terminal.rise(loop)
        if not loop.balanced:
            budget.add("asymmetry", mul(drop, budget.asymmetry * 2 // 3 if loop.to_ground else budget.asymmetry))
        budget.add("noise", NOISE_SIGMAS * terminal.voltage_noise)
        budget.add("noise", NOISE_SIGMAS * mul(div(terminal.current_noise, change), drop + left))
        budget.add("swing", mul(div(SWING_MISFITS * terminal.load_misfit, change), left))
        budget.add("growth", mul(GROWTH_ANGLES * terminal.growth, left))
        if self.unmeasured_mutual:  # that circuit may be out of service
            budget.add("mutual", abs(self.mutual_drop(x, current)))
        if terminal.saturated:
            budget.add_saturation(at_relay)
        return budget
