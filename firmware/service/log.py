"""The event log: the newest `CAPACITY` events, each in two files of sealed blocks (see `firmware.service.store`).

`NNNNNNNN.evt` is a block "E", then a copy of the settings' block "S", so that it never depends on another file.
Block "E" is {"event", "uptime_ms", "unix_ms" or None, "capture": {"start", "inception", "end", "spliced"}}.
`NNNNNNNN.wav` is a block "W": signed 16-bit counts, one whole channel after another.

Events wait in RAM, and the caller chooses the moment of every change to the flash.
"""

import struct

from firmware.core.frame import CHANNELS
from firmware.service import codec, store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from firmware.core.capture import Capture
    from firmware.core.events import Event
    from hal.interface import Readable, Storage

CAPACITY = 32
WAITING_EVENTS = 8
WAITING_WAVEFORMS = 3  # some 6 KB each: a fault, its evolution and a reclosure


def file_name(number: int, suffix: str) -> str:
    digits = str(number)
    return "0" * (8 - len(digits)) + digits + suffix


def numbers(storage: "Readable") -> "list[int]":
    """The events in the log, oldest first."""
    return sorted(int(name[:8]) for name in storage.names() if name[8:] == ".evt" and name[:8].isdigit())


def _waveform(capture: "Capture") -> "bytearray | None":
    try:
        block = store.blank(2 * CHANNELS * capture.rows)
    except MemoryError:
        return None
    at = store.HEADER_BYTES
    for channel in range(CHANNELS):
        for count in capture.channels[channel]:
            struct.pack_into("<h", block, at, count)
            at += 2
    return store.seal(block, b"W")


class EventLog:
    def __init__(self, storage: "Storage") -> None:
        self._storage = storage
        self.first_number: "int | None" = None  # of the events since power-up
        self.waiting: "list[Iterator[bool]]" = []

    def add(self, event: "Event", capture: "Capture", uptime_ms: int, unix_ms: "int | None") -> bool:
        """Copy an event to RAM; False if too many wait there already. The flash is not touched."""
        if len(self.waiting) >= WAITING_EVENTS:
            return False
        rows = {"start": capture.start, "inception": capture.inception, "end": capture.end, "spliced": capture.spliced}
        record = codec.encode({"event": event, "uptime_ms": uptime_ms, "unix_ms": unix_ms, "capture": rows})
        waveform = _waveform(capture) if len(self.waiting) < WAITING_WAVEFORMS else None
        self.waiting.append(self._write(store.sealed(b"E", record), waveform))
        return True

    def advance(self) -> None:
        """Make at most one change to the flash. If it raises, that event is given up and the others still wait."""
        writer = self.waiting.pop(0)
        if next(writer):
            self.waiting.insert(0, writer)

    def _write(self, record: bytearray, waveform: "bytearray | None") -> "Iterator[bool]":
        """Yields whether more is to come. Reading is a step of its own, so that a change begins when it is allowed."""
        storage = self._storage
        record.extend(store.read_block(storage, store.SETTINGS, b"S"))
        earlier = numbers(storage)
        number = earlier[-1] + 1 if earlier else 1
        self.first_number = self.first_number or number
        names = storage.names()
        yield True
        for suffix, content in (".evt", record), (".wav", waveform):
            if content:
                storage.write(store.SCRATCH, content)
                yield True
                storage.rename(store.SCRATCH, file_name(number, suffix))
                yield True
        for old in earlier[: 1 - CAPACITY]:  # only now, so that a power cut never costs an event
            for suffix in ".wav", ".evt":
                if file_name(old, suffix) in names:
                    storage.remove(file_name(old, suffix))
                    yield True
        yield False
