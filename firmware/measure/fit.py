"""Phasors by weighted least squares: a sinusoid of known frequency, beside shapes that soak up what decays."""

from array import array

from firmware.core.fixed import BITS, HALF, ONE, Complex, clamp, isqrt, solve
from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.measure.vectors import TURN, UNIT, deviation, dot, product, subtract, wave

_GUARD_BITS = 16  # that the inverse matrix carries beyond Q24


def sinusoid(count: int, offset: int, speed: int = ONE) -> "list[array[int]]":
    """The shapes whose amounts are a phasor's real and imaginary parts.

    The phasor is referred to the row `offset` before the first, and `speed` is the frequency over the nominal one.
    """
    step = (speed * TURN // SAMPLES_PER_CYCLE) >> BITS
    return [wave(count, offset * step + TURN // 4, step), wave(count, offset * step + TURN // 2, step)]


def polynomial(count: int, terms: int) -> "list[array[int]]":
    """1, t, t^2 ... with t running from about -1 to 1."""
    step = UNIT // count
    ramp = array("i", range(step * (1 - count), step * count, 2 * step))
    shapes = [array("i", [UNIT] * count)]
    while len(shapes) < terms:
        shapes.append(product(shapes[-1], ramp))
    return shapes


def taper(count: int) -> "array[int]":
    """Hann weights. They keep harmonics and the line's ringing out of a window of any length."""
    step = TURN // (2 * count + 2)
    arch = wave(count, step, step)
    return product(arch, arch)


class Fit:
    """The fit of these shapes, the first two from `sinusoid`, to any vector of samples of their length."""

    def __init__(self, shapes: "list[array[int]]", weights: "array[int]") -> None:
        self.shapes = shapes
        self.weights = weights
        self.count = count = len(weights)
        self._weighted = [product(shape, weights) for shape in shapes]
        self._total_weight = sum(weights) + 1
        rows = []
        for index, weighted in enumerate(self._weighted):
            row = [dot(shape, weighted, count) << 8 for shape in shapes] + [0] * len(shapes)
            row[len(shapes) + index] = UNIT << (8 + _GUARD_BITS)
            rows.append(row)
        self._inverse = solve(rows)

    def amounts(self, samples: "array[int]", wanted: int) -> "list[int]":
        """How much of each of the first shapes the samples hold, in Q24 counts."""
        sums = [dot(samples, weighted, self.count) for weighted in self._weighted]
        found = []
        for row in self._inverse[:wanted]:
            total = 0
            for entry, value in zip(row, sums):
                total += entry * value
            found.append(total >> _GUARD_BITS)
        return found

    def phasor(self, samples: "array[int]") -> Complex:
        """In peak counts."""
        real, imag = self.amounts(samples, 2)
        return Complex(real, imag)

    def measure(self, samples: "array[int]") -> "tuple[Complex, int]":
        """The phasor, and the weighted mean size of what the shapes leave unexplained. Both are Q24 counts."""
        amounts = self.amounts(samples, len(self.shapes))
        rest = array("i", samples)
        for shape, amount in zip(self.shapes, amounts):
            subtract(rest, shape, clamp((amount + HALF) >> BITS, -65535, 65535), self.count)
        misfit = (deviation(rest, self.weights, self.count) << (BITS + 7)) // self._total_weight
        return Complex(amounts[0], amounts[1]), misfit

    def noise_gain(self) -> int:
        """About the standard deviation of a phasor's part for a misfit of one count of white noise. Q24."""
        variance = (self._inverse[0][0] + self._inverse[1][1]) << (BITS + 6 - _GUARD_BITS)
        return isqrt(variance)
