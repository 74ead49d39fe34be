"""What the firmware needs from a board. These are types only: the file is not flashed.

A protocol whose name starts with `Optional` lists functions that the part may have as well, each on its own. The
firmware looks them up with `firmware.service.parts.optional`, so a new one never breaks a board that lacks it.
"""

from array import array
from collections.abc import Callable
from typing import Any, Protocol


class Adc(Protocol):
    """`read(ring, frame)` copies the oldest unread frame, and allocates nothing.

    It returns 2 for the newest frame, 1 for one that more may follow, 0 for none, and -1 once frames have been lost.
    It is a plain function and `ring` is its own affair, so that a kernel can be called with no method around it.
    """

    @property
    def ring(self) -> Any: ...

    @property
    def read(self) -> Callable[[Any, "array[int]"], int]: ...

    def start(self, rate_hz: int, on_frames: Callable[[object], None]) -> None:
        """Convert at exactly this rate into a ring, and call `on_frames` often, perhaps from a hard interrupt.

        Its argument means nothing. The ring starts empty.
        """

    def stop(self) -> None:
        """Stop converting, and let go of `on_frames`: the heap needs the room of what it refers to."""


class OptionalAdc(Protocol):
    def trouble(self) -> tuple[str, str] | None:
        """For samples that come already digital: the alarm and its cause, if they have failed since `start`.

        Such samples may be exactly steady, as on a dead line, so the firmware leaves it to this to say they are stuck.
        """


class Outputs(Protocol):
    """All start off. None of these allocates."""

    def trip(self, on: int) -> None: ...

    def alarm(self, on: int) -> None: ...

    def led(self, on: int) -> None: ...


class OptionalOutputs(Protocol):
    def healthy(self, on: int) -> None:
        """On only while the relay protects, so that a board without power or without firmware shows it."""

    def contacts(self, word: int) -> None:
        """The outputs of `firmware.core.contacts`, a bit each; ignore those that are not wired. Allocates nothing.

        It also has the trip output on while any pole is tripped, since a second call would lengthen the longest frame.
        """


class Clock(Protocol):
    def ticks_us(self) -> int:
        """Microseconds, modulo 2**30."""

    def idle(self) -> None:
        """Wait briefly for something to happen."""


class Readable(Protocol):
    """Named files in the relay's own folder. Failures raise OSError."""

    def names(self) -> list[str]: ...

    def read(self, name: str, offset: int, count: int) -> bytes: ...


class Storage(Readable, Protocol):
    def write(self, name: str, data: bytes | bytearray | memoryview) -> None: ...

    def rename(self, old: str, new: str) -> None:
        """Replace `new` atomically."""

    def remove(self, name: str) -> None: ...


class Notes(Readable, Protocol):
    """A few small files that can be written without the stall of an erase. `names` may fail until the first `clear`."""

    def write(self, name: str, data: bytes | bytearray | memoryview) -> None:
        """After a `clear`, five files of up to 180 bytes can each be written twice."""

    def clear(self) -> None:
        """Remove them all, and make ready for more. This may stall."""


class OptionalStorage(Protocol):
    def notes(self) -> Notes: ...


class Serial(Protocol):
    def read(self, buffer: bytearray | memoryview) -> int:
        """Take the bytes that have arrived, without waiting, and return their number. Ctrl-C is a byte like any other.

        Bytes that do not fit stay with the port: the REPL may be their next reader.
        """

    def write(self, data: bytes | bytearray | memoryview) -> None: ...


class Watchdog(Protocol):
    def feed(self) -> None:
        """The first call starts it. It resets the board when it has not been fed for some 8 s."""

    def stop(self) -> None:
        """Hold it until the next `feed`, so that the REPL can be used."""


class OptionalWatchdog(Protocol):
    def expired(self) -> bool:
        """Whether it caused the last reset, by running out. Asked once, before the first `feed`."""


class Board(Protocol):
    adc: Adc
    outputs: Outputs
    clock: Clock
    storage: Storage
    serial: Serial
    watchdog: Watchdog


class OptionalBoard(Protocol):
    def inputs(self) -> int:
        """The inputs of `firmware.core.contacts`, a bit each, and 0 for one that is not wired. Allocates nothing."""

    def lost_inputs(self) -> str:
        """The names of those whose state is not known, if any."""
