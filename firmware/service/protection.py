"""The sample path of a board: from the ADC's ring, through the relay, to the trip output."""

from firmware.core.frame import FRAME_CHANNELS
from firmware.core.kernel import words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from firmware.relay import Relay
    from hal.interface import Adc, Outputs

NEWEST = 2  # see `hal.interface.Adc`

STUCK_MS = 100
STUCK_LOOKS = 4  # one look after a long absence may meet the same reading by chance

OVERRUN = "overrun"
EXCEPTION = "exception"


class Protection:
    """`on_frames(_)` is the ADC's callback. It allocates nothing and raises nothing, so it may be a hard interrupt.

    `permit`: `TRIP` lets the relay drive the trip output, 0 keeps it off.
    `halted`: None, or the alarm for which the path has stopped for good with the trip output off; then see `error`.
    """

    def __init__(self, adc: "Adc", outputs: "Outputs", relay: "Relay") -> None:
        self.relay = relay
        self.permit = 0
        self.halted: "str | None" = None
        self.error: "Exception | None" = None
        # Held here too, because the interrupt may swap its own two references while the collector is tracing them.
        self._frames = words(FRAME_CHANNELS), words(FRAME_CHANNELS)
        self._seen = b""
        self._changed_ms = self._looks = 0
        self.on_frames = self._run(adc, outputs).send
        self.on_frames(None)

    def is_stuck(self, now_ms: int) -> bool:
        """Whether frames have stopped coming, or stopped changing. The main loop asks at every pass."""
        latest = bytes(self._frames[0])
        if latest != self._seen:
            self._seen, self._changed_ms, self._looks = latest, now_ms, 0
        self._looks += 1
        return now_ms - self._changed_ms >= STUCK_MS and self._looks > STUCK_LOOKS

    def _run(self, adc: "Adc", outputs: "Outputs") -> "Generator[None, object, None]":
        """A generator, because resuming one costs less than a call, and its locals less than attributes."""
        ring, read, step, trip = adc.ring, adc.read, self.relay.step, outputs.trip
        frame, previous = self._frames
        driven = 0
        yield
        try:
            while True:
                got = read(ring, frame)
                if got > 0:
                    flags = step(frame)
                    if flags != driven and frame != previous:  # a frozen converter never operates the trip output
                        driven = flags & self.permit
                        trip(driven)
                    spare = previous  # a swap in one statement may build a tuple
                    previous = frame
                    frame = spare
                    if got != NEWEST:
                        continue
                elif got:
                    self.halted = OVERRUN
                    break
                yield
        except Exception as error:
            self.halted = EXCEPTION
            self.error = error
        trip(0)
        while True:
            yield
