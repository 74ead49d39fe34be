"""One-ended location on a model of the network: Eriksson's method, on distributed parameters.

The change that the fault makes at the relay, carried along the line, must satisfy the impedance beyond the far bus.
That gives the fault's current for each trial point, and `ResistiveFault` picks the point.
"""

from firmware.core.fixed import ONE, PI, UNITY, ZERO, A, Complex, clamp, div, mul, sqrt, turn
from firmware.locate.answer import Answer, Budget
from firmware.locate.line import Feed, Profile, at_speed, line_of
from firmware.locate.loop import POSITIVE, Loop, negative, positive, zero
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
_INFLOW = [-UNITY] * 3
_SLACK = ONE // 50  # a root this far off the line still counts as on it


class Network:
    """The model for one fault. `feed_doubt` is an angle by which the fault's current may be off, beyond the usual."""

    def __init__(self, terminal: Terminal, loop: Loop, config: "LocatorSettings") -> None:
        self._terminal, self._loop, self._config = terminal, loop, config
        self._tolerance = config["tolerance"]
        self._line = line_of(config, terminal.speed, config["has_parallel"])
        self._change = terminal.change
        self._near = self._aerial_change()
        self._parallel = self._parallel_circuit()
        self.feed_doubt = 0
        self._far, self._doubt = self._far_admittance()
        self._aerial = self._aerial_feed(self._far)
        # A bank turns both ways to a ground fault's current by more than they differ, so one will do.
        ground, weight = self._ground_feed() if loop.to_ground and not config["bank"] else (None, 0)
        self._needs_source = weight < ONE
        feeds = [(self._aerial, ONE - weight)] * self._needs_source + ([(ground, weight)] if ground else [])
        self.fault = ResistiveFault(self._line, loop, terminal, feeds)
        if config["mutual"] and not config["has_parallel"] and loop.to_ground and not terminal.was_dead:
            self.fault.unmeasured_mutual = at_speed(config["mutual"], terminal.speed)

    def _far_admittance(self) -> "tuple[Complex, tuple[int, int]]":
        """What the far bus leads to, besides the line itself; and how far that may be off, in size and angle."""
        terminal, config, tolerance = self._terminal, self._config, self._tolerance
        if terminal.before is NOTHING and (terminal.was_dead or config["radial"] or not self._loop.has_healthy_mode):
            # A line closed onto a fault is open at the far end. Otherwise the load is unknown, and is left in.
            return ZERO, (0, (5 if terminal.was_dead else 25) * _DEGREE)
        if config["radial"]:
            voltage, current = Profile(self._line, terminal.before.voltage, terminal.before.current).end()
            admittance = positive(current) // positive(voltage)
            return admittance + admittance if config["mutual"] else admittance, (tolerance["source"], 10 * _DEGREE)
        if config["source"]:
            source = at_speed(config["source"], terminal.speed)
            return UNITY // source, (tolerance["source"], tolerance["source_angle"])
        source = _likely_source(self._in_mode(), config["z1"], _TYPICAL_ANGLE)
        return UNITY // source, (ONE, 2 * tolerance["source_angle"])

    def _aerial_change(self) -> Phasors:
        terminal, change = self._terminal, self._change
        if terminal.before is NOTHING and not terminal.was_dead and self._loop.has_healthy_mode:
            # With no healthy rows, the negative sequence stands in: the fault changes the positive one as much.
            return Phasors(_twice_negative(change.voltage), _twice_negative(change.current))
        return change

    def _in_mode(self) -> "tuple[Complex, Complex]":
        return self._loop.aerial(self._near.voltage), self._loop.aerial(self._near.current)

    def _parallel_circuit(self) -> "tuple[Complex, Complex]":
        """Its Norton equivalent at the far bus: an admittance, and the current that it forces in."""
        if not self._config["mutual"] or self._terminal.was_dead:
            return ZERO, ZERO
        shorted = Profile(self._line, NOTHING.voltage, [-UNITY, -A.conjugate(), -A])
        transfer = UNITY // shorted.voltage(ONE, POSITIVE)
        admittance = self._line.reactors[1] - shorted.current(ONE, POSITIVE) * transfer
        return admittance, self._loop.aerial(self._near.voltage) * transfer

    def _aerial_feed(self, admittance: Complex) -> Feed:
        loop, outflow = self._loop, -(admittance + self._parallel[0])
        far = loop.mode, [share * outflow for share in loop.mode]
        feed = Feed(self._line, loop.path, (self._near.voltage, self._near.current), far)
        feed.step += self._parallel[1]
        return feed

    def _ground_feed(self) -> "tuple[Feed | None, int]":
        """A ground fault's current from the zero sequence, and how much to trust it beside the aerial mode."""
        line, config, change, path = self._line, self._config, self._change, self._loop.path
        current = zero(change.current)
        if line.between:
            # The current between the circuits needs no source data, but vanishes for a fault at the far bus.
            difference = current - change.parallel
            if 100 * difference.norm() > current.norm() > 0 and 400 * change.parallel.norm() > current.norm():
                return Feed(line.between, path, (NOTHING.voltage, [difference] * 3), (NOTHING.voltage, _INFLOW)), ONE
        elif not (config["mutual"] or config["radial"] or self._terminal.was_dead):
            if config["source_zero"]:
                source = at_speed(config["source_zero"], self._terminal.speed)
            elif not config["source"] and 4 * abs(current) > abs(self._in_mode()[1]):
                source = _likely_source((zero(change.voltage), current), config["z0"], _TYPICAL_ZERO_ANGLE)
            else:
                return None, 0
            return Feed(line, path, (change.voltage, change.current), ([source] * 3, _INFLOW)), ONE // 3
        return None, 0

    def budget(self, x: int) -> Budget:
        budget = self.fault.budget(x, self._tolerance)
        size = abs(self.fault.carried(x))
        budget.add("source", mul(size, self.feed_doubt))
        if self._line.taps:
            from firmware.locate.taps import allow_for

            onto = (Complex(0, ONE) * self.fault.current(x)).unit().conjugate()
            allow_for(budget, self._line, self.fault.along, self._loop, x, onto, self._config)
        if not self._needs_source:  # the two circuits' transformers differ, and their difference may be small
            current, parallel = zero(self._change.current), self._change.parallel
            budget.add("instruments", mul(size, mul(self._tolerance["angle"], abs(parallel // (current - parallel)))))
        elif self._far is ZERO:
            budget.add("source", mul(size, self._doubt[1]))
        else:
            effect = self._effect_of_far_source(x)
            budget.add_relative("source", Complex(effect.imag, effect.real).scaled(size), *self._doubt)
        budget.add("disagreement", mul(size, self._disagreement(x).imag) >> 1)
        return budget

    def _effect_of_far_source(self, x: int) -> Complex:
        """The fraction by which the fault's current changes for a like change in the far admittance.

        By reciprocity it is that admittance's current over the feed's step. A lumped line will do for this.
        """
        (voltage, current), z1 = self._in_mode(), Complex(*self._config["z1"])
        drawn = self._aerial.at(x).scaled(div(ONE - min(x, ONE), self._loop.share))
        return (voltage + z1 * (drawn - current)) * self._far // self._aerial.step

    def locate(self) -> "Answer | None":
        """None when the measurements fit no resistive fault anywhere near the line."""
        return self._among(PLACES[1:-2], True) or self._among(PLACES, False)

    def _among(self, trials: "list[int]", must_be_on_line: bool) -> "Answer | None":
        fault = self.fault
        roots, near_misses = zeros(fault.imbalance, trials)
        places = roots + near_misses
        ranked = sorted(
            (max(0, -x - _SLACK, x - ONE - _SLACK), len(places) > 1 and self._disagreement(x).norm(), x) for x in places
        )
        answer = None
        for off_line, _, x in ranked:
            if off_line and (answer or must_be_on_line):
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
        return -mul(resistance, abs(self.fault.current(x))) > 3 * limit + (abs(self.fault.carried(0)) >> 3)

    def _disagreement(self, x: int) -> Complex:
        """How far the two ways to a ground fault's current differ here, as a fraction: at a false root they do."""
        feeds = self.fault.feeds
        return feeds[1][0].at(x) // feeds[0][0].at(x) - UNITY if len(feeds) > 1 else ZERO


def _likely_source(change: "tuple[Complex, Complex]", line_impedance: "list[int]", typical_angle: int) -> Complex:
    """A guess at the far source. Grids are built of like parts, so it leans towards the near source and the line."""
    behind, line = -change[0] // change[1], Complex(*line_impedance)
    angle = (3 * (clamp(behind.phase(), 50 * _DEGREE, 89 * _DEGREE) + line.phase()) + 2 * typical_angle) >> 3
    return turn(angle).scaled(sqrt(mul(clamp(abs(behind), line.imag >> 3, line.imag << 3), line.imag * 3 // 5)) + 1)


def _twice_negative(phases: "list[Complex]") -> "list[Complex]":
    first = negative(phases).scaled(2 * ONE)
    return [first, first * A, first * A.conjugate()]
