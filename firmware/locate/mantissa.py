"""Complex numbers for a search, which must not allocate at each trial point. Kernels work on them in place.

A number is three words: the mantissas of its parts, and the power of two that makes them Q24 integers.
"""

from firmware.core.fixed import BITS, ONE, Complex
from firmware.core.kernel import kernel, ptr32, words
from firmware.measure.wide import over, root, times

REAL = 0
IMAG = 1
POWER = 2


def shifted(value: int, up: int) -> int:
    return value << up if up >= 0 else value >> -up


def bits(size: int) -> int:
    """How many a natural number has."""
    count = 0
    while size >= 1 << 28:  # a board allocates for each step on a long integer
        size >>= 24
        count += 24
    return count + _few_bits(size)


@kernel
def _few_bits(size: int) -> int:
    count = 0
    while size >> count > 0:
        count += 1
    return count


def number(value: "Complex | None" = None) -> ptr32:
    out = words(3)
    if value:
        out[POWER] = power = bits(max(abs(value.real), abs(value.imag))) - BITS
        out[REAL], out[IMAG] = shifted(value.real, -power), shifted(value.imag, -power)
    return out


def value_of(held: ptr32) -> Complex:
    return Complex(shifted(held[REAL], held[POWER]), shifted(held[IMAG], held[POWER]))


@kernel
def add(total: ptr32, real: int, imag: int, power: int) -> None:
    """Add mantissas within 2**30. The larger of the total's is left between a half and one, unless both are zero."""
    if total[REAL] or total[IMAG]:
        top = max(power, total[POWER])
        theirs, ours = min(top - power, 31), min(top - total[POWER], 31)
        real = (real >> theirs) + (total[REAL] >> ours)
        imag = (imag >> theirs) + (total[IMAG] >> ours)
        power = top
    while max(abs(real), abs(imag)) > ONE:
        real >>= 1
        imag >>= 1
        power += 1
    while (real or imag) and max(abs(real), abs(imag)) < ONE >> 1:
        real <<= 1
        imag <<= 1
        power -= 1
    total[REAL] = real
    total[IMAG] = imag
    total[POWER] = power


@kernel
def _sum_of_products(a: int, b: int, c: int, d: int) -> int:
    return times(a, b) + times(c, d)


@kernel
def add_quotient(total: ptr32, a: ptr32, b: ptr32) -> None:
    """A quotient with no divisor is zero."""
    norm = max(_sum_of_products(b[REAL], b[REAL], b[IMAG], b[IMAG]), 1)
    real = over(_sum_of_products(a[REAL], b[REAL], a[IMAG], b[IMAG]), norm)
    imag = over(_sum_of_products(a[IMAG], b[REAL], 0 - a[REAL], b[IMAG]), norm)
    add(total, real, imag, a[POWER] - b[POWER])


@kernel
def quadrature(a: ptr32, b: ptr32) -> int:
    """The mantissa, at a's power, of the part of a that leads b by a right angle."""
    size = root(max(_sum_of_products(b[REAL], b[REAL], b[IMAG], b[IMAG]), 1))
    return over(_sum_of_products(a[IMAG], b[REAL], 0 - a[REAL], b[IMAG]), size)
