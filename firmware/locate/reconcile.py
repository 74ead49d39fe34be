"""The place at which two ends' phasors agree best, by generalised least squares.

Carried to the fault, both ends give the same voltages, before it and during it. Their currents cancel, except in the
faulted phases, where the sum is in phase with the voltage. These equations outnumber the unknowns, which are the place
and the angle between the clocks. Each error that the tolerances allow moves the equations in a pattern of its own, so
the fit can tell much of it from a change of place. What it cannot tell is the range.

Patterns are worked out on a lumped line, and are one standard deviation, which is half a tolerance.
"""

from firmware.core.fixed import BITS, HALF, ONE, UNITY, ZERO, Complex, clamp, div, mul, solve, sqrt, turn
from firmware.locate.answer import Answer, Budget
from firmware.locate.ends import ARC_ANGLE, gram, inner
from firmware.locate.line import Line, Profile, drawn
from firmware.locate.loop import Loop, zero
from firmware.locate.taps import tap_doubts, unknown_tap
from firmware.locate.terminal import NOTHING, Phasors, Terminal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from firmware.core.settings import LocatorSettings
    from firmware.locate.line import Phases

    Pattern = list[int]  # what something adds to each real equation, in Q24 counts


_STEP = ONE >> 6  # over which the slope along the line is taken
_SETTLED = ONE // 200
_PASSES = 3
_GUARD_BITS = 32
_NONLINEAR = 8  # an instrument's error changes between load and fault by its tolerance over this
_SATURATED = ONE // 32
_UNKNOWN_REACTOR = ONE // 4  # of the line's charging, at each end
_KNOWN_REACTOR = ONE // 20
_UNEVEN_CHARGING = ONE // 20  # no setting gives the capacitances phase by phase
_CLOCK_DRIFT = ONE // 1000  # radians, between the load's window and the fault's
_RADIANS_BETWEEN_WINDOWS = 30


class _Side:
    """One end, and the line from it to the fault. Lists hold the load, if it is known, and then the fault."""

    def __init__(self, line: Line, terminal: Terminal, states: "list[Phasors]", x: int, sign: int) -> None:
        self.terminal, self.states, self.sign = terminal, states, sign
        profiles = [Profile(line, state.voltage, state.current, state.parallel) for state in states]
        self.carried = [profile.phases(x) for profile in profiles]
        self.ahead = [profile.phases(x + sign * _STEP) for profile in profiles]
        self.taps = [  # each with its voltages, and the share of this side that lies beyond it
            (tap, [profile.phases(tap.position)[0] for profile in profiles], div(x - tap.position, x))
            for tap in line.taps
            if tap.position < x
        ]
        self.z1 = self.z0 = ZERO
        self.b0 = 0
        for stretch in line.stretches:
            length = clamp(x, 0, stretch.length)
            self.z1 += stretch.z1.scaled(length)
            self.z0 += stretch.z0.scaled(length)
            self.b0 += mul(stretch.b0, length)
            x -= length

    def add_unknown_tap(self, siemens: int, config: "LocatorSettings") -> None:
        """Anywhere on this side, which is a mixture of one at each end of it."""
        tap = unknown_tap(siemens, config)
        self.taps.append((tap, [state.voltage for state in self.states], ONE))
        self.taps.append((tap, [voltage for voltage, _ in self.carried], 0))

    def drop(self, current: "Phases", z1: Complex, z0: Complex) -> "Phases":
        common = zero(current) * (z0 - z1)
        return [-(i * z1 + common) for i in current]

    def through(self, current: "Phases") -> "tuple[Phases, Phases]":
        """What more current at the terminal does at the fault."""
        return self.drop(current, self.z1, self.z0), current


def _only(phase: int, value: Complex) -> "Phases":
    return [value if k == phase else ZERO for k in range(3)]


def _sum(patterns: "list[Pattern]") -> "Pattern":
    return [sum(parts) for parts in zip(*patterns)]


