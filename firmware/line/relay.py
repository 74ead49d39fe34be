"""The line relay: it starts the sample path, and in the background turns each capture into an event."""

from firmware.core import notices
from firmware.core.sample_path import SamplePath
from firmware.core.state import narrowed
from firmware.line import memory
from firmware.line.events.story import Story
from firmware.line.events.tracker import QUIET
from firmware.line.events.view import channel_order, renamed, view
from firmware.line.scheme.recloser import CLOSING, DEAD
from firmware.line.terms import N

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from firmware.core.capture import Capture
    from firmware.core.events import Event, Notice
    from firmware.core.settings import LineConfig
    from firmware.line.schedule import LinePath

NOT_FOR_FAULTS = ("78", "52PD")
START_UP = 4 * N  # frames until the phasors and the frequency are known
FOR_BACKGROUND = ("acb", "frequency_hz", "scale", "line", "locator", "feeder")  # the other settings need no room
MOST_NOTICES = 32  # that wait to be asked for


def _kernel(config: "LineConfig") -> "Callable[..., int]":
    """A board loads only the one that these settings use."""
    if "feeder" in config:
        from firmware.line.schedule import feeder_entry

        return feeder_entry
    from firmware.line.schedule import entry

    return entry


def _set_up(config: "LineConfig") -> "tuple[LinePath, list[str]]":
    """The kernel's state, and its elements' names."""
    if "feeder" in config:
        from firmware.line.set_up import feeder_path

        return feeder_path(config)
    from firmware.line.set_up import line_path

    return line_path(config)


def is_locatable(event: "Event", warnings: "list[str]") -> bool:
    """A single earth fault's small current drops too little along the line to tell a distance."""
    return bool(event["fault_type"]) and event["direction"] == "forward" and "single_earth_fault" not in warnings


class LineRelay(SamplePath):
    """See `firmware.relay.Relay`."""

    def __init__(self, config: "LineConfig", locating: bool = True) -> None:
        """Without `locating`, that is left to a caller who has the far end's captures too."""
        self._locating = locating and "locator" in config
        entry = _kernel(config)  # the order in which code is loaded matters: see `firmware.service.heap`
        if "locator" in config:
            from firmware.locate.locator import locate, prepare

            prepare(config["locator"])
            self._locate = locate
        path, self._names = _set_up(config)
        self.path = path = narrowed(
            path, "reads_ring", "is_tripping", "has_new_trip", "inputs", "recorder", "signals", "scheme", "tracker"
        )
        super().__init__(entry, path, self._names, config)
        kept: "Any" = {key: value for key, value in config.items() if key in FOR_BACKGROUND}
        self._config: "LineConfig" = kept
        self._story = Story(kept)
        self._notices = path.tracker.notices
        self._noticed: "list[Notice]" = []

    def background(self) -> "tuple[Event, Capture] | None":
        if self._notices.read != self._notices.written:
            names = "ACB" if self._config["acb"] else "ABC"
            self._noticed = (self._noticed + notices.take(self._notices, names))[-MOST_NOTICES:]
        finished = self._story.finished
        while not finished:
            recording = self.recordings.take()
            if recording is None:
                return None
            self._story.add(recording)
        self.recordings.held = recording = finished.pop(0)
        event, acb = recording.event, self._config["acb"]
        acted = [entry[1] for entry in event["log"] if entry[1] in self._names]
        if acted and all(name in NOT_FOR_FAULTS for name in acted):
            event["fault_type"], recording.warnings = None, ["no_fault"]
        if self._locating and is_locatable(event, recording.warnings):
            found = self._locate(
                view(recording.capture, acb), renamed(event["fault_type"], acb), self._config["locator"]
            )
            event.update(found)  # type: ignore[typeddict-item]
        event["warnings"] = recording.warnings + event["warnings"]
        self.recordings.held = None
        return event, recording.capture

    def switching(self) -> "list[Notice]":
        noticed, self._noticed = self._noticed, []
        return noticed

    def reset(self) -> None:
        super().reset()
        self.path.scheme.is_reset = True

    def busy(self) -> bool:
        return super().busy() or self.path.tracker.state != QUIET or DEAD <= self.path.scheme.recloser.state <= CLOSING

    def alarms(self) -> "list[str]":
        return super().alarms() + (["loss_of_potential"] if self.path.signals.potential.is_asserted else [])

    def status(self) -> "dict[str, Any]":
        phasors = list(self.path.signals.now.phasors.voltages) + list(self.path.signals.now.phasors.currents)
        return {
            "phasors": [[phasors[k].re, phasors[k].im] for k in channel_order(self._config["acb"])[: len(phasors)]],
            "frequency_mhz": memory.frequency_mhz(self.path.signals.memory, self._config["frequency_hz"]),
            "alarms": self.alarms(),
            "busy": self.busy(),
            "is_starting": self.path.recorder.epoch == 0 and self.path.recorder.tick < START_UP,
        }
