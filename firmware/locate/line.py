"""A line of distributed parameters, and the voltage along it."""

from firmware.core.fixed import BITS, ONE, ZERO, Complex, mul
from firmware.locate.loop import Loop, zero

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.locate.terminal import Phasors

    # For each section: its length, and its series impedance and shunt admittance per unit of length.
    Mode = list[tuple[int, Complex, Complex]]


def at_speed(impedance: "list[int]", speed: int) -> Complex:
    """A resistance and reactance of the configuration, at `speed` times the nominal frequency."""
    return Complex(impedance[0], mul(impedance[1], speed))


class Line:
    """The modes of a transposed line, or of part of one. `sections` and `mutual` are as in the configuration.

    With a parallel circuit on the same buses, the zero sequence splits in two: `ground` carries half the sum of the
    circuits' currents, and `between` carries half their difference, with no voltage at either bus.
    """

    def __init__(self, sections: "list[list[int]]", mutual: "list[int] | None", speed: int) -> None:
        coupling = at_speed(mutual, speed) if mutual else ZERO
        self.aerial: "Mode" = []
        self.ground: "Mode" = []
        self.between: "Mode" = []
        self.coupled = bool(mutual)
        self.length = 0
        for section in sections:
            length = section[0]
            self.length += length
            self.aerial.append((length, at_speed(section[1:3], speed), Complex(0, mul(section[3], speed))))
            z0, y0 = at_speed(section[4:6], speed), Complex(0, mul(section[6], speed))
            self.ground.append((length, z0 + coupling, y0))
            if mutual:
                self.between.append((length, z0 - coupling, y0))


class Profile:
    """Voltage and current along one healthy mode, from those at its start. The current flows away from the start.

    In each section the voltage is the power series of V cosh(gx) - Zc I sinh(gx). The first and last sections are
    taken to go on beyond the ends.
    """

    def __init__(self, mode: "Mode", voltage: Complex, current: Complex) -> None:
        self._pieces: "list[tuple[int, Complex, list[Complex]]]" = []
        start = 0
        for length, z, y in mode:
            if self._pieces:
                voltage, current = self.voltage(start), self.current(start)
            zy = z * y
            series = [voltage, -(z * current)]
            for order in range(2, 8 if mul(-zy.real, mul(length, length)) > ONE // 32 else 5):
                series.append((series[-2] * zy).over(order * (order - 1)))
            self._pieces.append((start, z, series))
            start += length
        self._start = voltage, current

    def _piece(self, x: int) -> "tuple[int, Complex, list[Complex]]":
        found = self._pieces[0]
        for piece in self._pieces:
            if piece[0] <= x:
                found = piece
        return found

    def voltage(self, x: int) -> Complex:
        if not self._pieces:
            return self._start[0]
        start, _, series = self._piece(x)
        x -= start
        real = imag = 0
        for order in range(len(series) - 1, -1, -1):
            real = (real * x >> BITS) + series[order].real
            imag = (imag * x >> BITS) + series[order].imag
        return Complex(real, imag)

    def current(self, x: int) -> Complex:
        if not self._pieces:
            return self._start[1]
        start, z, series = self._piece(x)
        x -= start
        real = imag = 0
        for order in range(len(series) - 1, 0, -1):
            real = (real * x >> BITS) - order * series[order].real
            imag = (imag * x >> BITS) - order * series[order].imag
        return Complex(real, imag) // z


def aerial_profile(line: Line, loop: Loop, phasors: "Phasors") -> Profile:
    return Profile(line.aerial, loop.aerial(phasors.voltage), loop.aerial(phasors.current))


class LoopProfile:
    """The faulted loop's voltage and current along the line, which are right as far as the fault."""

    def __init__(self, line: Line, loop: Loop, phasors: "Phasors") -> None:
        self.aerial = aerial_profile(line, loop, phasors)
        self._ground = []
        if loop.to_ground:
            voltage, current = zero(phasors.voltage), zero(phasors.current)
            if line.coupled:
                self._ground.append(Profile(line.between, ZERO, (current - phasors.parallel).over(2)))
                current = (current + phasors.parallel).over(2)
            self._ground.append(Profile(line.ground, voltage, current))

    def voltage(self, x: int) -> Complex:
        total = self.aerial.voltage(x)
        for profile in self._ground:
            total += profile.voltage(x)
        return total

    def current(self, x: int) -> Complex:
        total = self.aerial.current(x)
        for profile in self._ground:
            total += profile.current(x)
        return total


class Feed:
    """The current that a fault at x must draw from one mode, for both ends of the line to be satisfied.

    The far end is a passive boundary, given as any voltage and inflowing current that it allows. Carried back along
    the line these are v(x) and i(x). By reciprocity I(x) v(x) + V(x) i(x) is constant along a healthy line, and steps
    by the fault current times v(x) at the fault. `injected` is any current forced in at a far end of unit voltage.
    """

    def __init__(
        self, mode: "Mode", near: "tuple[Complex, Complex]", far: "tuple[Complex, Complex]", injected: Complex = ZERO
    ) -> None:
        self._length = length = sum(section[0] for section in mode)
        self._back = back = Profile(mode[::-1], far[0], far[1])
        self.step = near[1] * back.voltage(length) + near[0] * back.current(length) + injected

    def at(self, x: int) -> Complex:
        """Beyond the far end, as at it."""
        return self.step // self._back.voltage(max(self._length - x, ONE >> 10))
