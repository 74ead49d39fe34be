"""Q24 products, quotients and roots for kernels, which have no long integers. Each is within a step or two."""

from firmware.core.fixed import ONE
from firmware.core.kernel import kernel

LARGEST_QUOTIENT = (1 << 28) - 1


@kernel
def times(a: int, b: int) -> int:
    """Both are within 2**30, and so is the product."""
    high, low = a >> 15, a & 0x7FFF
    rest = (high * (b & 0x7FFF) >> 1) + (low * (b >> 15) >> 1) + (low * (b & 0x7FFF) >> 16)
    return (high * (b >> 15) << 6) + ((rest + 128) >> 8)


@kernel
def over(a: int, b: int) -> int:
    """b is from 1 to 2**26. The quotient stops at `LARGEST_QUOTIENT` either way."""
    rest = abs(a)
    quotient = rest // b
    if quotient > LARGEST_QUOTIENT >> 24:
        quotient = LARGEST_QUOTIENT
    else:
        rest -= quotient * b
        for _ in range(6):
            digit = (rest << 4) // b
            rest = (rest << 4) - digit * b
            quotient = (quotient << 4) + digit
    return quotient if a >= 0 else 0 - quotient


@kernel
def root(square: int) -> int:
    """Of a number from 1 to 2**26."""
    found = 2 * ONE
    while found >> 13 > square // (found >> 11):
        found >>= 1
    for _ in range(4):
        found = (found + over(square, found)) >> 1
    return found
