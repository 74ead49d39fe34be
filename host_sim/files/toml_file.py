"""Reads a TOML file into a typed table, or says in one line what is wrong with it."""

import re
import tomllib
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, TypeVar

import msgspec

from host_sim.errors import InputError
from host_sim.files import text
from host_sim.files.bounded import read_bytes

MAX_BYTES = 4 << 20

Positive = Annotated[float, msgspec.Meta(gt=0, le=1e9)]
NonNegative = Annotated[float, msgspec.Meta(ge=0, le=1e9)]

_ENDLESS_KEY = re.compile(r"""(?:\.[ \t]{0,8}[\w"'-]{1,64}[ \t]{0,8}){64}""")  # tomllib is quadratic in its length
_ODD_SPACES = str.maketrans({"\xa0": " ", "\u202f": " ", "\u3000": " ", "\u200b": "", "\ufeff": "", "\u2212": "-"})


class Table(msgspec.Struct, forbid_unknown_fields=True, frozen=True):
    """A TOML table. A ValueError from `__post_init__` becomes the message."""


T = TypeVar("T", bound=Table)


def load(path: str | PathLike[str], table: type[T]) -> T:
    """The file's content, checked against `table`."""
    return convert(parse(text.decode(read_bytes(Path(path), MAX_BYTES)), path), table, path)


def parse(document: str, source: str | PathLike[str]) -> dict[str, Any]:
    return _parsed(document, source)[1]


def tidied(document: str, source: str | PathLike[str]) -> str:
    """The document as strict TOML, for a library that is less forgiving than `parse`."""
    return _parsed(document, source)[0]


def _parsed(document: str, source: str | PathLike[str]) -> tuple[str, dict[str, Any]]:
    """Takes any line ending, and the odd spaces that come with text pasted from a document."""
    document = re.sub(r"\r+\n?", "\n", document.rstrip("\0\x1a"))
    if _ENDLESS_KEY.search(document):
        raise InputError(source, "has a key with too many dots in it")
    try:
        try:
            return document, tomllib.loads(document)
        except tomllib.TOMLDecodeError:
            plain = document.translate(_ODD_SPACES)
            return plain, tomllib.loads(plain)
    except tomllib.TOMLDecodeError as error:
        from host_sim.files.toml_messages import syntax_message

        raise InputError(source, syntax_message(document, str(error))) from None
    except (RecursionError, ValueError):
        raise InputError(source, "has a value that is nested too deeply or has too many digits") from None


def convert(data: dict[str, Any], table: type[T], source: str | PathLike[str]) -> T:
    """Plain data, checked against `table`. `source` names them in a message."""
    try:
        _require_finite(data, "$")
        return msgspec.convert(data, table)
    except (msgspec.ValidationError, OverflowError, RecursionError) as error:
        from host_sim.files.toml_messages import content_message

        raise InputError(source, content_message(data, table, str(error))) from None


def _require_finite(value: object, path: str) -> None:
    if isinstance(value, dict):
        for key, item in value.items():
            _require_finite(item, f"{path}.{key}")
    elif isinstance(value, list | tuple):
        for index, item in enumerate(value):
            _require_finite(item, f"{path}[{index}]")
    elif isinstance(value, int | float) and not abs(value) < 1e18:
        raise msgspec.ValidationError(f"Expected a finite number - at `{path}`")
