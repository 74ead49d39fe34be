"""A board's heap holds one relay at a time, so each is built in the room that the last one left."""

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

_loaded: "dict[tuple[object, ...], list[str]]" = {}  # for the last relay's parts, the modules that were there before it
_collector: "Any" = gc if hasattr(gc, "mem_free") else None  # CPython frees as it goes


def free_heap() -> "int | None":
    """Collect garbage and return the free bytes, on a board."""
    if not _collector:
        return None
    gc.collect()
    return int(_collector.mem_free())


def fresh_relay(config: "Config") -> "Relay":
    """`firmware.relay.build`, for when nothing refers to the last relay any more."""
    if config["version"] != CONFIG_VERSION:
        raise ValueError("compiled by another release")
    if not _collector:
        return build(config)
    gc.collect()
    recordings.reserve()  # before the relay's code is loaded
    parts = _parts(config)
    if parts not in _loaded:
        _unload_relay()
        _loaded[parts] = list(sys.modules)
    relay: "Relay" = _compactly(build, config, BUILD_GARBAGE_BYTES)
    _unload([name for name in sys.modules if name.startswith(PASSING_UNIT)])
    return relay


def decoded_to_keep(data: "Any") -> "Any":
    """`codec.decode`, for settings that stay. Among their own garbage, they would leave the locator no large gap."""
    return _compactly(codec.decode, data, SETTINGS_GARBAGE_BYTES) if _collector else codec.decode(data)


def _compactly(make: "Callable[[Any], Any]", source: "Any", garbage_bytes: int) -> "Any":
    gc.collect()
    _collector.threshold(garbage_bytes)
    try:
        return make(source)
    finally:
        _collector.threshold(-1)


def _parts(config: "Any") -> "tuple[object, ...]":
    """What decides which code a relay loads."""
    locator = config.get("locator", {})
    return (config["kind"], "feeder" in config, bool(locator)) + tuple(bool(locator.get(key)) for key in OPTIONAL)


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