class _Equations:
    """The equations at one place, and the patterns that move them."""

    def __init__(self, sides: "list[_Side]", loop: Loop, config: "LocatorSettings") -> None:
        self.sides, self._loop, self._config = sides, loop, config
        self._tolerance = config["tolerance"]
        self._charging = sum(mul(section[0], section[3]) for section in config["sections"])
        (voltage, current), (_, far_current) = sides[0].carried[-1], sides[1].carried[-1]
        self._fault_voltage = loop.across(voltage)
        fault_current = loop.across(current) + loop.across(far_current)
        self._direction = fault_current.unit()
        self._resistance = div(self._fault_voltage.dot(self._direction), abs(fault_current))
        self.residual = _sum([self.pattern(side, side.carried) for side in sides])

    def pattern(self, side: _Side, changes: "list[tuple[Phases, Phases]]") -> "Pattern":
        """From what one side adds to the voltages and currents at the fault, in each state."""
        pattern = []
        for number, (voltage, current) in enumerate(changes, 1):
            for phase in range(3):
                pattern += [side.sign * voltage[phase].real, side.sign * voltage[phase].imag]
                if number < len(changes) or phase not in self._loop.phases:
                    pattern += [current[phase].real, current[phase].imag]
        reactive = -mul(self._resistance, self._loop.across(current).cross(self._direction))
        return pattern + [reactive + (self._loop.across(voltage).cross(self._direction) if side.sign > 0 else 0)]

    def _of_drops(self, side: _Side, z1: Complex, z0: Complex) -> "Pattern":
        return self.pattern(side, [(side.drop(state.current, z1, z0), NOTHING.current) for state in side.states])

    def _of_turn(self, side: _Side, angles: "list[int]") -> "Pattern":
        turns = [Complex(0, angle) for angle in angles]
        return self.pattern(
            side, [([v * by for v in vs], [i * by for i in cs]) for (vs, cs), by in zip(side.carried, turns)]
        )

    def _of_impedances(self, by_z1: Complex, by_z0: Complex) -> "Pattern":
        return _sum([self._of_drops(side, side.z1 * by_z1, side.z0 * by_z0) for side in self.sides])

    def unknowns(self) -> "list[Pattern]":
        """For a whole unit of the place, the clocks' angle, Z1's size and Z0's size."""
        ahead = _sum([self.pattern(side, side.ahead) for side in self.sides])
        place = [div(there - here, _STEP) for here, there in zip(self.residual, ahead)]
        clock = self._of_turn(self.sides[1], [ONE, ONE])
        return [place, clock, self._of_impedances(UNITY, ZERO), self._of_impedances(ZERO, UNITY)]

    def errors(self, asymmetry: int) -> "Iterator[tuple[str, Pattern]]":
        """Each independent error, with the cause that it counts towards."""
        near, far = self.sides
        yield "z1", self._of_impedances(Complex(0, self._tolerance["z1"] >> 3), ZERO)
        yield "z0", self._of_impedances(ZERO, Complex(0, self._tolerance["z0"] >> 3))
        if len(far.states) > 1:
            drift = _CLOCK_DRIFT + _RADIANS_BETWEEN_WINDOWS * abs(near.terminal.speed - far.terminal.speed)
            yield "sync", self._of_turn(far, [drift + max(side.terminal.slip for side in self.sides), 0])
        for first in range(3):
            yield "asymmetry", self._of_coupling(first, (first + 1) % 3, asymmetry // 3)
            yield "asymmetry", self._of_coupling(first, first, asymmetry // 12)
        for side in self.sides:
            yield from self._instruments(side)
            yield from self._faulted_currents(side)
            yield from self._surroundings(side)
            yield from self._taps(side)

    def _of_coupling(self, one: int, other: int, size: int) -> "Pattern":
        """More reactance between two phases, or in one, as a share of Z1."""
        patterns = []
        for side in self.sides:
            changes, z = [], side.z1.scaled(-size)
            for state in side.states:
                voltage = _only(one, state.current[other] * z)
                voltage[other] = state.current[one] * z
                changes.append((voltage, NOTHING.current))
            patterns.append(self.pattern(side, changes))
        return _sum(patterns)

    def _instruments(self, side: _Side) -> "Iterator[tuple[str, Pattern]]":
        tolerance, angle = self._tolerance, Complex(0, self._tolerance["angle"] >> 1)
        for phase in range(3):
            for by in Complex(tolerance["vt"] >> 1), angle:
                changes = [(_only(phase, state.voltage[phase] * by), NOTHING.current) for state in side.states]
                yield "instruments", self.pattern(side, changes)
            for by in Complex(tolerance["ct"] >> 1), angle:
                changes = [side.through(_only(phase, state.current[phase] * by)) for state in side.states]
                yield "instruments", self.pattern(side, changes)

    def _in_fault(self, side: _Side, change: "tuple[Phases, Phases]") -> "Pattern":
        return self.pattern(side, [(NOTHING.voltage, NOTHING.current)] * (len(side.states) - 1) + [change])

    def _faulted_currents(self, side: _Side) -> "Iterator[tuple[str, Pattern]]":
        end = side.terminal
        share = self._tolerance["ct"] // _NONLINEAR + (_SATURATED if end.saturated else 0)
        for phase in self._loop.phases:
            size = 2 * end.current_noise + mul(share, abs(side.states[-1].current[phase]))
            for error in Complex(size), Complex(0, size):
                yield (
                    "saturation" if end.saturated else "noise",
                    self._in_fault(side, side.through(_only(phase, error))),
                )

    def _surroundings(self, side: _Side) -> "Iterator[tuple[str, Pattern]]":
        """Shunts, and the zero-sequence voltage that the soil and any other circuit add on this side alone."""
        config = self._config
        charging = self._charging
        shunt = Complex(0, mul(charging, _KNOWN_REACTOR if "reactors" in config else _UNKNOWN_REACTOR))
        yield "shunts", self.pattern(side, [side.through([v * shunt for v in s.voltage]) for s in side.states])
        leak = zero(side.states[-1].voltage) * Complex(0, mul(charging, _UNKNOWN_REACTOR))
        yield "shunts", self._in_fault(side, side.through([leak] * 3))
        ohms = mul(abs(side.z0), HALF if config["mutual"] else self._tolerance["z0"] >> 1)
        size = mul(ohms, max(abs(zero(each.states[-1].current)) for each in self.sides))
        for error in Complex(size), Complex(0, size):
            yield "mutual" if config["mutual"] else "z0", self._in_fault(side, ([error] * 3, NOTHING.current))

    def _taps(self, side: _Side) -> "Iterator[tuple[str, Pattern]]":
        for tap, voltages, share in side.taps:
            z1, z0 = side.z1.scaled(share), side.z0.scaled(share)
            for y1, y0 in tap_doubts(tap):
                currents = [drawn(voltage, y1, y0) for voltage in voltages]
                yield "taps", self.pattern(side, [(side.drop(current, z1, z0), current) for current in currents])

    def floors(self) -> "Pattern":
        """The error that each equation has to itself."""
        tolerance, ends = self._tolerance, [side.terminal for side in self.sides]
        floors = []
        count = len(self.sides[0].states)
        stray = mul(mul(self._charging, _UNEVEN_CHARGING), self._config["nominal_voltage"])
        for state in range(count):
            noises = [sum(end.voltage_noise for end in ends), sum(end.current_noise for end in ends) >> 1]
            volts, amps = noises if state == count - 1 else (0, 0)
            for phase in range(3):
                voltage = max(abs(side.states[state].voltage[phase]) for side in self.sides)
                current = max(abs(side.states[state].current[phase]) for side in self.sides)
                floors += [HALF + volts + mul(voltage, tolerance["vt"] // (2 * _NONLINEAR))] * 2
                if state < count - 1 or phase not in self._loop.phases:
                    floors += [ONE + amps + stray + mul(current, tolerance["ct"] // _NONLINEAR)] * 2
        sag = mul(self._config["nominal_voltage"], tolerance["vt"] // _NONLINEAR)
        angle = ARC_ANGLE + ends[0].growth
        return floors + [HALF + sag + 2 * ends[0].voltage_noise + mul(angle, abs(self._fault_voltage))]


class _Fit:
    """The unknowns of `_Equations`, whose errors are weighted by the inverse of their covariance."""

    def __init__(self, equations: _Equations, asymmetry: int) -> None:
        self._errors = list(equations.errors(asymmetry))
        self._floors = equations.floors()
        columns = equations.unknowns() + [equations.residual]
        rows = gram([list(parts) for parts in zip(*(pattern for _, pattern in self._errors))])
        for k, row in enumerate(rows):
            row[k] += self._floors[k] ** 2
            row += [column[k] << (BITS + _GUARD_BITS) for column in columns]
        self._weighted = [list(parts) for parts in zip(*solve(rows))]
        self._normal = [[inner(a, b) >> (BITS + _GUARD_BITS) for b in self._weighted] for a in columns]

    def solve(self, z1_doubt: int, z0_doubt: int) -> "tuple[list[int], list[list[int]], int]":
        """The steps to the unknowns; their covariance, Q48; and by what factor the misfit exceeds the tolerances."""
        rows = [
            row[:4] + [-row[4]] + [ONE * ONE * (k == j) for j in range(4)] for k, row in enumerate(self._normal[:4])
        ]
        for k, doubt in (2, z1_doubt), (3, z0_doubt):
            rows[k][k] += ONE**3 // (doubt + 256) ** 2
        solved = solve(rows)
        steps = [row[0] for row in solved]
        squares = self._normal[4][4] + (inner(steps, self._normal[4][:4]) >> BITS)
        return steps, [row[1:] for row in solved], max(ONE, sqrt(2 * squares // (len(self._floors) - 2)))

    def largest_cause(self, covariance: "list[int]", budget: Budget) -> str:
        """`covariance` is that of the place with each unknown."""
        gains = [inner(covariance, list(parts)) >> (2 * BITS) for parts in zip(*self._weighted[:4])]
        for cause, pattern in self._errors:
            budget.add(cause, inner(gains, pattern))
        for gain, floor in zip(gains, self._floors):
            budget.add("noise", gain * floor)
        return budget.largest()


def reconcile(
    line: Line,
    ends: "tuple[Terminal, Terminal]",
    loop: Loop,
    x: int,
    syncs: "tuple[Complex, Complex]",
    config: "LocatorSettings",
    reactance_error: int,
    stray: int,
) -> Answer:
    """`x` is near the fault. `syncs` turn the far end's phasors near to the local clock, before the fault and in it.

    Stated impedances that are known to be off by `reactance_error` are trusted that much less. `stray` is the
    conductance of a load that the settings leave out.
    """
    near, far = ends
    tolerance = config["tolerance"]
    budget = Budget(tolerance, near.unbalance)
    doubts = [max(size >> 1, abs(reactance_error)) for size in (tolerance["z1"], tolerance["z0"])]
    loaded = near.before is not NOTHING and far.before is not NOTHING
    sync = syncs[1]
    for _ in range(_PASSES):
        before = syncs[0] if near.slip or far.slip else sync
        there = [far.before.times(before, before)] * loaded + [far.during.times(sync, sync)]
        sides = [
            _Side(line, near, [near.before] * loaded + [near.during], x, 1),
            _Side(line.turned(), far, there, ONE - x, -1),
        ]
        for side in sides if stray else ():
            side.add_unknown_tap(stray, config)
        fit = _Fit(_Equations(sides, loop, config), budget.asymmetry)
        steps, covariance, excess = fit.solve(*doubts)
        x, sync = clamp(x + steps[0], -HALF, ONE + HALF), sync * turn(clamp(steps[1], -ONE, ONE))
        if max(abs(steps[0]), abs(steps[1]) >> 2) < _SETTLED:
            break
    doubt = 2 * mul(excess, sqrt(covariance[0][0] >> BITS)) + (ONE >> 12)
    limit = "disagreement" if excess > ONE + HALF else fit.largest_cause(covariance[0], budget)
    return Answer("two_ended", x, (x - doubt, x + doubt), None, limit)
