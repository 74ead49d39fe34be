"""Structs: the state that kernels work on, with named and typed fields.

    class Timer(Struct):
        delay: int = 0  # frames
        running: bool = False
        history: "list[int]" = ints(8)
        voltage: Phasor = Phasor()
        zones: "tuple[Zone, ...]" = several(Zone, 3)

Every field starts at zero, and each instance has arrays and inner structs of its own. Assign only to integers,
booleans and the items of `ints`. A struct may extend another, and have methods and UPPER_CASE constants.

This is the plain form. With machine code the build flashes `firmware.core.packed` in its place.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TypeVar

    _Kind = TypeVar("_Kind", bound="Struct")


class Struct:
    def __init__(self) -> None:
        for name, pattern in fields(type(self)):
            setattr(self, name, _fresh(pattern))


def ints(count: int) -> "list[int]":
    """A field that is an array of 32-bit integers."""
    return [0] * count


def several(kind: "type[_Kind]", count: int) -> "tuple[_Kind, ...]":
    """A field that is an array of structs. A tuple of different kinds is a field too, but can only be looped over."""
    return (kind(),) * count


def narrowed(struct: "_Kind", *names: str) -> "_Kind":
    """The same struct, for code that will name only these fields. A board then forgets the others' names."""
    return struct


def direct(function: "Callable[..., int]", *arguments: object) -> "tuple[Any, ...]":
    """A kernel and its arguments, in the form that is quickest to call and allocates nothing. Keep the originals."""
    return (function,) + arguments


def fields(kind: "Any") -> "list[tuple[str, Any]]":
    """The name and the declared value of each field, inherited ones first."""
    if kind is Struct:
        return []
    if "_fields" not in kind.__dict__:
        own = [(name, value) for name, value in kind.__dict__.items() if _is_field(name, value)]
        for name, _ in own:
            delattr(kind, name)  # CPython is slower to read an attribute that the class has too
        kind._fields = fields(kind.__bases__[0]) + own
    return kind._fields  # type: ignore[no-any-return]


def _is_field(name: str, value: object) -> bool:
    kinds = int, bool, list, tuple, Struct  # MicroPython's bool is no int
    return name[0].islower() and isinstance(value, kinds)


def _fresh(pattern: "Any") -> object:
    if isinstance(pattern, tuple):
        return tuple(type(item)() for item in pattern)
    return list(pattern) if isinstance(pattern, list) else type(pattern)()
