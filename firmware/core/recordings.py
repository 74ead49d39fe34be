"""The background's side of the recorder: it takes the finished events, oldest first."""

from firmware.core.capture import CAPTURE_ROWS, Capture
from firmware.core.element_log import TICK_BITS, LogReader
from firmware.core.frame import CHANNELS
from firmware.core.kernel import halfwords
from firmware.core.recorder import CAPTURE_HALFWORDS, CAPTURES, SAMPLE_HALFWORDS, SLOT_COUNTS, SLOTS, finish

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from firmware.core.events import LogEntry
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
    """One finished event. `ended` is a frame number, or None if the event had not ended by itself."""

    def __init__(self, tag: int, ended: "int | None", capture: Capture, log: "list[LogEntry]") -> None:
        self.tag = tag
        self.ended = ended
        self.capture = capture
        self.log = log
        self.warnings: "list[str]" = []


class Recordings:
    """`samples` are for the recorder's kernel to fill. `elements` names the bits of its verdicts, lowest first."""

    def __init__(self, recorder: "Recorder", elements: "Sequence[str]") -> None:
        self.samples = _reserved[0] if _reserved else halfwords(SAMPLE_HALFWORDS)
        self._recorder = recorder
        self._verdicts = recorder.verdicts
        self._log = LogReader(recorder.log, elements)
        self._holding = False

    def busy(self) -> bool:
        """Whether an element has picked up, the trip is on, or an event has yet to be taken."""
        return bool(self._verdicts.pickups or self._verdicts.output or self._recorder.taken != self._recorder.opened)

    def alarms(self) -> "list[str]":
        return ["event_lost"] if self._recorder.lost else []

    def finish(self) -> None:
        finish(self._recorder, self.samples)

    def take(self) -> "Recording | None":
        """The oldest finished event. Its capture is valid until the next call, which frees the slot."""
        recorder = self._recorder
        if self._holding:
            self._holding = False
            recorder.taken = (recorder.taken + 1) % SLOT_COUNTS
        if recorder.taken == recorder.filled:
            return None
        self._holding = True
        index = recorder.taken % SLOTS
        return self._recording(recorder.slots[index], CAPTURES + index * CAPTURE_HALFWORDS)

    def _recording(self, slot: "Slot", first: int) -> Recording:
        opened, rows = (slot.epoch << TICK_BITS) + slot.opened, slot.rows
        start, ended = opened + slot.start, opened + slot.ended
        began = max(opened + slot.began, start)
        view = memoryview(self.samples)
        channels = [view[first + k * CAPTURE_ROWS : first + k * CAPTURE_ROWS + rows] for k in range(CHANNELS)]
        capture = Capture(channels, start, began - start, max(began - start, min(ended - start, rows)))
        log = self._log.read(start, slot.log_end, ended if slot.cut_short else None)
        recording = Recording(slot.tag, None if slot.cut_short else max(began, ended), capture, log)
        if slot.log_full:
            recording.warnings.append("log_full")
        return recording
