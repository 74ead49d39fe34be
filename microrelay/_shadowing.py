"""microrelay's folders install as top-level packages with common names, so a user's own package may hide one."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("boards", "firmware", "hal", "host_sim", "tools")
_HOME = Path(__file__).resolve().parents[1]


class ShadowedError(ImportError):
    """Its message is one line."""


@contextmanager
def own_packages(*needed: str) -> Iterator[None]:
    """Refuse at once if a `needed` package is hidden, and for the others only when an import from one fails."""
    for package in needed:
        _require_ours(package)
    try:
        yield
    except ImportError as error:
        package = (error.name or "").partition(".")[0]
        if package in _PACKAGES:
            _require_ours(package)
        raise


def _require_ours(package: str) -> None:
    found = _place(package)
    if found and found.resolve() != (_HOME / package).resolve():
        raise ShadowedError(
            f"{found} hides microrelay's own package {package!r}: rename it, or run from a folder where Python "
            "does not find it"
        ) from None


def _place(package: str) -> Path | None:
    """The folder or file that importing this name gives. None of its code is run."""
    spec = getattr(sys.modules[package], "__spec__", None) if package in sys.modules else find_spec(package)
    place = spec and next(iter(spec.submodule_search_locations or ()), spec.origin)
    return Path(place) if place else None
