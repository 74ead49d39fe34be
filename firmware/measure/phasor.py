"""Complex arithmetic for kernels. A product is returned part by part, unscaled: the caller shifts it."""

from firmware.core.kernel import kernel
from firmware.core.state import Struct

UNIT_BITS = 10  # a direction is a phasor of length 2**10
UNIT = 1 << UNIT_BITS
SIN_120 = 887  # as a direction's part
LEADING, LAGGING = SIN_120, -SIN_120


class Phasor(Struct):
    re: int = 0
    im: int = 0


@kernel
def put(out: Phasor, re: int, im: int) -> None:
    out.re = re
    out.im = im


@kernel
def dot(a: Phasor, b: Phasor) -> int:
    """Re(a b*): positive when they are within a right angle of each other."""
    return a.re * b.re + a.im * b.im


@kernel
def cross(a: Phasor, b: Phasor) -> int:
    """Im(a b*): positive when a leads b."""
    return a.im * b.re - a.re * b.im


@kernel
def turn(out: Phasor, a: Phasor, by: Phasor) -> None:
    """out = a times a direction. `out` may be `a`."""
    put(out, (a.re * by.re - a.im * by.im) >> UNIT_BITS, (a.re * by.im + a.im * by.re) >> UNIT_BITS)


@kernel
def turn_a_third(a: Phasor, sin: int) -> None:
    """By 120 degrees, LEADING or LAGGING."""
    put(a, (-UNIT // 2 * a.re - sin * a.im) >> UNIT_BITS, (sin * a.re - UNIT // 2 * a.im) >> UNIT_BITS)


@kernel
def shorten(a: Phasor, size: int) -> int:
    """Halve it, and its given size, until that is under a direction's. Returns how often."""
    halvings = 0
    while size >> halvings >= UNIT:
        halvings += 1
    put(a, a.re >> halvings, a.im >> halvings)
    return halvings


@kernel
def aim(out: Phasor, a: Phasor) -> None:
    """out = a, doubled or halved to between half of a direction's length and the whole. `out` may be `a`."""
    size, re, im = near_size(a), a.re, a.im
    while size >= UNIT:
        size, re, im = size >> 1, re >> 1, im >> 1
    while 0 < size < UNIT // 2:
        size, re, im = size + size, re + re, im + im
    put(out, re, im)


@kernel
def near_size(a: Phasor) -> int:
    """Its length, from 3 % under to 7 % over."""
    x, y = abs(a.re), abs(a.im)
    return x + (y * 3 >> 3) if x > y else y + (x * 3 >> 3)


@kernel
def size_of(a: Phasor) -> int:
    """Its length, within two counts and 0.04 %, for parts under 2**18."""
    big, small = abs(a.re), abs(a.im)
    if small > big:
        big, small = small, big
    if small <= 2:
        return big
    t = (small << 13) // big
    t = t * t >> 13  # big * sqrt(1 + t), by a cubic in t
    return big + ((big * (t * (4083 - (t * (913 - (t * 223 >> 13)) >> 13)) >> 13) + 0x1000) >> 13)
