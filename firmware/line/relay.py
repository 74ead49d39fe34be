"""The line relay: it starts the sample path, and in the background turns each capture into an event."""

from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.core.sample_path import SamplePath
from firmware.line import inception, memory, schedule
from firmware.line.detector import BLIND, EVOLVED, UNDER_WAY
from firmware.line.disturbance import DECISION
from firmware.line.elements.table import NAMES
from firmware.line.fault_type import classify
from firmware.line.view import Viewer, channel_order, renamed
from firmware.locate.locator import locate

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.core.capture import Capture
    from firmware.core.events import Event
    from firmware.core.recordings import Recording
    from firmware.core.settings import LineConfig


class LineRelay(SamplePath):
    """See `firmware.relay.Relay`."""

    def __init__(self, config: "LineConfig", locating: bool = True) -> None:
        """Without `locating`, that is left to a caller who has the far end's captures too."""
        self._locating = locating
        self._config = config
        self.path = path = schedule.LinePath()
        schedule.set_up(path, config)
        super().__init__(schedule.entry, path, NAMES, config)
        self._seen = path.seen
        self._viewer = Viewer(config["acb"])

    def background(self) -> "tuple[Event, Capture] | None":
        recording = self.recordings.take()
        if recording is None:
            return None
        config, capture, warnings = self._config, recording.capture, recording.warnings
        evolved = bool(recording.tag & EVOLVED)
        self._place_inception(recording)
        view = self._viewer.view(capture, evolved)
        fault_type, direction = classify(view, config["line"])
        if fault_type is None:
            warnings.append("too_short")
        if view.inception < SAMPLES_PER_CYCLE:
            warnings.append("began_unseen")
        if recording.tag & BLIND:
            warnings.append("loss_of_potential")
            direction = None
        event = recording.event
        event["inception"], event["evolved"] = capture.start + capture.inception, evolved
        event["fault_type"], event["direction"] = renamed(fault_type, config["acb"]), direction
        if self._locating and fault_type and direction == "forward":
            event.update(locate(view, fault_type, config["locator"]))  # type: ignore[typeddict-item]
        event["warnings"] = warnings + event["warnings"]
        return event, capture

    def _place_inception(self, recording: "Recording") -> None:
        capture = recording.capture
        row, evolved = capture.inception, bool(recording.tag & EVOLVED)
        last = min(row + DECISION, max(row + 8, capture.end))  # clearing changes the samples as much as inception
        if recording.tag & UNDER_WAY:
            row = 0
        first = row - SAMPLES_PER_CYCLE if evolved else row
        found = inception.find(capture.channels, first, last, self._config["line"]["weight"], evolved)
        capture.inception = row if found is None else found
        for entry in recording.log:  # a fault that grew after a trip began no later than that trip
            if entry[2] == "trip":
                capture.inception = max(0, min(capture.inception, int(entry[0]) - capture.start - 1))
                break
        capture.end = max(capture.end, capture.inception)

    def busy(self) -> bool:
        return super().busy() or self._seen.age != 0

    def alarms(self) -> "list[str]":
        return super().alarms() + (["loss_of_potential"] if self._seen.vt_failed else [])

    def status(self) -> "dict[str, Any]":
        phasors = list(self._seen.phasors.voltages) + list(self._seen.phasors.currents)
        return {
            "phasors": [[phasors[k].re, phasors[k].im] for k in channel_order(self._config["acb"])[: len(phasors)]],
            "frequency_mhz": memory.frequency_mhz(self.path.memory, self._config["frequency_hz"]),
            "alarms": self.alarms(),
            "busy": self.busy(),
        }
