"""The emulated board. Its hardware is the built-in module `_board` (port/modules.c)."""

import _board

from firmware.core.contacts import POLES
from hal import ring
from hal.clock import Clock
from hal.console import Console
from hal.playback import Playback
from hal.storage import Storage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from hal import interface

INPUTS = "/inputs"
WATCHDOG_MS = 8000
words = [0, 0]  # the contact inputs and outputs


class Adc:
    """Plays the file `INPUTS` into the same ring as a Pico's. Without that file it is a dead converter."""

    def __init__(self) -> None:
        self.ring = ring.allocate()
        self.read = ring.read
        try:
            self._playback: "Playback | None" = Playback(self.ring, open(INPUTS, "rb"))
        except OSError:
            self._playback = None

    def start(self, rate_hz: int, on_frames: "Callable[[object], None]") -> None:
        if self._playback is None:
            return
        self._playback.restart()
        convert = self._playback.convert

        def on_interrupt(source: object) -> None:
            convert()
            on_frames(source)

        _board.pace(rate_hz, on_interrupt)

    def stop(self) -> None:
        _board.pace(0, None)

    def on_demand(self, on_frames: "Callable[[object], None] | None") -> "Callable[[], None]":
        """For `microrelay bench`: returns a function that raises the interrupt, while nothing converts."""
        _board.pace(0, on_frames)
        return _board.interrupt  # type: ignore[no-any-return]


class Outputs:
    def __init__(self) -> None:
        self.trip, self.alarm, self.led = _board.trip, _board.alarm, _board.led
        for output in self.trip, self.alarm, self.led:
            output(0)
        self.contacts(0)

    def contacts(self, word: int) -> None:
        words[1] = word
        self.trip(word & POLES)


class Watchdog:
    def feed(self) -> None:
        _board.watchdog(WATCHDOG_MS)

    def stop(self) -> None:
        _board.watchdog(0)


class Board:
    def __init__(self) -> None:
        self.outputs: "interface.Outputs" = Outputs()
        self.serial: "interface.Serial" = Console(_board.waiting)
        self.adc: "interface.Adc" = Adc()
        self.clock: "interface.Clock" = Clock()
        self.storage: "interface.Storage" = Storage()
        self.watchdog: "interface.Watchdog" = Watchdog()

    def inputs(self) -> int:
        return words[0]
