"""Where each field of a struct lies in memory."""

from dataclasses import dataclass
from functools import cache
from typing import Any

from tools.build.thumb.instruction import Unsupported

WORD_BYTES = 4


@dataclass(frozen=True)
class Items:
    """Integers in a row. A buffer's count is unknown."""

    item_bytes: int
    count: int | None = None


Shape = type | Items | tuple[type, ...]  # int, bool or a kind of struct; integers; structs


def is_struct(kind: object) -> bool:
    return isinstance(kind, type) and any(base.__name__ == "Struct" for base in kind.__mro__[1:])


def size_of(shape: Shape) -> int:
    """In bytes."""
    if isinstance(shape, Items):
        return shape.item_bytes * (shape.count or 0)
    if isinstance(shape, tuple):
        return sum(map(size_of, shape))
    return sum(size_of(inner) for _, inner in fields_of(shape).values()) if is_struct(shape) else WORD_BYTES


@cache
def fields_of(kind: Any) -> dict[str, tuple[int, Shape]]:
    """Each field's offset in bytes and its shape. Small ones come first: a Cortex-M0+ reaches 128 bytes in one step."""
    kind()  # it gathers its fields when it is first made
    shapes = {name: _shape(f"{kind.__name__}.{name}", pattern) for name, pattern in kind._fields}
    fields, offset = {}, 0
    for name in sorted(shapes, key=lambda name: size_of(shapes[name])):
        fields[name] = offset, shapes[name]
        offset += size_of(shapes[name])
    return fields


def _shape(name: str, pattern: object) -> Shape:
    if isinstance(pattern, tuple):
        return tuple(map(type, pattern))
    if any(pattern) if isinstance(pattern, list) else isinstance(pattern, int) and pattern:
        raise Unsupported(f"{name} does not start at zero")
    return Items(WORD_BYTES, len(pattern)) if isinstance(pattern, list) else type(pattern)
