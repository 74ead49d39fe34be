"""The line relay: it starts the sample path, and in the background turns each capture into an event."""

from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.core.recorder import Recorder
from firmware.line import inception
from firmware.line.detector_state import BLIND, DECISION, EVOLVED, UNDER_WAY
from firmware.line.fault_type import classify
from firmware.line.schedule import start
from firmware.line.view import Viewer, channel_order, renamed
from firmware.locate.locator import locate
from firmware.measure import bus, fourier, memory
from firmware.measure.bus import DISTURBED, IM, PHASES, RE, VT_FAILED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.core.capture import Capture
    from firmware.core.events import Event
    from firmware.core.recorder import Recording
    from firmware.core.settings import LineConfig


class LineRelay:
    """See `firmware.relay.Relay`."""

    def __init__(self, config: "LineConfig", locating: bool = True) -> None:
        """Without `locating`, that is left to a caller who has the far end's captures too."""
        self._locating = locating
        self._config = config
        self.recorder = Recorder(bus.ELEMENTS)
        self.bus = fourier.new_bus()
        self._memory = memory.new_state(config["line"]["volts"] // 10)
        self._viewer = Viewer(config["acb"])
        self.step = start(config, self.bus, self._memory, self.recorder)

    def finish(self) -> None:
        self.recorder.finish()

    def background(self) -> "tuple[Event, Capture] | None":
        recording = self.recorder.take()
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
        event: "Event" = {
            "inception": capture.start + capture.inception,
            "clearing": recording.ended,
            "evolved": evolved,
            "fault_type": renamed(fault_type, config["acb"]),
            "direction": direction,
            "log": recording.log,
            "location": None,
            "estimates": {},
            "warnings": [],
        }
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
        return self.recorder.busy() or self.bus[DISTURBED] != 0

    def alarms(self) -> "list[str]":
        return self.recorder.alarms() + (["loss_of_potential"] if self.bus[VT_FAILED] else [])

    def status(self) -> "dict[str, Any]":
        m, order = self.bus, channel_order(self._config["acb"])
        return {
            "phasors": [[m[RE + k], m[IM + k]] for k in order[:PHASES]],
            "frequency_mhz": memory.frequency_mhz(self._memory, self._config["frequency_hz"]),
            "alarms": self.alarms(),
            "busy": self.busy(),
        }
