"""The background's side of the recorder: it takes the finished events, oldest first."""

from firmware.core.capture import CAPTURE_ROWS, Capture
from firmware.core.element_log import TICK_BITS, LogReader
from firmware.core.frame import CHANNELS
from firmware.core.kernel import halfwords
from firmware.core.recorder import (
    CAPTURE_HALFWORDS,
    CAPTURES,
    HISTORY_ROWS,
    SAMPLE_HALFWORDS,
    SLOT_COUNTS,
    SLOTS,
    finish,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from firmware.core.events import Event, LogEntry
    from firmware.core.kernel import ptr16
    from firmware.core.recorder import Recorder, Slot

_reserved: "list[ptr16]" = []


def reserve() -> None:
    """Allocate now the samples that every later recorder will use, so only one may be alive at a time.

    A board does this at power-up, since a heap that has been in use seldom has so large a gap.
    """
    if not _reserved:
        _reserved.append(halfwords(SAMPLE_HALFWORDS))


class Recording:
    """One finished event. `ended` is a frame number, or None if the event had not ended by itself.

    `event` is what can be said without analysis. A relay may add to it, so that a failure costs only what is left.
    """

    def __init__(self, tag: int, ended: "int | None", capture: Capture, log: "list[LogEntry]") -> None:
        self.tag = tag
        self.ended = ended
        self.detail = 0
        self.has_successor = False  # the next recording took over from it
        self.capture = capture
        self.log = log
        self.warnings: "list[str]" = []
        self.event: "Event" = {
            "inception": capture.start + capture.inception,
            "clearing": ended,
            "fault_type": None,
            "direction": None,
            "log": log,
            "location": None,
            "estimates": {},
            "warnings": [],
        }


class Recordings:
    """`samples` are for the recorder's kernel to fill. `elements` names the bits of its verdicts, lowest first."""

    def __init__(self, recorder: "Recorder", elements: "Sequence[str]") -> None:
        self.samples = _reserved[0] if _reserved else halfwords(SAMPLE_HALFWORDS)
        self._recorder = recorder
        self._verdicts = recorder.verdicts
        self._log = LogReader(recorder.log, elements)
        self._elements = elements
        self._seal_in = recorder.seal_in
        self._holding = False
        self.held: "Recording | None" = None  # what the background is at work on

    def busy(self) -> bool:
        """Whether an element has picked up, the trip is on, or an event has yet to be taken."""
        return bool(self._verdicts.pickups or self._verdicts.output or self._recorder.taken != self._recorder.opened)

    def alarms(self) -> "list[str]":
        flags = ("event_lost", self._recorder.lost), ("trip_not_cleared", self._seal_in.has_expired)
        return [name for name, is_set in flags if is_set]

    def reset(self) -> None:
        """End the alarms, and a seal-in."""
        self._seal_in.is_released = True
        self._recorder.lost = self._seal_in.has_expired = False

    def tripped_by(self) -> "list[str]":
        """The elements behind the latest trip."""
        cause = self._seal_in.cause
        return [name for bit, name in enumerate(self._elements) if cause >> bit & 1]

    def recent(self) -> "list[bytes]":
        """Each channel's 16-bit counts over the last four cycles: half of the history, so `record` may go on."""
        rows = HISTORY_ROWS // 2
        end = self._recorder.tick % HISTORY_ROWS
        view, channels = memoryview(self.samples), []
        for first in range(0, CAPTURES, HISTORY_ROWS):
            ring = bytes(view[first + end : first + HISTORY_ROWS]) + bytes(view[first : first + end])
            channels.append(ring[2 * rows :])
        return channels

    def finish(self) -> None:
        finish(self._recorder, self.samples)

    def take(self) -> "Recording | None":
        """The oldest finished event. Its capture is valid until the next call, which frees the slot."""
        recorder = self._recorder
        self.held = None
        if self._holding:
            self._holding = False
            recorder.taken = (recorder.taken + 1) % SLOT_COUNTS
        if recorder.taken == recorder.filled:
            return None
        self._holding = True
        index = recorder.taken % SLOTS
        self.held = self._recording(recorder.slots[index], CAPTURES + index * CAPTURE_HALFWORDS)
        return self.held

    def _recording(self, slot: "Slot", first: int) -> Recording:
        opened, rows = (slot.epoch << TICK_BITS) + slot.opened, slot.rows
        start, ended = opened + slot.start, opened + slot.ended
        began = max(opened + slot.began, start)
        view = memoryview(self.samples)
        channels = [view[first + k * CAPTURE_ROWS : first + k * CAPTURE_ROWS + rows] for k in range(CHANNELS)]
        capture = Capture(channels, start, began - start, max(began - start, min(ended - start, rows)))
        log = self._log.read(min(start, opened + slot.began), slot.log_end, ended if slot.has_successor else None)
        recording = Recording(slot.tag, None if slot.cut_short else max(began, ended), capture, log)
        recording.has_successor, recording.detail = slot.has_successor, slot.detail
        if slot.log_full:
            recording.warnings.append("log_full")
        return recording
