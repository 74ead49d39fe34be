"""Runs a record through the firmware, by way of the virtual ADC."""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware import relay
from firmware.core.capture import Capture
from firmware.core.frame import FRAME_CHANNELS
from host_sim.records.record import Record
from host_sim.results import events
from host_sim.rig.adc import Sampled, sample
from host_sim.settings.compile.relay import compile_config
from host_sim.settings.schema import Settings

FORMAT_VERSION = 1
_CHUNK = 4096


@dataclass
class Replay:
    """`raw_events` are the firmware's, and `captures` theirs; both count frames from the record's first sample."""

    record: Record
    settings: Settings
    sampled: Sampled
    config: dict[str, Any]
    raw_events: list[dict[str, Any]]
    captures: list[Capture]
    warnings: list[str]

    def to_json(self) -> dict[str, Any]:
        return {
            "version": FORMAT_VERSION,
            "record": self.record.source,
            "station": self.record.station,
            "relay": self.config["kind"],
            "frequency_hz": self.config["frequency_hz"],
            "channels": {role: channel.name for role, channel in self.sampled.channels.items()},
            "events": [events.describe(event, self.config, self.settings) for event in self.raw_events],
            "warnings": self.warnings,
        }


def replay(record: Record, settings: Settings, remote: Record | None = None, source: str = "settings") -> Replay:
    """`remote` is the far end's record, for a two-ended location. `source` names the settings in messages."""
    local = _one_end(record, settings, False, source)
    if remote is not None:
        from host_sim.rig.two_ends import relocate

        far = _one_end(remote, settings, True, source)
        relocate(local, far)
        local.warnings += [f"Far end: {warning}" for warning in far.warnings]
    return local


def _one_end(record: Record, settings: Settings, is_remote: bool, source: str) -> Replay:
    sampled = sample(record, settings, remote=is_remote)
    config = compile_config(settings, sampled.scale, source)
    result = Replay(record, settings, sampled, config, [], [], [*record.warnings, *sampled.warnings])
    for segment in sampled.segments:  # a gap would look like a fault, so the relay starts afresh after each
        subject = relay.build(config)
        for event, capture in relay.run(subject, frames_of(sampled.frames[segment.start : segment.stop])):
            channels = [array("h", channel) for channel in capture.channels]
            result.captures.append(Capture(channels, capture.start + segment.start, capture.inception, capture.end))
            result.raw_events.append(shifted(event, segment.start))
        alarms = [events.ALARMS[alarm] for alarm in subject.alarms()]
        result.warnings += [alarm for alarm in alarms if alarm not in result.warnings]
    return result


def frames_of(counts: NDArray[np.int16]) -> Iterator["array[int]"]:
    """The rows as the firmware takes them, a few at a time so that a long record needs no more memory."""
    for start in range(0, len(counts), _CHUNK):
        words = array("i", counts[start : start + _CHUNK].astype(np.intc).tobytes())
        for at in range(0, len(words), FRAME_CHANNELS):
            yield words[at : at + FRAME_CHANNELS]


def shifted(event: dict[str, Any], frames: int) -> dict[str, Any]:
    """The raw event with this many added to each of its frame numbers."""
    moved = event | {"log": [[frame + frames, *rest] for frame, *rest in event["log"]]}
    moved |= {key: event[key] + frames for key in ("inception", "clearing") if event.get(key) is not None}
    if event.get("window"):
        moved["window"] = [frame + frames for frame in event["window"]]
    return moved
