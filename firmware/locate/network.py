"""One-ended location on a model of the network: Eriksson's method, on distributed parameters.

The change that the fault makes at the relay, carried along the line, must satisfy the impedance beyond the far bus.
That gives the fault's current for each trial point, and `ResistiveFault` picks the point.
"""

from firmware.core.fixed import HALF, ONE, PI, UNITY, ZERO, Complex, clamp, div, mul, sqrt, turn
from firmware.locate.answer import Answer, Budget
from firmware.locate.line import Feed, Line, Profile, at_speed
from firmware.locate.loop import Loop, negative, positive, zero
from firmware.locate.resistive import ResistiveFault
from firmware.locate.roots import span, zeros
from firmware.locate.terminal import NOTHING, Phasors, Terminal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import LocatorSettings

PLACES = [k * ONE // 8 for k in (-4, -1, 1, 3, 5, 7, 8, 9, 13, 24)]

_DEGREE = PI // 180
_TYPICAL_ANGLE = 80 * _DEGREE
_TYPICAL_ZERO_ANGLE = 77 * _DEGREE
_NUDGE = 8  # the far admittance is changed by one part in this, to see what it does
_SLACK = ONE // 50  # a root this far off the line still counts as on it


class Network:
    """The model for one fault. `feed_doubt` is an angle by which the fault's current may be off, beyond the usual."""

    def __init__(self, terminal: Terminal, loop: Loop, config: "LocatorSettings") -> None:
        self._terminal, self._loop, self._config = terminal, loop, config
        self._tolerance = config["tolerance"]
        coupled = config["mutual"] and config["has_parallel"]
        self._line = Line(config["sections"], config["mutual"] if coupled else None, terminal.speed)
        self._change = terminal.change
        self._near = self._aerial_change()
        self.feed_doubt = 0
        self._far, self._doubt = self._far_admittance()
        self._aerial = self._aerial_feed(self._far)
        self._aerial_weight = ONE
        feeds = []
        if loop.to_ground:
            ground, weight = self._ground_feed()
            if ground:
                feeds.append((ground, 3 * weight))
                self._aerial_weight -= weight
        if self._aerial_weight:
            feeds.append((self._aerial, mul(loop.share, self._aerial_weight)))
        self.fault = ResistiveFault(self._line, loop, terminal, feeds)
        if config["mutual"] and not coupled and loop.to_ground and not terminal.was_dead:
            self.fault.unmeasured_mutual = at_speed(config["mutual"], terminal.speed)

    def _far_admittance(self) -> "tuple[Complex, tuple[int, int]]":
        """What the far bus leads to, besides the line itself; and how far that may be off, in size and angle."""
        terminal, config, tolerance = self._terminal, self._config, self._tolerance
        if terminal.before is NOTHING and (terminal.was_dead or config["radial"] or not self._loop.has_healthy_mode):
            # A line closed onto a fault is open at the far end. Otherwise the load is unknown, and is left in.
            return ZERO, (0, (5 if terminal.was_dead else 25) * _DEGREE)
        if config["radial"]:
            load = Profile(self._line.aerial, positive(terminal.before.voltage), positive(terminal.before.current))
            admittance = load.current(ONE) // load.voltage(ONE)
            return admittance + admittance if config["mutual"] else admittance, (tolerance["source"], 10 * _DEGREE)
        if config["source"]:
            source = at_speed(config["source"], terminal.speed)
            return UNITY // source, (tolerance["source"], tolerance["source_angle"])
        source = _likely_source(self._near, config["z1"], _TYPICAL_ANGLE)
        return UNITY // source, (ONE, 2 * tolerance["source_angle"])

    def _aerial_change(self) -> "tuple[Complex, Complex]":
        terminal, loop, change = self._terminal, self._loop, self._change
        if terminal.before is NOTHING and not terminal.was_dead and loop.has_healthy_mode:
            # With no healthy rows, the negative sequence stands in: the fault changes the positive one as much.
            change = Phasors(_twice_negative(change.voltage), _twice_negative(change.current))
        return loop.aerial(change.voltage), loop.aerial(change.current)

    def _aerial_feed(self, admittance: Complex) -> Feed:
        mode, near = self._line.aerial, self._near
        injected = ZERO
        if self._config["mutual"] and not self._terminal.was_dead:
            # The parallel circuit, as its Norton equivalent at the far bus.
            shorted = Profile(mode, ZERO, -UNITY)
            transfer = UNITY // shorted.voltage(ONE)
            admittance -= shorted.current(ONE) * transfer
            injected = near[0] * transfer
        return Feed(mode, near, (UNITY, -admittance), injected)

    def _ground_feed(self) -> "tuple[Feed | None, int]":
        """A ground fault's current from the zero sequence, and how much to trust it beside the aerial mode."""
        line, config, change = self._line, self._config, self._change
        current = zero(change.current)
        if line.coupled:
            # The current between the circuits needs no source data, but vanishes for a fault at the far bus.
            difference = current - change.parallel
            if 100 * difference.norm() > current.norm() > 0 and 400 * change.parallel.norm() > current.norm():
                return Feed(line.between, (ZERO, difference), (ZERO, -UNITY)), ONE
        elif not (config["mutual"] or config["radial"] or self._terminal.was_dead):
            near = zero(change.voltage), current
            if config["source_zero"]:
                source = at_speed(config["source_zero"], self._terminal.speed)
            elif not config["source"] and 4 * abs(current) > abs(self._near[1]):
                source = _likely_source(near, config["z0"], _TYPICAL_ZERO_ANGLE)
            else:
                return None, 0
            return Feed(line.ground, near, (source, -UNITY)), ONE // 3
        return None, 0

    def budget(self, x: int) -> Budget:
        budget = self.fault.budget(x, self._tolerance)
        size = abs(self.fault.along.voltage(x))
        budget.add("source", mul(size, self.feed_doubt))
        if not self._aerial_weight:  # the two circuits' transformers differ, and their difference may be small
            current, parallel = zero(self._change.current), self._change.parallel
            budget.add("instruments", mul(size, mul(self._tolerance["angle"], abs(parallel // (current - parallel)))))
        elif self._far is ZERO:
            budget.add("source", mul(size, self._doubt[1]))
        else:
            effect = self._aerial_feed(self._far + self._far.over(_NUDGE)).at(x) // self._aerial.at(x) - UNITY
            budget.add_relative("source", Complex(effect.imag, effect.real).scaled(_NUDGE * size), *self._doubt)
        return budget

    def locate(self) -> "Answer | None":
        """None when the measurements fit no resistive fault anywhere near the line."""
        fault = self.fault
        roots, near_misses = zeros(fault.imbalance, PLACES)
        ranked = sorted((max(0, -x - _SLACK, x - ONE - _SLACK), self._disagreement(x), x) for x in roots + near_misses)
        answer = None
        for off_line, _, x in ranked:
            if answer and off_line:
                break
            budget = self.budget(x)
            limit = budget.total()
            resistance = fault.resistance(x)
            if abs(fault.imbalance(x)) >= limit or self._is_source(x, resistance, limit):
                continue
            if answer:
                answer.cover(x, span(fault.imbalance, x, limit))
                break
            answer = Answer("network", x, span(fault.imbalance, x, limit), resistance, budget.largest())
            answer.doubtful = x in near_misses
        return answer

    def _is_source(self, x: int, resistance: int, limit: int) -> bool:
        """Whether the resistance is more negative than errors explain. They lie along the drop more than across it."""
        return -mul(resistance, abs(self.fault.current(x))) > 3 * limit + (abs(self.fault.along.voltage(0)) >> 3)

    def _disagreement(self, x: int) -> int:
        """How far the two ways to a ground fault's current differ here: at a false root they do."""
        if len(self.fault.feeds) < 2:
            return 0
        aerial = self._aerial.at(x).scaled(HALF)
        return div(abs(self.fault.feeds[0][0].at(x) - aerial), abs(aerial))


def _likely_source(change: "tuple[Complex, Complex]", line_impedance: "list[int]", typical_angle: int) -> Complex:
    """A guess at the far source. Grids are built of like parts, so it leans towards the near source and the line."""
    behind, line = -change[0] // change[1], Complex(*line_impedance)
    angle = (3 * (clamp(behind.phase(), 50 * _DEGREE, 89 * _DEGREE) + line.phase()) + 2 * typical_angle) >> 3
    return turn(angle).scaled(sqrt(mul(clamp(abs(behind), line.imag >> 3, line.imag << 3), line.imag * 3 // 5)) + 1)


def _twice_negative(phases: "list[Complex]") -> "list[Complex]":
    first = negative(phases).scaled(2 * ONE)
    return [first * turn(2 * PI * k // 3) for k in range(3)]
