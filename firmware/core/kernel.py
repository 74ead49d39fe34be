"""Marks the functions of the sample path.

A `@kernel` function or method is ordinary Python on every interpreter, and `tools/build` compiles it to machine code
for a board. So a kernel

- works on integers, booleans, the structs of `firmware.core.state`, and buffers: `ptr32` (an `array("i")`), `ptr16`
  (an `array("h")`) and `ptr8` (bytes). It returns an integer, a boolean or nothing;
- calls only other kernels, `abs`, `min`, `max`, `int` and `bool`, and never itself;
- reads no global but UPPER_CASE integers, and loops with `while`, or with `for` over a `range` or a struct's array;
- assigns at most three things at once, and writes the step of a `range` as a number, or MicroPython allocates;
- keeps every intermediate value within 32 signed bits, and what other code reads back within 31;
- divides only a non-negative number by a positive one, and never uses a negative index;
- sign-extends what it loads from a `ptr16`, which the board reads as unsigned: `((x & 0xFFFF) ^ 0x8000) - 0x8000`;
- takes at most four arguments, if anything but a kernel calls it.

In a kernel, an addition, shift or multiplication costs 1 to 3 cycles, an array's item 2 to 5, and a division about 100.
As bytecode each costs 200 to 300, a call 500 to 1,600, and a product of two long Q24 integers 3,200.
"""

from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TypeVar

    _Function = TypeVar("_Function", bound=Callable[..., object])
    ptr32 = array[int]
    ptr16 = array[int]
    ptr8 = Any  # bytes, a bytearray or a memoryview of either
else:
    ptr32 = ptr16 = ptr8 = array


def kernel(function: "_Function") -> "_Function":
    """Leave the function as it is: the mark is for the board build."""
    return function


def words(count: int) -> "array[int]":
    """A zeroed array of 32-bit words."""
    return array("i", bytearray(4 * count))


def halfwords(count: int) -> "array[int]":
    """A zeroed array of 16-bit samples."""
    return array("h", bytearray(2 * count))
