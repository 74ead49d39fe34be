"""Runs a record through the firmware, by way of the virtual ADC."""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware import relay
from firmware.core.capture import Capture
from firmware.core.events import Event, Notice
from firmware.core.frame import CONTACTS, FRAME_CHANNELS
from firmware.core.settings import Config
from firmware.line.relay import LineRelay
from host_sim.errors import Doubt, InputError, doubts_first, prefixed, within_memory
from host_sim.records.channels.far_end import far_part, is_far_end_of_itself
from host_sim.records.record import Record
from host_sim.results import device, events, switching
from host_sim.rig import breaks
from host_sim.rig.adc import Sampled
from host_sim.rig.commissioning.review import Inspection, inspect
from host_sim.rig.commissioning.wiring_slips import Behind
from host_sim.rig.contacts import input_words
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
    config: Config
    raw_events: list[Event]
    captures: list[Capture]
    warnings: list[str]
    notices: list[Notice] = field(default_factory=list)

    def to_json(self) -> dict[str, Any]:
        frames = self.sampled.frames
        closed = frames[:, CONTACTS].tolist() if self.settings.contacts.closed is not None else None
        return {
            "version": FORMAT_VERSION,
            "record": self.record.source,
            "station": self.record.station,
            "relay": self.settings.kind,
            "frequency_hz": self.config["frequency_hz"],
            "channels": {role: channel.name for role, channel in self.sampled.channels.items()},
            "events": [events.describe(event, self.config, self.settings) for event in self.raw_events],
            "switching": switching.describe(self.notices, self.raw_events, self.config, len(frames), closed),
            "device": device.describe(self.record, self.settings),
            **doubts_first(self.warnings),
        }


def replay(record: Record, settings: Settings, remote: Record | None = None, source: str = "settings") -> Replay:
    """`remote` is the far end's record, for a two-ended location. `source` names the settings in messages."""
    if remote is None and settings.has_far_end_in_record:
        try:
            return from_ends(record, settings, far_part(record, settings.remote_channels), source)
        except InputError as error:  # the relays' link may have been down
            alone = from_ends(record, settings, None, source)
            alone.warnings.append(f"the far end's channels were not used: {error.cause}")
            return alone
    if remote and is_far_end_of_itself(record, remote):
        remote = far_part(record, settings.remote_channels)
    return from_ends(record, settings, remote, source)


def from_ends(record: Record, settings: Settings, remote: Record | None = None, source: str = "settings") -> Replay:
    """From the records given and no other, so that without `remote` the events are those of a board."""
    with within_memory(record.source, "replay"):
        near = inspect(record, settings)
        frames, rate_hz = near.sampled.frames, near.sampled.scale.rate_hz
        frames[:, CONTACTS] = input_words(record, settings.contacts, len(frames), rate_hz)
        if remote is None:
            return one_end(record, near, source, locating=True)
        distant = inspect(remote, settings, True, near.settings.system.rotation or "ABC")
        from_both = not (near.sampled.origins.no_voltage or distant.sampled.origins.no_voltage)
        local, far = one_end(record, near, source, not from_both), one_end(remote, distant, source, locating=False)
        if from_both:
            _locate_from_both(local, far)
    local.warnings += [prefixed("Far end: ", text) for text in far.warnings if not isinstance(text, Behind)]
    return local


def _locate_from_both(local: Replay, far: Replay) -> None:
    """Locate the local events, with what the far end saw."""
    from host_sim.rig import remote

    assert local.config["kind"] == "line" and far.config["kind"] == "line"
    if far.sampled.origins.prefiltered:  # both ends share one window
        local.config["locator"]["prefiltered"] = True
    near = remote.in_abc_order(local.raw_events, local.captures, local.config)
    remote.relocate(near, remote.in_abc_order(far.raw_events, far.captures, far.config), far.record.source)
    local.raw_events = remote.as_wired(near)


def one_end(record: Record, seen: Inspection, source: str, locating: bool) -> Replay:
    """Without `locating`, the events are left for the caller to locate."""
    sampled = seen.sampled
    config = compile_config(seen.settings, sampled.scale, source, sampled.origins)
    result = Replay(record, seen.settings, sampled, config, [], [], record.warnings + sampled.warnings + seen.remarks)
    for segment in _watched(result):  # a gap would look like a fault, so the relay starts afresh after each
        subject = LineRelay(config, locating) if config["kind"] == "line" else relay.build(config)
        noticed: list[Notice] = []
        for event, capture in relay.run(subject, frames_of(sampled.frames[segment.start : segment.stop]), noticed):
            result.captures.append(capture.detached(segment.start))
            result.raw_events.append(shifted(event, segment.start))
        result.notices += [(frame + segment.start, kind, poles) for frame, kind, poles in noticed]
        alarms = [events.ALARMS[alarm] for alarm in subject.alarms() if alarm in events.ALARMS]
        result.warnings += [alarm for alarm in alarms if alarm not in result.warnings]
    all_behind = {event["direction"] for event in result.raw_events} == {"reverse"}
    result.warnings += [text for text in seen.slips if all_behind or not isinstance(text, Behind)]
    return result


def _watched(result: Replay) -> Iterator[range]:
    """The segments in turn, less what is left of a fault that a break fell in. `result` grows meanwhile."""
    sampled = result.sampled
    recorded, sampled.segments = sampled.segments, []
    for segment in recorded:
        last = result.raw_events[-1] if result.raw_events else None
        if last and last["clearing"] is None and last["inception"] in sampled.segments[-1]:
            rest = breaks.after_fault(sampled.frames, last["inception"], sampled.segments[-1], segment)
            if rest != segment:
                from_s, to_s = (frame / sampled.scale.rate_hz for frame in (sampled.segments[-1].stop, rest.start))
                result.warnings.append(
                    Doubt(
                        f"a break at {from_s:.3f} s falls in a fault, so the relay sees nothing more until {to_s:.3f} s"
                    )
                )
            segment = rest
        if segment:
            sampled.segments.append(segment)
            yield segment


def frames_of(counts: NDArray[np.int16]) -> Iterator["array[int]"]:
    """The rows as the firmware takes them, a few at a time so that a long record needs no more memory."""
    for start in range(0, len(counts), _CHUNK):
        words = array("i", counts[start : start + _CHUNK].astype(np.intc).tobytes())
        for at in range(0, len(words), FRAME_CHANNELS):
            yield words[at : at + FRAME_CHANNELS]


def shifted(event: Event, frames: int) -> Event:
    """The raw event with this many added to each of its frame numbers."""
    moved = event.copy()
    moved["log"] = [(frame + frames, element, change) for frame, element, change in event["log"]]
    moved["inception"] += frames
    if event["clearing"] is not None:
        moved["clearing"] = event["clearing"] + frames
    if window := event.get("window"):
        moved["window"] = [frame + frames for frame in window]
    return moved
