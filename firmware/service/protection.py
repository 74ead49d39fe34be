"""The sample path of a board: from the ADC's ring, through the relay, to the trip output."""

from firmware.core.frame import (
    CONTACTS,
    FRAME_CHANNELS,
    FRAMES_LOST,
    FROZEN,
    MORE,
    NO_FRAME,
    OUTPUTS,
    OUTPUTS_SHIFT,
    READ_INPUTS,
    TRIP,
)
from firmware.core.kernel import words
from firmware.core.ring import LOST, NEWEST, read
from firmware.service.alarms import EXCEPTION, OVERRUN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator
    from typing import Any

    from firmware.core.kernel import ptr32
    from firmware.relay import Relay
    from hal.interface import Adc, Outputs

PERMITTED = TRIP | OUTPUTS
STUCK_MS = 100
STUCK_LOOKS = 4  # one look after a long absence may meet the same reading by chance


def _read_and_step(read: "Callable[[Any, ptr32], int]", ring: "Any", counts: "ptr32", call: "tuple[Any, ...]") -> int:
    contacts = counts[CONTACTS]
    got = read(ring, counts)
    counts[CONTACTS] = contacts
    if got <= 0:
        return FRAMES_LOST if got == LOST else NO_FRAME
    step, path, frame, samples, source = call
    flags: int = step(path, frame, samples, source)
    return flags if got == NEWEST else flags | MORE


class Protection:
    """`on_frames(_)` is the ADC's callback. It allocates nothing and raises nothing, so it may be a hard interrupt.

    `permit`: `PERMITTED` lets the relay drive the trip output and the contacts, 0 keeps them off.
    `halted`: None, or the alarm for which the path has stopped for good with the trip output off; then see `error`.
    """

    def __init__(self, adc: "Adc", outputs: "Outputs", relay: "Relay", inputs: "Callable[[], int]" = int) -> None:
        self.relay = relay
        self.permit = 0
        self.halted: "str | None" = None
        self.error: "Exception | None" = None
        self._frame = words(FRAME_CHANNELS)
        self._seen = b""
        self._changed_ms = self._looks = 0
        self.on_frames = self._run(adc, outputs, inputs).send
        self.on_frames(None)

    def is_stuck(self, now_ms: int) -> bool:
        """Whether frames have stopped coming, or stopped changing. The main loop asks at every pass."""
        latest = bytes(self._frame)
        if latest != self._seen:
            self._seen, self._changed_ms, self._looks = latest, now_ms, 0
        self._looks += 1
        return now_ms - self._changed_ms >= STUCK_MS and self._looks > STUCK_LOOKS

    def _connect(self, adc: "Adc") -> "tuple[Any, ...]":
        """The relay's kernel reads the usual ring by itself. Any other kind takes a call of its own."""
        if adc.read is read:
            return self.relay.connect(self._frame, adc.ring)
        return _read_and_step, adc.read, adc.ring, self._frame, self.relay.connect(self._frame, None)

    def _run(self, adc: "Adc", outputs: "Outputs", inputs: "Callable[[], int]") -> "Generator[None, object, None]":
        """A generator, because resuming one costs less than a call, and its locals less than attributes."""
        step, path, frame, samples, source = self._connect(adc)
        drive = getattr(outputs, "contacts", outputs.trip)
        shift, mask = (OUTPUTS_SHIFT, -1) if hasattr(outputs, "contacts") else (0, TRIP)
        counts, driven = self._frame, 0
        yield
        try:
            while True:
                flags = step(path, frame, samples, source)
                if flags != driven:
                    if flags & READ_INPUTS:
                        counts[CONTACTS] = inputs()
                        flags ^= READ_INPUTS
                        if flags == driven:
                            yield
                            continue
                    if not flags & (NO_FRAME | FROZEN | FRAMES_LOST):  # a frozen input never operates an output
                        wanted = flags & self.permit
                        if wanted != driven:
                            driven = wanted
                            drive(wanted >> shift & mask)
                    elif flags & FRAMES_LOST:
                        self.halted = OVERRUN
                        break
                    if flags & MORE:
                        continue
                yield
        except Exception as error:
            self.halted = EXCEPTION
            self.error = error
        drive(0)
        while True:
            yield
