"""Fixed-point arithmetic for background work, on Python's long integers. It allocates: keep it off the sample path.

Every number is Q24: the integer `ONE` stands for 1. Angles are radians. Products and quotients round towards minus
infinity, so they are within one step (6e-8) and equal on every interpreter. Nothing here raises: a quotient with no
divisor is zero, and `exp` saturates.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

BITS = 24
ONE = 1 << BITS
HALF = ONE >> 1
PI = 52707179
SQRT2 = 23726566
SQRT3 = 29058991
LN2 = 11629080

_EXP_LIMIT = 40 * ONE


def mul(a: int, b: int) -> int:
    return a * b >> BITS


def div(a: int, b: int) -> int:
    """a over b, which share any one scale; zero when b is."""
    return (a << BITS) // b if b else 0


def sum_of_products(a: "Sequence[int]", b: "Sequence[int]") -> int:
    """Exact, so its scale is the product of the two."""
    return sum(x * y for x, y in zip(a, b))


def clamp(value: int, low: int, high: int) -> int:
    return low if value < low else high if value > high else value


def to_q16(value: int) -> int:
    """Rounded to the Q16 of an event, and held within 30 bits."""
    return clamp((value + 128) >> 8, -0x1FFFFFFF, 0x1FFFFFFF)


def near_root(n: int) -> int:
    """The square root, rounded down or else too large by at most one step and 1e-8 of it; zero for a negative n.

    Every long integer is garbage for a board to collect, so all but one of Newton's steps are on the leading bits.
    """
    if n <= 0:
        return 0
    top, shift = n, 0
    while top >= 1 << 28:
        top >>= 28
        shift += 14
    while shift and top < 1 << 26:
        top <<= 2
        shift -= 1
    top, root = n >> 2 * shift, 1 << 14
    while root * root > top:
        root = (root + top // root) >> 1
    if not shift:
        return root
    root = (2 * root + 1) << (shift - 1)
    return (root + n // root) >> 1


def isqrt(n: int) -> int:
    """The largest integer whose square is at most n; zero for a negative n."""
    root = near_root(n)
    while root and root * root > n:
        root = (root + n // root) >> 1
    return root


def sqrt(x: int) -> int:
    return isqrt(x << BITS)


def exp(x: int) -> int:
    """Within 4e-7 of the result plus one step. Arguments beyond 40 count as 40."""
    doublings, x = divmod(clamp(x, -_EXP_LIMIT, _EXP_LIMIT) + (LN2 >> 1), LN2)
    x -= LN2 >> 1
    series = ONE
    for order in range(7, 0, -1):
        series = ONE + (series * x >> BITS) // order
    return series << doublings if doublings >= 0 else series >> -doublings


def log(x: int) -> int:
    """The natural logarithm, within 1e-6. An argument under one step counts as one step."""
    x, doublings = max(x, 1), 0
    while x >= SQRT2:
        x >>= 1
        doublings += 1
    while x < SQRT2 >> 1:
        x <<= 1
        doublings -= 1
    ratio = div(x - ONE, x + ONE)
    return 2 * _odd_series(ratio, mul(ratio, ratio), 7) + doublings * LN2


def atan2(y: int, x: int) -> int:
    """The angle of the point (x, y), in any one scale, from -PI to PI and within 1e-6; zero at the origin."""
    if abs(y) > abs(x):
        return ((PI >> 1) if y > 0 else -(PI >> 1)) - atan2(x if y > 0 else -x, abs(y))
    slope = div(abs(y), abs(x))
    angle = 0
    if slope > SQRT2 - ONE:
        slope, angle = div(slope - ONE, slope + ONE), PI >> 2
    angle += _odd_series(slope, -mul(slope, slope), 15)
    if x < 0:
        angle = PI - angle
    return angle if y >= 0 else -angle


def _odd_series(x: int, square: int, last: int) -> int:
    """x (1 + square/3 + square^2/5 + ...), to the term divided by `last`."""
    total = 0
    for order in range(last, 0, -2):
        total = ONE // order + (total * square >> BITS)
    return x * total >> BITS


class Complex:
    """A complex number with Q24 parts. `//` divides, since the firmware has no `/`. Treat it as immutable."""

    def __init__(self, real: int, imag: int = 0) -> None:
        self.real = real
        self.imag = imag

    def __add__(self, other: "Complex") -> "Complex":
        return Complex(self.real + other.real, self.imag + other.imag)

    def __sub__(self, other: "Complex") -> "Complex":
        return Complex(self.real - other.real, self.imag - other.imag)

    def __neg__(self) -> "Complex":
        return Complex(-self.real, -self.imag)

    def __mul__(self, other: "Complex") -> "Complex":
        a, b, c, d = self.real, self.imag, other.real, other.imag
        return Complex((a * c - b * d) >> BITS, (a * d + b * c) >> BITS)

    def __floordiv__(self, other: "Complex") -> "Complex":
        a, b, c, d = self.real, self.imag, other.real, other.imag
        norm = c * c + d * d
        if not norm:
            return ZERO
        return Complex(((a * c + b * d) << BITS) // norm, ((b * c - a * d) << BITS) // norm)

    def __abs__(self) -> int:
        return near_root(self.real * self.real + self.imag * self.imag)

    def conjugate(self) -> "Complex":
        return Complex(self.real, -self.imag)

    def scaled(self, factor: int) -> "Complex":
        """Times a real Q24 factor."""
        return Complex(self.real * factor >> BITS, self.imag * factor >> BITS)

    def over(self, count: int) -> "Complex":
        """Divided by a plain integer other than zero."""
        return Complex(self.real // count, self.imag // count)

    def norm(self) -> int:
        """The magnitude squared: cheaper than `abs`."""
        return (self.real * self.real + self.imag * self.imag) >> BITS

    def dot(self, other: "Complex") -> int:
        """The real part of self times the conjugate of other."""
        return (self.real * other.real + self.imag * other.imag) >> BITS

    def cross(self, other: "Complex") -> int:
        """The imaginary part of self times the conjugate of other: positive when self leads."""
        return (self.imag * other.real - self.real * other.imag) >> BITS

    def phase(self) -> int:
        return atan2(self.imag, self.real)

    def unit(self) -> "Complex":
        """The same angle with magnitude one; zero stays zero."""
        size = abs(self)
        return Complex(div(self.real, size), div(self.imag, size))


ZERO = Complex(0)
UNITY = Complex(ONE)
A = Complex(-HALF, SQRT3 >> 1)  # a turn of 120 degrees


def turn(angle: int) -> Complex:
    """cos(angle) + j sin(angle), each within 4e-7 for angles up to a few turns."""
    quarters, x = divmod(2 * angle + (PI >> 1), PI)
    x = (x - (PI >> 1)) >> 1
    square = x * x >> BITS
    cos = sin = ONE
    for order in range(8, 0, -2):
        cos = ONE - (cos * square >> BITS) // (order * (order - 1))
        sin = ONE - (sin * square >> BITS) // (order * (order + 1))
    sin = sin * x >> BITS
    if quarters & 1:
        cos, sin = -sin, cos
    return Complex(-cos, -sin) if quarters & 2 else Complex(cos, sin)


def solve(rows: "list[list[int]]") -> "list[list[int]]":
    """Gauss-Jordan elimination with pivoting, in place, on n equations followed by any number of right-hand sides.

    The rows may have any one scale, and the larger it is the less rounding matters. The result is Q24: for each
    unknown, its value for each right-hand side. An unknown that the equations leave open is zero.
    """
    count = len(rows)
    for k in range(count):
        best = k
        for r in range(k + 1, count):
            if abs(rows[r][k]) > abs(rows[best][k]):
                best = r
        rows[k], rows[best] = rows[best], rows[k]
        pivot = rows[k]
        for row in rows:
            if row is not pivot and row[k] and pivot[k]:
                factor = (row[k] << 40) // pivot[k]
                for c in range(k + 1, len(row)):
                    row[c] -= factor * pivot[c] >> 40
    return [[div(value, row[k]) for value in row[count:]] for k, row in enumerate(rows)]
