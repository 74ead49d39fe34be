"""A board's heap holds one relay at a time, so each is built in the room that the last one left."""

import gc
import sys

from firmware.core import recordings
from firmware.relay import build

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.core.settings import Config
    from firmware.relay import Relay

CONFIG_VERSION = 1
BUILD_GARBAGE_BYTES = 8192  # between collections. More would scatter the code all over the heap

_SHARED = ("service", "relay", "core")  # by all kinds of relay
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
    if "firmware." + config["kind"] + ".relay" not in sys.modules:
        _unload_relays()
    _collector.threshold(BUILD_GARBAGE_BYTES)
    try:
        return build(config)
    finally:
        _collector.threshold(-1)


def _unload_relays() -> None:
    """A test may ask for the other kind of relay, and there is no room for the code of both."""
    for name in list(sys.modules):
        parts = name.split(".")
        if parts[0] == "firmware" and len(parts) > 1 and parts[1] not in _SHARED:
            del sys.modules[name]
            if len(parts) == 2:
                delattr(sys.modules["firmware"], parts[1])
