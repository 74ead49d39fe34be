"""Runs kernels on integers that raise as soon as they do what a Cortex-M would get wrong."""

import operator
from array import array

from firmware.core.state import Struct


class Int32(int):
    """An integer whose every result must fit 32 signed bits, and whose divisions and shifts Viper gets right."""

    __slots__ = ()

    def __neg__(self):
        return _checked(-int(self))

    def __abs__(self):
        return _checked(abs(int(self)))

    def __invert__(self):
        return Int32(~int(self))


def _checked(value):
    if not -(2**31) <= value < 2**31:
        raise OverflowError(f"{value} does not fit 32 bits")
    return Int32(value)


def _apply(name, left, right):
    if name in ("floordiv", "mod") and (left < 0 or right <= 0):
        raise ArithmeticError(f"{left} {name} {right}: a kernel divides only non-negative by positive")
    if name in ("lshift", "rshift") and not 0 <= right < 32:
        raise ArithmeticError(f"shift by {right}")
    return _checked(getattr(operator, f"__{name}__")(left, right))


for _name in ("add", "sub", "mul", "floordiv", "mod", "lshift", "rshift", "and", "or", "xor"):
    setattr(Int32, f"__{_name}__", lambda self, other, name=_name: _apply(name, int(self), int(other)))
    setattr(Int32, f"__r{_name}__", lambda self, other, name=_name: _apply(name, int(other), int(self)))


class CheckedArray(array):
    """An array that hands out Int32, and refuses the negative index that a pointer would not wrap."""

    def __getitem__(self, index):
        if isinstance(index, slice):
            return super().__getitem__(index)
        if index < 0:
            raise IndexError(index)
        return Int32(super().__getitem__(index))

    def __setitem__(self, index, value):
        if not isinstance(index, slice) and index < 0:
            raise IndexError(index)
        super().__setitem__(index, value)


class CheckedList(list):
    """The same for a struct's array."""

    def __getitem__(self, index):
        assert index >= 0
        return Int32(super().__getitem__(index))

    def __setitem__(self, index, value):
        assert index >= 0
        super().__setitem__(index, _checked(value))

    def __iter__(self):
        return map(Int32, super().__iter__())


def checked(values):
    """A checking copy of an array, or of a list of 32-bit integers."""
    return CheckedArray(getattr(values, "typecode", "i"), values)


def check_structs(monkeypatch):
    """Every struct that is made during this test holds Int32."""

    def store(self, name, value):
        if isinstance(value, list):
            value = CheckedList(value)
        elif isinstance(value, int) and not isinstance(value, bool):
            value = _checked(value)
        object.__setattr__(self, name, value)

    monkeypatch.setattr(Struct, "__setattr__", store, raising=False)
