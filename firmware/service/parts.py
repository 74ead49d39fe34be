"""The parts of `hal.interface` that a board may leave out."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def optional(part: object, name: str) -> "Any":
    """The part's function of this name, or else one that does nothing and returns None."""
    return getattr(part, name, _absent)


def _absent(_: object = None) -> None:
    pass
