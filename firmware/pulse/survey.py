"""What a board does on request: keep the healthy feeder's response, and later compare a new one with it.

The stored block, of kind "P", holds {"plan": how it was measured, "samples": Q4 counts}.
"""

from firmware.pulse.acquire import acquire
from firmware.pulse.echo import Echo
from firmware.pulse.locator import locate
from firmware.service import codec, store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.pulse.settings import PulseConfig
    from hal.interface import Clock, Storage
    from hal.pulse import Pulser

FILE = "pulse"
KIND = b"P"


def learn(pulser: "Pulser", clock: "Clock", storage: "Storage", config: "PulseConfig") -> "dict[str, Any]":
    """`status` is "learnt"; or "clipped" or "no_pulse", and then the response stored before is kept."""
    samples, clipped = acquire(pulser, clock, config["plan"])
    if clipped:
        return {"status": "clipped"}
    try:
        Echo(samples, samples)
    except ValueError:
        return {"status": "no_pulse"}
    store.save(storage, FILE, KIND, codec.encode({"plan": config["plan"], "samples": samples}))
    return {"status": "learnt", "healthy": samples}


def survey(pulser: "Pulser", clock: "Clock", storage: "Storage", config: "PulseConfig") -> "dict[str, Any]":
    """What `locate` finds, with both responses; or just the `status` "not_learnt", "unreadable" or "other_plan"."""
    try:
        stored = codec.decode(store.load(storage, FILE, KIND))
    except OSError:
        return {"status": "not_learnt"}
    except ValueError:
        return {"status": "unreadable"}
    if stored["plan"] != config["plan"]:
        return {"status": "other_plan"}
    samples, clipped = acquire(pulser, clock, config["plan"])
    result = locate(stored["samples"], samples, config)
    if clipped:
        result["warnings"].append("clipped")
    return dict(result, healthy=stored["samples"], faulted=samples)
