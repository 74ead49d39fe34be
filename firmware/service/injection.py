"""A test run: a relay of its own, with the host's settings, on frames that the host sends in place of the ADC's."""

from firmware.core.frame import CHANNELS, FRAME_CHANNELS, TRIP, WORK
from firmware.core.kernel import kernel, ptr8, ptr32, words
from firmware.relay import drain

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.core.events import Event
    from firmware.relay import Relay
    from hal.interface import Board

FRAME_BYTES = 2 * CHANNELS


@kernel
def _unpack(samples: ptr8, at: int, frame: ptr32) -> None:
    for channel in range(CHANNELS):
        low = at + 2 * channel
        frame[channel] = ((samples[low] | samples[low + 1] << 8) ^ 0x8000) - 0x8000


class Injection:
    """Its events go back to the host and never to the log. The trip output follows it only if `drive_trip`."""

    def __init__(self, board: "Board", relay: "Relay", drive_trip: bool) -> None:
        self._board = board
        self._relay = relay
        self._drive_trip = drive_trip
        self._frame = words(FRAME_CHANNELS)
        self._number = 0
        self._tripping = 0

    def feed(self, samples: bytes, last: bool) -> "dict[str, Any]":
        """Run frames of little-endian counts. Returns the `events` they ended, and the frames of the trip's `edges`."""
        events: "list[Event]" = []
        edges = []
        for index in range(len(samples) // FRAME_BYTES):
            _unpack(samples, index * FRAME_BYTES, self._frame)
            flags = self._relay.step(self._frame)
            if flags & TRIP != self._tripping:
                self._tripping = flags & TRIP
                edges.append(self._number)
                if self._drive_trip:
                    self._board.outputs.trip(self._tripping)
            self._number += 1
            if flags & WORK:
                self._drain(events)
        if last:
            self._relay.finish()
            self._drain(events)
        return {"events": events, "edges": edges, "switching": self._relay.switching()}

    def _drain(self, events: "list[Event]") -> None:
        for event, _ in drain(self._relay):
            self._board.watchdog.feed()
            events.append(event)
