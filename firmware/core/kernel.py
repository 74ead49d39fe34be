"""Marks the functions of the sample path.

A `@kernel` function is ordinary Python on every interpreter. The board build (`tools/build`) folds every
module-level UPPER_CASE integer, imported ones too, into a literal, and compiles the function to Thumb machine code,
or with MicroPython's Viper. So a kernel

- takes at most four arguments, each `int`, `ptr32` (an `array("i")`), `ptr16` (an `array("h")`) or `ptr8`
  (bytes), and returns `int` or nothing;
- calls nothing, reads no global but those constants, and loops with `while` or `for ... in range(...)`;
- keeps every intermediate value within 32 signed bits, and what bytecode reads back within 31;
- divides only a non-negative number by a positive one;
- sign-extends what it loads from a `ptr16`, which the board reads as unsigned: `((x & 0xFFFF) ^ 0x8000) - 0x8000`.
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
    """Leave the function as it is: the mark is for the board build and the 32-bit checks."""
    return function


def words(count: int) -> "array[int]":
    """A zeroed array of 32-bit words."""
    return array("i", bytearray(4 * count))


def halfwords(count: int) -> "array[int]":
    """A zeroed array of 16-bit samples."""
    return array("h", bytearray(2 * count))
