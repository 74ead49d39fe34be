"""Phasors by weighted least squares: a sinusoid of known frequency, beside shapes that soak up what decays."""

from array import array

from firmware.core.fixed import BITS, ONE, Complex, clamp, isqrt
from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.core.kernel import kernel, ptr32, words
from firmware.measure.vectors import LONGEST, TURN, UNIT, deviation, product, subtract, wave, weighted_dot
from firmware.measure.wide import over, root, times

_FULL_WEIGHT = LONGEST * UNIT
_MOST_UP = 8
_TO_Q24 = 4  # bits, from the largest `dot` of two shapes
_AMOUNT_BITS = 11
_LEAST_PIVOT = 16  # below this a shape is lost in the rounding of the others
_PROBE = 1 << 12


def sinusoid(count: int, offset: int, speed: int = ONE) -> "list[array[int]]":
    """The shapes whose amounts are a phasor's real and imaginary parts.

    The phasor is referred to the row `offset` before the first, and `speed` is the frequency over the nominal one.
    """
    step = (speed * TURN // SAMPLES_PER_CYCLE) >> BITS
    return [wave(count, offset * step + TURN // 4, step), wave(count, offset * step + TURN // 2, step)]


def polynomial(count: int, terms: int) -> "list[array[int]]":
    """1, t, t^2 ... with t running from about -1 to 1."""
    shapes, step = [wave(count, TURN // 4, 0)], UNIT // count
    if terms > 1:
        shapes.append(array("i", range(step * (1 - count), step * count, 2 * step)))
    while len(shapes) < terms:
        shapes.append(product(shapes[-1], shapes[1]))
    return shapes


def taper(count: int) -> "array[int]":
    """Hann weights. They keep harmonics and the line's ringing out of a window of any length."""
    step = TURN // (2 * count + 2)
    arch = wave(count, step, step)
    return product(arch, arch, arch)


class Fit:
    """The fit of these shapes, the first two from `sinusoid`, to any vector of samples of their length."""

    def __init__(self, shapes: "list[array[int]]", weights: "array[int]") -> None:
        self.shapes = shapes
        self.weights = weights
        self.count = count = len(weights)
        self.total_weight = total = sum(weights) + 1
        self._up = 0  # bits that bring the total weight, and so the largest sums of products, to about one
        while total << self._up <= _FULL_WEIGHT >> 1 and self._up < _MOST_UP:
            self._up += 1
        self._lower = lower = words(len(shapes) ** 2)
        for row, shape in enumerate(shapes):
            for column in range(row + 1):
                entry = weighted_dot(shapes[column], shape, weights, count)
                lower[row * len(shapes) + column] = entry << self._up >> _TO_Q24
        _factorise(lower, len(shapes))
        self._found = words(len(shapes))
        self._rest: "array[int] | None" = None

    def _solve(self, samples: "array[int]") -> "array[int]":
        found = self._found
        for k in range(len(found)):
            found[k] = (
                weighted_dot(samples, self.shapes[k], self.weights, self.count) << self._up >> (14 - _AMOUNT_BITS)
            )
        _substitute(found, self._lower, len(found))
        return found

    def amounts(self, samples: "array[int]", wanted: int) -> "list[int]":
        """How much of each of the first shapes the samples hold, in Q24 counts and at most four times full scale."""
        found = self._solve(samples)
        return [found[k] << (BITS - _AMOUNT_BITS) for k in range(wanted)]

    def phasor(self, samples: "array[int]") -> Complex:
        """In peak counts."""
        found = self._solve(samples)
        return Complex(found[0] << (BITS - _AMOUNT_BITS), found[1] << (BITS - _AMOUNT_BITS))

    def measure(self, samples: "array[int]") -> "tuple[Complex, int]":
        """The phasor, and the weighted mean size of what the shapes leave unexplained. Both are Q24 counts."""
        phasor, rest = self.phasor(samples), self._rest or samples[:]
        self._rest, rest[:] = rest, samples
        for shape, amount in zip(self.shapes, self._found):
            subtract(rest, shape, clamp(((amount >> (_AMOUNT_BITS - 1)) + 1) >> 1, -65535, 65535), self.count)
        return phasor, (deviation(rest, self.weights, self.count) << (BITS + 7)) // self.total_weight

    def noise_gain(self) -> int:
        """About the standard deviation of a phasor's part for a misfit of one count of white noise. Q24."""
        variance = 0
        for part in 0, 1:
            probe = words(len(self.shapes))
            probe[part] = _PROBE
            _substitute(probe, self._lower, len(probe))
            variance += probe[part]
        return isqrt((variance << (2 * BITS + self._up)) // (2 * LONGEST * _PROBE))


@kernel
def _factorise(lower: ptr32, size: int) -> None:
    """Cholesky's method, in place, on the lower half of a Q24 matrix whose entries are within one."""
    for row in range(size):
        for column in range(row + 1):
            rest = lower[row * size + column]
            for k in range(column):
                rest -= times(lower[row * size + k], lower[column * size + k])
            if column < row:
                lower[row * size + column] = max(0 - ONE, min(over(rest, lower[column * size + column]), ONE))
            else:
                lower[row * size + row] = root(max(rest, _LEAST_PIVOT))


@kernel
def _substitute(values: ptr32, lower: ptr32, size: int) -> None:
    """Replace a right-hand side within 2**28 by the solution, in the same scale. There are six unknowns at most."""
    for row in range(size):
        rest = values[row]
        for k in range(row):
            rest -= times(values[k], lower[row * size + k])
        values[row] = over(rest, lower[row * size + row])
    for row in range(size - 1, -1, -1):
        rest = values[row]
        for k in range(row + 1, size):
            rest -= times(values[k], lower[k * size + row])
        values[row] = over(rest, lower[row * size + row])
