"""Describes a struct as `firmware.core.packed` reads it, leaving out the fields that only kernels name."""

import ast

from tools.build.constants import bound_names
from tools.build.layout import WORD_BYTES, Items, Shape, fields_of, size_of
from tools.build.transform import is_kernel


def pack(node: ast.ClassDef, kind: type, named: set[str]) -> list[ast.stmt]:
    """Replace the class's fields and kernels by its description, and return the imports which that needs."""
    description = _Description(kind.__module__, named)
    layout = ast.parse(f"WORDS, FIELDS = {size_of(kind) // WORD_BYTES}, {description.fields(kind)}").body[0]
    rest = [part for part in node.body if not is_kernel(part) and not set(bound_names(part)) & fields_of(kind).keys()]
    node.body = [ast.copy_location(layout, node), *rest]
    return [ast.parse(line).body[0] for line in sorted(description.imports)]


class _Description:
    def __init__(self, module: str, named: set[str]) -> None:
        self._module, self._named = module, named
        self.imports: set[str] = set()

    def fields(self, kind: type) -> str:
        named = (f"{name!r}: {self._field(*place)}" for name, place in fields_of(kind).items() if name in self._named)
        return "{" + ", ".join(named) + "}"

    def _field(self, offset: int, shape: Shape) -> str:
        word = offset // WORD_BYTES
        if isinstance(shape, Items):
            return f"({word}, {shape.count})"
        if not isinstance(shape, tuple):
            return str(word) if shape is int else str(~word) if shape is bool else f"({word}, {self._kind(shape)})"
        if len(set(shape)) == 1:
            return f"({word}, {self._kind(shape[0])}, {len(shape)}, {size_of(shape[0]) // WORD_BYTES})"
        return "[" + ", ".join(self._field(offset + size_of(shape[:k]), kind) for k, kind in enumerate(shape)) + "]"

    def _kind(self, kind: type) -> str:
        members = {name for base in kind.__mro__[:-2] for name in vars(base) if not name.startswith("_")}
        if not (members - fields_of(kind).keys()) & self._named:
            return self.fields(kind)
        if kind.__module__ == self._module:
            return kind.__name__
        alias = f"{kind.__module__}.{kind.__name__}".replace(".", "_")
        self.imports.add(f"from {kind.__module__} import {kind.__name__} as {alias}")
        return alias
