"""A board's heap holds one relay at a time, so each is built in the room that the last one left.

A kernel needs 30 KB in one piece, and each import leaves names behind that are never freed. So a relay loads its kernel
first, and last the code that only sets it up: then the top of the heap stays in one piece, for any other kernel.
"""

import gc
import sys

from firmware.core import recordings
from firmware.relay import build
from firmware.service import codec

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from firmware.core.settings import Config
    from firmware.relay import Relay

CONFIG_VERSION = 1
BUILD_GARBAGE_BYTES = 8192  # between collections. More would scatter the code all over the heap
SETTINGS_GARBAGE_BYTES = 2048  # likewise, and the settings are many small objects
PASSING_UNIT = "firmware.once"  # begins the name of flashed code that only building a relay needs
OPTIONAL = "bank", "limiter", "taps", "slope"  # parts of the locator

_loaded: "dict[int, list[str]]" = {}  # for the last relay's parts, the modules that were there before it
_collector: "Any" = gc if hasattr(gc, "mem_free") else None  # CPython frees as it goes


def free_heap() -> "int | None":
    """Collect garbage and return the free bytes, on a board."""
    if not _collector:
        return None
    gc.collect()
    return int(_collector.mem_free())


def config_to_keep(data: "Any") -> "Config":
    """Decode compiled settings, stored or a test's, for when nothing refers to the last relay any more.

    Code that they do not use goes first. Decoded around it, they would cut up the one gap that a kernel fits in.
    """
    if not _collector:
        return _decoded(data)
    gc.collect()
    recordings.reserve()  # before any relay's code is loaded
    parts = _parts(_decoded(data))
    if parts not in _loaded:
        _unload_relay()
        _loaded[parts] = list(sys.modules)
    config: "Config" = _compactly(_decoded, data, SETTINGS_GARBAGE_BYTES)
    return config


def fresh_relay(config: "Config") -> "Relay":
    """`firmware.relay.build`, for what `config_to_keep` has just returned."""
    if not _collector:
        return build(config)
    relay: "Relay" = _compactly(build, config, BUILD_GARBAGE_BYTES)
    _unload([name for name in sys.modules if name.startswith(PASSING_UNIT)])
    return relay


def _decoded(data: "Any") -> "Config":
    decoded = codec.decode(data)
    config: "Config" = decoded["config"] if "config" in decoded else decoded
    if config["version"] != CONFIG_VERSION:
        raise ValueError("compiled by another release")
    return config


def _compactly(make: "Callable[[Any], Any]", source: "Any", garbage_bytes: int) -> "Any":
    gc.collect()
    _collector.threshold(garbage_bytes)
    try:
        return make(source)
    finally:
        _collector.threshold(-1)


def _parts(config: "Any") -> int:
    """A bit for each thing that decides which code a relay loads. A small integer takes no place in the heap."""
    locator = config.get("locator", {})
    needs = [config["kind"] == "line", "feeder" in config, locator] + [locator.get(key) for key in OPTIONAL]
    return sum(1 << bit for bit, is_needed in enumerate(needs) if is_needed)


def _unload_relay() -> None:
    """A test may ask for a relay of other parts, and there is no room for the code of both."""
    if _loaded:
        before = _loaded.popitem()[1]
        _unload([name for name in sys.modules if name.startswith("firmware.") and name not in before])


def _unload(names: "list[str]") -> None:
    for name in sorted(names, reverse=True):  # a package after its modules
        del sys.modules[name]
        package, _, part = name.rpartition(".")
        if hasattr(sys.modules[package], part):
            delattr(sys.modules[package], part)
    gc.collect()
