"""`hal.interface.Board` on a PC. Time passes only when the caller moves it, so every run is repeatable."""

import errno
from array import array
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence

from firmware.core.contacts import POLES

_NOTES = "notes/"


class PowerCut(BaseException):
    """The supply has failed. No handler in the firmware catches this."""


class HostAdc:
    """Converts whatever `connect` was last given, and nothing once that has run out."""

    def __init__(self, ring_frames: int) -> None:
        self.rate_hz = 0
        self.ring: deque[Sequence[int]] = deque(maxlen=ring_frames)
        self._signal: Iterator[Sequence[int]] = iter(())
        self._on_frames: Callable[[object], None] | None = None
        self._lost = False
        self._owed = 0  # millionths of a frame

    def connect(self, frames: Iterable[Sequence[int]]) -> None:
        self._signal = iter(frames)

    def start(self, rate_hz: int, on_frames: Callable[[object], None]) -> None:
        self.rate_hz, self._on_frames = rate_hz, on_frames
        self.ring.clear()
        self._lost = False

    def stop(self) -> None:
        self.rate_hz, self._on_frames = 0, None

    def read(self, ring: deque[Sequence[int]], frame: "array[int]") -> int:
        if self._lost:
            return -1
        if not ring:
            return 0
        for channel, count in enumerate(ring.popleft()):
            frame[channel] = count
        return 1 if ring else 2

    def convert(self, duration_us: int, interrupts: bool) -> None:
        due, self._owed = divmod(self._owed + duration_us * self.rate_hz, 1_000_000)
        for _, frame in zip(range(due), self._signal, strict=False):
            self._lost |= len(self.ring) == self.ring.maxlen
            self.ring.append(frame)
            if interrupts and self._on_frames:
                self._on_frames(self)


class HostClock:
    def __init__(self, adc: HostAdc) -> None:
        self.now_us = 0
        self._adc = adc

    def ticks_us(self) -> int:
        return self.now_us % 2**30

    def idle(self) -> None:
        self.advance(1000)

    def advance(self, duration_us: int, interrupts: bool = True) -> None:
        """Let time pass. Without `interrupts`, frames pile up in the ring, as they do while flash is erased."""
        self.now_us += duration_us
        self._adc.convert(duration_us, interrupts)


class HostOutputs:
    """`changes` lists (microseconds, output, level)."""

    def __init__(self, clock: HostClock) -> None:
        self.levels = {"trip": 0, "alarm": 0, "healthy": 0, "led": 0}
        self.contact_word = 0
        self.changes: list[tuple[int, str, int]] = []
        self._clock = clock

    def trip(self, on: int) -> None:
        self._set("trip", on)

    def alarm(self, on: int) -> None:
        self._set("alarm", on)

    def healthy(self, on: int) -> None:
        self._set("healthy", on)

    def led(self, on: int) -> None:
        self._set("led", on)

    def contacts(self, word: int) -> None:
        self.contact_word = word
        self.trip(int(word & POLES != 0))

    def _set(self, name: str, level: int) -> None:
        if self.levels[name] != level:
            self.levels[name] = level
            self.changes.append((self._clock.now_us, name, level))


class HostStorage:
    """Files in memory, with no more guarantees than the interface gives: a write that is cut leaves a torn file.

    Each change holds off interrupts for `stall_us`, and its start is noted in `changes_us`.
    The power fails once `power_left` is spent: a byte written costs 1, and so does a rename or a removal.
    """

    def __init__(self, clock: HostClock, files: dict[str, bytes]) -> None:
        self.files = files
        self.stall_us = 45_000
        self.capacity_bytes = 1_400_000
        self.power_left: int | None = None
        self.changes_us: list[int] = []
        self._clock = clock

    def names(self) -> list[str]:
        return [name for name in self.files if not name.startswith(_NOTES)]

    def notes(self) -> "HostNotes":
        return HostNotes(self)

    def read(self, name: str, offset: int, count: int) -> bytes:
        return self._content(name)[offset : offset + count]

    def write(self, name: str, data: bytes | bytearray | memoryview) -> None:
        self.files[name] = b""
        if sum(map(len, self.files.values())) + len(data) > self.capacity_bytes:
            raise OSError(errno.ENOSPC, "the flash is full")
        self.files[name] = bytes(data[: self.power_left])
        self.spend(len(data))

    def rename(self, old: str, new: str) -> None:
        content = self._content(old)
        self.spend(1)
        del self.files[old]
        self.files[new] = content

    def remove(self, name: str) -> None:
        self._content(name)
        self.spend(1)
        del self.files[name]

    def _content(self, name: str) -> bytes:
        if name not in self.files:
            raise OSError(errno.ENOENT, "no such file", name)
        return self.files[name]

    def spend(self, cost: int) -> None:
        """Make one change."""
        if self.power_left is not None:
            if cost > self.power_left:
                raise PowerCut
            self.power_left -= cost
        self.changes_us.append(self._clock.now_us)
        self._clock.advance(self.stall_us, interrupts=False)


class HostNotes:
    """They share the storage's `files`. Writing one takes no time."""

    def __init__(self, storage: HostStorage) -> None:
        self._storage = storage

    def names(self) -> list[str]:
        return [name.removeprefix(_NOTES) for name in self._storage.files if name.startswith(_NOTES)]

    def read(self, name: str, offset: int, count: int) -> bytes:
        return self._storage.read(_NOTES + name, offset, count)

    def write(self, name: str, data: bytes | bytearray | memoryview) -> None:
        self._storage.files[_NOTES + name] = bytes(data)

    def clear(self) -> None:
        self._storage.spend(1)
        for name in self.names():
            del self._storage.files[_NOTES + name]


class HostSerial:
    def __init__(self) -> None:
        self.to_board = bytearray()
        self.to_host = bytearray()

    def read(self, buffer: bytearray | memoryview) -> int:
        count = min(len(buffer), len(self.to_board))
        buffer[:count] = self.to_board[:count]
        del self.to_board[:count]
        return count

    def write(self, data: bytes | bytearray | memoryview) -> None:
        self.to_host += data


class HostWatchdog:
    """Resets nothing, but keeps the longest time that it went unfed."""

    def __init__(self, clock: HostClock) -> None:
        self.fed_us: int | None = None
        self.longest_wait_us = 0
        self.caused_reset = False
        self._clock = clock

    def expired(self) -> bool:
        return self.caused_reset

    def feed(self) -> None:
        if self.fed_us is not None:
            self.longest_wait_us = max(self.longest_wait_us, self._clock.now_us - self.fed_us)
        self.fed_us = self._clock.now_us

    def stop(self) -> None:
        self.fed_us = None


class HostBoard:
    """A board just powered up. `files` is its flash: give the same dict to another to cycle the power."""

    def __init__(self, files: dict[str, bytes] | None = None, ring_frames: int = 832) -> None:
        self.adc = HostAdc(ring_frames)
        self.clock = HostClock(self.adc)
        self.outputs = HostOutputs(self.clock)
        self.storage = HostStorage(self.clock, {} if files is None else files)
        self.serial = HostSerial()
        self.watchdog = HostWatchdog(self.clock)
        self.input_word = 0

    def inputs(self) -> int:
        return self.input_word
