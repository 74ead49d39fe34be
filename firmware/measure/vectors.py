"""Kernels over short vectors, which do the background's sample-by-sample work.

A vector is an `array("i")` of at most `LONGEST` values. Samples are within 16 bits; shapes (sines, ramps, weights)
are Q14 and within -1 to 1.
"""

from array import array

from firmware.core.kernel import kernel, ptr16, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

LONGEST = 128
UNIT = 1 << 14
TURN = 1 << 28  # a whole turn of `wave`


def cut(samples: "Sequence[int]", first: int, last: int) -> "array[int]":
    return array("i", samples[first:last])


@kernel
def fill(vector: ptr32, samples: ptr16, first: int, count: int) -> None:
    """As `cut`, into a vector that is used again and again: a board pays dearly to collect garbage."""
    for k in range(count):
        vector[k] = ((samples[first + k] & 0xFFFF) ^ 0x8000) - 0x8000


def wave(count: int, phase: int, step: int) -> "array[int]":
    """sin(phase + k step) for each k, with the angles in units of `TURN`. Q14, within 1.5."""
    out = array("i", range(count))  # half the garbage of `words`
    _wave(out, count, phase % TURN, step % TURN)
    return out


def product(vector: "array[int]", shape: "array[int]", out: "array[int] | None" = None) -> "array[int]":
    out = out or shape[:]
    _multiply(out, vector, shape, len(shape))
    return out


@kernel
def _wave(out: ptr32, count: int, phase: int, step: int) -> None:
    for k in range(count):
        x = ((phase & 0x7FFFFFF) + 1024) >> 11  # Q15 quarter turns, folded into the first
        if x > 32768:
            x = 65536 - x
        square = (x * x + 16384) >> 15
        series = 21165 - ((square * (2603 - ((square * 142 + 16384) >> 15)) + 16384) >> 15)
        sine = (x * (51472 - ((square * series + 16384) >> 15)) + 32768) >> 16
        out[k] = 0 - sine if phase & 0x8000000 else sine
        phase = (phase + step) & 0xFFFFFFF


@kernel
def _multiply(out: ptr32, vector: ptr32, shape: ptr32, count: int) -> None:
    for k in range(count):
        out[k] = (vector[k] * shape[k] + 8192) >> 14


@kernel
def dot(vector: ptr32, shape: ptr32, count: int) -> int:
    """The sum of the products over 128, each rounded: within 2**29."""
    total = 0
    for k in range(count):
        total += (vector[k] * shape[k] + 64) >> 7
    return total


@kernel
def weighted_dot(vector: ptr32, shape: ptr32, weights: ptr32, count: int) -> int:
    """`dot` with the `product` of the shape and the weights."""
    total = 0
    for k in range(count):
        total += (vector[k] * ((shape[k] * weights[k] + 8192) >> 14) + 64) >> 7
    return total


@kernel
def deviation(vector: ptr32, weights: ptr32, count: int) -> int:
    """`dot` of the magnitudes, which count as 32767 at most."""
    total = 0
    for k in range(count):
        size = vector[k]
        if size < 0:
            size = 0 - size
        if size > 32767:
            size = 32767
        total += (size * weights[k] + 64) >> 7
    return total


@kernel
def subtract(vector: ptr32, shape: ptr32, amount: int, count: int) -> None:
    """Take `amount` (within 17 bits) times the shape from the vector."""
    for k in range(count):
        vector[k] -= (amount * shape[k] + 8192) >> 14
