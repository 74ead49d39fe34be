"""A test run: a relay of its own, with the host's settings, on frames that the host sends in place of the ADC's."""

from firmware.core.frame import CHANNELS, CONTACTS, FRAME_CHANNELS, OUTPUTS, OUTPUTS_SHIFT, TRIP, WORK
from firmware.core.kernel import kernel, ptr8, ptr32, words
from firmware.relay import drain
from firmware.service.panel import drive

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
    """Its events go back to the host and never to the log. The outputs follow it only if `drive_trip`."""

    def __init__(self, board: "Board", relay: "Relay", drive_trip: bool) -> None:
        self._board = board
        self._relay = relay
        self._drive_trip = drive_trip
        self._frame = words(FRAME_CHANNELS)
        self._number = 0
        self._driven = 0

    def feed(self, samples: bytes, last: bool, inputs: bytes = b"") -> "dict[str, Any]":
        """Run frames of little-endian counts, and perhaps a byte of contact inputs for each.

        Returns the `events` that they ended, the frames of the trip's `edges`, and the last frame's contact `outputs`.
        """
        events: "list[Event]" = []
        edges = []
        for index in range(len(samples) // FRAME_BYTES):
            _unpack(samples, index * FRAME_BYTES, self._frame)
            self._frame[CONTACTS] = inputs[index] if inputs else 0
            flags = self._relay.step(self._frame)
            if flags & (TRIP | OUTPUTS) != self._driven:
                if (flags ^ self._driven) & TRIP:
                    edges.append(self._number)
                self._driven = flags & (TRIP | OUTPUTS)
                if self._drive_trip:
                    drive(self._board.outputs, self._driven)
            self._number += 1
            if flags & WORK:
                self._drain(events)
        if last:
            self._relay.finish()
            self._drain(events)
        outputs = self._driven >> OUTPUTS_SHIFT
        return {"outputs": outputs, "events": events, "edges": edges, "switching": self._relay.switching()}

    def _drain(self, events: "list[Event]") -> None:
        for event, _ in drain(self._relay):
            self._board.watchdog.feed()
            events.append(event)
