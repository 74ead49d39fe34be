"""The relay for a two-winding transformer."""

from firmware.core.fixed import PI, atan2
from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.core.kernel import kernel, ptr16, ptr32
from firmware.core.recorder import HISTORY_ROWS
from firmware.core.sample_path import Path, SamplePath, take
from firmware.measure.vectors import TURN, cut, dot, wave
from firmware.transformer.differential import protect, set_up
from firmware.transformer.prony import answer
from firmware.transformer.review import review
from firmware.transformer.state import ASKED, NAMES, Differential

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.core.capture import Capture
    from firmware.core.events import Event
    from firmware.core.settings import TransformerConfig


class TransformerPath(Path):
    element: Differential = Differential()

    @kernel
    def protect(self, frame: ptr32) -> int:
        return protect(self.element, self.recorder.verdicts, frame)


@kernel
def entry(path: TransformerPath, frame: ptr32, samples: ptr16, ring: ptr16) -> int:
    return take(path, frame, samples, ring)


class TransformerRelay(SamplePath):
    """See `firmware.relay.Relay`. Beneath interference, protection needs `background` called within 4 ms of `WORK`."""

    def __init__(self, config: "TransformerConfig") -> None:
        self._config = config
        self.path = path = TransformerPath()
        self._element, self._inquiry = path.element, path.element.inquiry
        set_up(self._element, config["differential"])
        super().__init__(entry, path, NAMES, config)
        self._twiddles = [wave(SAMPLES_PER_CYCLE, k * TURN // 4, TURN // SAMPLES_PER_CYCLE) for k in (1, 2)]

    def background(self) -> "tuple[Event, Capture] | None":
        self._answer()
        recording = self.recordings.take()
        if recording is None:
            return None
        return review(recording, self._config["differential"], self._answer), recording.capture

    def _answer(self) -> None:
        if self._inquiry.stage == ASKED:  # the call allocates, and the main loop asks at every pass
            answer(self._element)

    def status(self) -> "dict[str, Any]":
        """The frequency comes from how far the currents turned in the last cycle."""
        end = self.path.recorder.tick & -SAMPLES_PER_CYCLE
        now, before = self._phasors(end - SAMPLES_PER_CYCLE), self._phasors(end - 2 * SAMPLES_PER_CYCLE)
        along = across = 0
        for (real, imag), (old_real, old_imag) in zip(now, before):
            along += real * old_real + imag * old_imag
            across += imag * old_real - real * old_imag
        frequency_mhz = 1000 * self._config["frequency_hz"] * (2 * PI + atan2(across, along)) // (2 * PI)
        return {
            "phasors": now,
            "frequency_mhz": frequency_mhz if self.path.recorder.verdicts.flowing else None,
            "alarms": self.alarms(),
            "busy": self.busy(),
        }

    def _phasors(self, first: int) -> "list[list[int]]":
        """Each channel's, in peak counts, over the cycle that starts at this frame."""
        starts = range(first % HISTORY_ROWS, 6 * HISTORY_ROWS, HISTORY_ROWS)
        cycles = [cut(self.recordings.samples, start, start + SAMPLES_PER_CYCLE) for start in starts]
        return [[dot(cycle, twiddle, SAMPLES_PER_CYCLE) >> 11 for twiddle in self._twiddles] for cycle in cycles]
