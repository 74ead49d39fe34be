"""A line of distributed parameters, phase by phase, and the voltages and currents along it."""

from firmware.core.fixed import BITS, ONE, ZERO, Complex, clamp, div, mul
from firmware.core.kernel import ptr32, words
from firmware.locate.loop import PHASE_WEIGHTS, zero
from firmware.locate.mantissa import IMAG, REAL, add, add_quotient, bits, number, shifted, value_of
from firmware.locate.telegraph import (
    CURRENTS,
    FIRST_TERM,
    MANTISSA_BITS,
    MATRIX,
    TERM,
    TERMS,
    VOLTAGES,
    evaluate,
    expand,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from firmware.core.settings import LocatorSettings
    from firmware.locate.loop import Weights

    Phases = list[Complex]

SEQUENCE_WORDS = 7  # of a section in the settings; its asymmetry follows, if it has any

ENTRIES = (0, 3, 5, 3, 1, 4, 5, 4, 2)  # a symmetrical matrix by rows, from AA, BB, CC, AB, BC and CA
_NO_LENGTH = [0, 0, ONE, 0, 0, ONE, 0]
_MOST_ZOOM = 3
_REACH = 4 * ONE - 1


def at_speed(impedance: "Sequence[int]", speed: int) -> Complex:
    """A resistance and reactance of the configuration, at `speed` times the nominal frequency."""
    return Complex(impedance[0], mul(impedance[1], speed))


class Stretch:
    """Uniform line, in units that keep its matrices within one.

    Distances are multiplied by 2**`zoom`, and currents by 2**`gain`. `coupling` adds to the zero-sequence impedance.
    """

    def __init__(self, section: "list[int]", speed: int, coupling: Complex) -> None:
        self.length = section[0]
        self.z1, self.z0 = at_speed(section[1:3], speed), at_speed(section[4:6], speed) + coupling
        self.b1, self.b0 = mul(section[3], speed), mul(section[6], speed)
        mutual, between = (self.z0 - self.z1).over(3), (self.b0 - self.b1) // 3
        own = self.z1 + mutual
        z = [own.real, own.imag] * 3 + [mutual.real, mutual.imag] * 3
        for k, part in enumerate(section[SEQUENCE_WORDS:]):
            z[k] += mul(part, speed) if k & 1 else part
        self.impedances = z  # R and X of each of the matrix's six entries
        z_bits, y_bits = bits(max(max(z), -min(z))) - BITS, bits(self.b1 + between) - BITS
        self.zoom = clamp((z_bits + y_bits + 1) >> 1, 0, _MOST_ZOOM)
        self.gain = z_bits - self.zoom
        y = [clamp(shifted(b, self.gain - self.zoom), -ONE, ONE) for b in (self.b1 + between, between)]
        z = [shifted(part, -z_bits) for part in z]
        self.matrices = matrices = words(2 * MATRIX)
        for k, entry in enumerate(ENTRIES):
            matrices[2 * k], matrices[2 * k + 1] = z[2 * entry], z[2 * entry + 1]
            matrices[MATRIX + 2 * k + 1] = y[entry >= 3]
        self.terms = 8 if z_bits + y_bits + 2 * (bits(self.length - 1) - BITS) > -5 else 5


class Tap:
    """Admittances of the aerial modes and of the zero sequence, at a joint between two stretches."""

    def __init__(self, position: int, y1: Complex, y0: Complex) -> None:
        self.position, self.y1, self.y0 = position, y1, y0


def drawn(voltage: "Phases", y1: Complex, y0: Complex) -> "Phases":
    common = zero(voltage) * (y0 - y1)
    return [v * y1 + common for v in voltage]


class Line:
    """Stretches in order, with the admittance of a shunt reactor at its start and at its end, and any taps.

    With a parallel circuit on the same buses, the zero sequence splits in two. This line then carries half the sum of
    the circuits' currents, and `between` carries half their difference, with no voltage at either bus.
    """

    def __init__(
        self,
        stretches: "list[Stretch]",
        reactors: "Sequence[Complex]" = (ZERO, ZERO),
        between: "Line | None" = None,
        taps: "Sequence[Tap]" = (),
    ) -> None:
        self.stretches = stretches
        self.reactors = reactors
        self.between = between
        self.taps = taps
        self.length = sum(stretch.length for stretch in stretches)

    def turned(self) -> "Line":
        """As seen from its other end."""
        between = self.between and self.between.turned()
        taps = [Tap(self.length - tap.position, tap.y1, tap.y0) for tap in self.taps]
        return Line(self.stretches[::-1], (self.reactors[1], self.reactors[0]), between, taps)

    def first(self, count: int) -> "Line":
        """Up to a joint, with no reactor there."""
        return Line(self.stretches[:count], (self.reactors[0], ZERO), self.between and self.between.first(count))


def line_of(config: "LocatorSettings", speed: int, coupled: bool) -> Line:
    """The whole line. `coupled` says that the current of any parallel circuit is known."""
    mutual = config["mutual"] if coupled else None
    coupling = at_speed(mutual, speed) if mutual else ZERO
    sections = config["sections"]
    taps = [
        Tap(sum(section[0] for section in sections[:before]), Complex(g1, b1), Complex(g0, div(b0, speed)))
        for before, g1, b1, g0, b0 in config.get("taps", ())
    ]
    return Line(
        [Stretch(section, speed, coupling) for section in sections],
        [Complex(0, -size * ONE // speed) if size else ZERO for size in config.get("reactors", (0, 0))],
        Line([Stretch(section, speed, -coupling) for section in sections], taps=taps) if mutual else None,
        taps,
    )


def _past(reactor: Complex, voltage: "Phases", current: "Phases") -> "Phases":
    return current if reactor is ZERO else [i - v * reactor for v, i in zip(voltage, current)]


class _Piece:
    """The power series of one stretch, from the voltages and currents at its start."""

    def __init__(self, stretch: Stretch, start: int, voltage: "Phases", current: "Phases") -> None:
        self.start = start
        self._zoom = stretch.zoom
        volts, amps = ([part for p in phases for part in (p.real, p.imag)] for phases in (voltage, current))
        size = max(bits(max(max(volts), -min(volts))), bits(max(max(amps), -min(amps))) + stretch.gain)
        self._exponents = size - MANTISSA_BITS, size - MANTISSA_BITS - stretch.gain
        self._series = series = words(FIRST_TERM + stretch.terms * TERM)
        series[TERMS] = stretch.terms
        for k in range(CURRENTS):
            series[FIRST_TERM + k] = shifted(volts[k], -self._exponents[0])
            series[FIRST_TERM + CURRENTS + k] = shifted(amps[k], -self._exponents[1])
        expand(series, stretch.matrices)

    def add_to(self, total: ptr32, x: int, part: int, weights: "Weights") -> None:
        series = self._series
        halvings = evaluate(series, part, weights, clamp(x - self.start, -_REACH, _REACH) << self._zoom)
        add(total, series[REAL], series[IMAG], halvings + self._exponents[part == CURRENTS])


class Profile:
    """Voltages and currents along a healthy line, from those at its start. The currents flow away from the start.

    `parallel` is the other circuit's zero-sequence current. The first and last stretches go on beyond the ends.
    """

    def __init__(self, line: Line, voltage: "Phases", current: "Phases", parallel: "Complex | None" = None) -> None:
        self._line = line
        self._between: "Profile | None" = None
        self._found = number()
        between = None
        if line.between and parallel:
            half = (zero(current) - parallel).over(2)
            between = Profile(line.between, [ZERO] * 3, [half] * 3)
            current = [i - half for i in current]
        current = _past(line.reactors[0], voltage, current)
        self._pieces: "list[_Piece]" = []
        start = 0
        for stretch in line.stretches or [Stretch(_NO_LENGTH, ONE, ZERO)]:
            if self._pieces:
                voltage, current = self.phases(start)
                for tap in line.taps:
                    if tap.position == start:
                        current = [i - taken for i, taken in zip(current, drawn(voltage, tap.y1, tap.y0))]
            self._pieces.append(_Piece(stretch, start, voltage, current))
            start += stretch.length
        self._between = between

    def _add_to(self, total: ptr32, x: int, part: int, weights: "Weights") -> None:
        found = self._pieces[0]
        for piece in self._pieces:
            if piece.start <= x:
                found = piece
        found.add_to(total, x, part, weights)
        if self._between:
            self._between._add_to(total, x, part, weights)

    def at(self, x: int, part: int, weights: "Weights") -> ptr32:
        """A weighted sum of the VOLTAGES or CURRENTS, as a `number` that holds until the next call."""
        self._found[REAL] = self._found[IMAG] = 0
        self._add_to(self._found, x, part, weights)
        return self._found

    def voltage(self, x: int, weights: "Weights") -> Complex:
        return value_of(self.at(x, VOLTAGES, weights))

    def current(self, x: int, weights: "Weights") -> Complex:
        return value_of(self.at(x, CURRENTS, weights))

    def phases(self, x: int) -> "tuple[Phases, Phases]":
        return [self.voltage(x, w) for w in PHASE_WEIGHTS], [self.current(x, w) for w in PHASE_WEIGHTS]

    def end(self) -> "tuple[Phases, Phases]":
        """Where the far end's instruments are: past its reactor."""
        voltage, current = self.phases(self._line.length)
        return voltage, _past(self._line.reactors[1], voltage, current)


class Feed:
    """The current that a fault at x must draw, for both ends of the line to be satisfied.

    The far end is a passive boundary, given as any voltages and inflowing currents that it allows. Carried back along
    the line these are v(x) and i(x). By reciprocity the sum over the phases of I(x) v(x) + V(x) i(x) is constant along
    a healthy line, and steps at the fault by its current times v(x) in the `path` that the current takes.
    """

    def __init__(
        self, line: Line, path: "Weights", near: "tuple[Phases, Phases]", far: "tuple[Phases, Phases]"
    ) -> None:
        self._length, self._path = line.length, path
        self._back = Profile(line.turned(), far[0], far[1])
        voltage, current = self._back.end()
        self.step = ZERO
        for a, b in zip(near[1] + near[0], voltage + current):
            self.step += a * b

    def add_to(self, total: ptr32, step: ptr32, x: int) -> None:
        """Add the current for this step, or for a share of it. Beyond the far end it is as at that end."""
        add_quotient(total, step, self._back.at(max(self._length - x, ONE >> 10), VOLTAGES, self._path))

    def at(self, x: int) -> Complex:
        total = number()
        self.add_to(total, number(self.step), x)
        return value_of(total)
