"""`firmware.core.state` as it is flashed beside machine code: a struct is a view of 32-bit words.

The build gives each kind its `WORDS`, and in `FIELDS` those that code outside kernels names. For a field at word n:

    integer    n                      array of integers    (n, count)
    boolean    ~n                     struct               (n, kind)
                                      array of structs     [one such tuple each], or (n, kind, count, words)

An inner kind that has only fields is given as its `FIELDS`, which takes less room than a class.

Reading a field costs some thousands of cycles, and allocates unless it is an integer or a boolean.
"""

from array import array

from firmware.core.kernel import kernel, ptr8, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


class Struct:
    WORDS: int
    FIELDS: "dict[str, Any]"

    def __init__(self, memory: "memoryview | None" = None) -> None:
        if memory is None:
            words = array("i", range(self.WORDS))  # made from zero bytes, it would need its room twice over
            _clear(words, self.WORDS)
            memory = memoryview(words)
        object.__setattr__(self, "_memory", memory)

    def __getattr__(self, name: str) -> "Any":
        field = self.FIELDS[name]
        if isinstance(field, int):
            return self._memory[field] if field >= 0 else self._memory[~field] != 0
        return _part(self._memory, field)

    def __setattr__(self, name: str, value: int) -> None:
        field = self.FIELDS[name]
        self._memory[field if field >= 0 else ~field] = value


class _Several:
    def __init__(self, memory: memoryview, kind: "Any", count: int, stride: int) -> None:
        self._memory, self._kind, self._count, self._stride = memory, kind, count, stride

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: int) -> "Any":
        if not 0 <= index < self._count:
            raise IndexError(index)
        return _part(self._memory, (index * self._stride, self._kind))


def _part(memory: memoryview, field: "Any") -> "Any":
    if isinstance(field, list):
        return [_part(memory, item) for item in field]
    memory, kind = memory[field[0] :], field[1]
    if len(field) > 2:
        return _Several(memory, *field[1:])
    if isinstance(kind, int):
        return memory[:kind]
    if not isinstance(kind, dict):
        return kind(memory)
    part = Struct(memory)
    object.__setattr__(part, "FIELDS", kind)
    return part


def narrowed(struct: Struct, *names: str) -> Struct:
    return _part(struct._memory, (0, {name: struct.FIELDS[name] for name in names}))  # type: ignore[no-any-return]


class Entry:
    """The machine code of a kernel that takes structs."""

    def __init__(self, code: "Callable[..., int]") -> None:
        self.code = code

    def __call__(self, *arguments: object) -> int:
        return self.code(*map(_buffer, arguments))


def direct(function: Entry, *arguments: object) -> "tuple[Any, ...]":
    return (function.code,) + tuple(_address(_buffer(item)) for item in arguments)


def _buffer(item: object) -> object:
    return item._memory if isinstance(item, Struct) else item


@kernel
def _clear(words: ptr32, count: int) -> None:
    for k in range(count):
        words[k] = 0


@kernel
def _address(buffer: ptr8) -> int:
    return int(buffer)
