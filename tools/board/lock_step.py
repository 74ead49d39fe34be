"""A board as a relay in the closed loop."""

import struct
from array import array
from typing import Any

from firmware.core.events import Event
from firmware.core.frame import CHANNELS
from host_sim.settings.schema import Settings
from host_sim.studies.closed_loop.contacts import Input, Output
from host_sim.studies.closed_loop.firmware_relay import FirmwareRelay
from tools.board.connection import Connection


class BoardRelay(FirmwareRelay):
    """The plant waits for the board's answer to each frame, and obeys it. The host's firmware runs beside it.

    The board must have built a relay on `config`. After `finish`, `raw_events` are the board's.
    """

    def __init__(self, board: Connection, settings: Settings, source: str) -> None:
        super().__init__(settings, source)
        self.outputs: list[tuple[int, int]] = []  # the board's and the host's, at each frame
        self.host_events: list[Event] = []
        self._board = board
        self._board_events: list[Event] = []

    def step(self, frame: "array[int]", inputs: Input) -> Output:
        reply = self._board.request("frames", struct.pack(f"<{CHANNELS}h", *frame[:CHANNELS]), False, bytes([inputs]))
        self._board_events += reply["events"]
        self.outputs.append((reply["outputs"], int(super().step(frame, inputs))))
        return Output(reply["outputs"])

    def finish(self) -> list[dict[str, Any]]:
        super().finish()
        self.host_events = self.raw_events
        self.raw_events = self._board_events + self._board.request("frames", b"", True)["events"]
        return self.described()
