"""What a user is told of bad input: the one exception, and the warning that undermines an answer."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from os import PathLike


class InputError(ValueError):
    """Bad input. Its text is one line: the file (or device), then the cause."""

    def __init__(self, source: str | PathLike[str], cause: str) -> None:
        super().__init__(source, cause)
        self.source = str(source)
        self.cause = cause

    def __str__(self) -> str:
        return printable(f"{self.source}: {self.cause}")


@contextmanager
def within_memory(source: str | PathLike[str], task: str) -> Iterator[None]:
    """Running out of memory is a matter of the input's size."""
    try:
        yield
    except MemoryError:
        raise InputError(
            source, f"there is too little memory to {task} it; cut it shorter, or free some memory"
        ) from None


class Doubt(str):
    """A warning that undermines the answer, and so is shown before it."""


def doubts_first(warnings: list[str]) -> dict[str, list[str]]:
    """The JSON keys `doubts` and `warnings`. The second holds them all."""
    doubts = [str(text) for text in warnings if isinstance(text, Doubt)]
    return {"doubts": doubts, "warnings": doubts + [str(text) for text in warnings if not isinstance(text, Doubt)]}


def prefixed(prefix: str, warning: str) -> str:
    """The warning with words in front. A doubt stays a doubt."""
    return type(warning)(prefix + warning)


def printable(text: str) -> str:
    """The text on one line, with nothing in it that a terminal would obey."""
    return "".join(c if c.isprintable() else " " if c.isspace() else ascii(c)[1:-1] for c in text)


def listing(items: Iterable[str], most: int = 6) -> str:
    """The first few items, and how many more there are."""
    every = list(items)
    return ", ".join(item[:160] for item in every[:most]) + (
        f" and {len(every) - most} more" if len(every) > most else ""
    )
