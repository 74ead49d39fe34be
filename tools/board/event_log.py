"""Reads a board's event log, whose format `firmware.service.log` describes. Each event carries its own settings."""

import zlib
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware.core.events import Event
from firmware.core.frame import CHANNELS
from firmware.core.settings import Config
from firmware.service import codec, link, log, store
from firmware.service.checksum import CRC_BYTES
from hal.interface import Readable
from host_sim.errors import InputError
from host_sim.live.folder import Folder
from host_sim.records.record import Record
from host_sim.results.events import describe
from host_sim.rig.export import to_record
from host_sim.rig.replay import shifted
from host_sim.settings.compile.relay import scale_of
from tools.board.connection import Connection, LinkError

_SOURCE_BYTES = 1 << 22


class RemoteStorage:
    """The files of a running relay, as a `hal.interface.Readable`."""

    def __init__(self, board: Connection) -> None:
        self._board = board

    def names(self) -> list[str]:
        return list(self._board.request("names"))

    def read(self, name: str, offset: int, count: int) -> bytes:
        return b"".join(
            self._board.request("read", name, offset + at, min(link.CHUNK_BYTES, count - at))
            for at in range(0, count, link.CHUNK_BYTES)
        )


@dataclass(frozen=True)
class Logged:
    """The frame numbers of `event` count from `start`, the relay's frame with which its waveform begins."""

    number: int
    start: int
    event: Event
    config: Config
    settings_toml: bytes | None
    uptime_s: float  # at inception, like `time`
    time: datetime | None

    def to_json(self) -> dict[str, Any]:
        time = self.time and self.time.isoformat(timespec="milliseconds")
        return {"number": self.number, "time": time, "uptime_s": self.uptime_s, **describe(self.event, self.config)}


def read_event(storage: Readable, number: int, power_up_s: float | None = None) -> Logged:
    """`power_up_s` is the Unix time that the event's uptime counts from, if known. ValueError if it is unreadable."""
    name = log.file_name(number, ".evt")
    payload = store.load(storage, name, b"E")
    record = codec.decode(payload)
    settings = codec.decode(store.load(storage, name, b"S", store.HEADER_BYTES + len(payload) + CRC_BYTES))
    uptime_s = record["uptime_ms"] / 1000
    unix_s = record["unix_ms"] / 1000 if record["unix_ms"] else power_up_s and power_up_s + uptime_s
    return Logged(
        number,
        record["capture"]["start"],
        shifted(record["event"], -record["capture"]["start"]),
        settings["config"],
        settings["source"] and zlib.decompressobj().decompress(settings["source"], _SOURCE_BYTES),
        uptime_s,
        datetime.fromtimestamp(unix_s, UTC) if unix_s else None,
    )


def read_record(storage: Readable, logged: Logged) -> tuple[Record, Logged]:
    """The event's waveform with its pickups and trips, and the event with its times counted from that record's start.

    An evolved fault is located with the healthy samples from before the first, so the record reaches back to them if
    the log has every sample in between. ValueError says why the event's own waveform cannot be read.
    """
    frames, chain = _frames(storage, logged.number), [logged]
    names = storage.names()
    while chain[0].event.get("evolved") and log.file_name(chain[0].number - 1, ".wav") in names:
        try:
            earlier = read_event(storage, chain[0].number - 1)
            before = _frames(storage, earlier.number)
        except LinkError:
            raise
        except ValueError:
            break
        lead = chain[0].start - earlier.start
        if not 0 <= lead <= len(before) or not np.array_equal(before[lead:], frames[: len(before) - lead]):
            break
        frames, chain = np.concatenate([before[:lead], frames]), [earlier, *chain]
    events = [shifted(each.event, each.start - chain[0].start) for each in chain]
    record = to_record(frames, events, logged.config, f"event {logged.number}")
    record.station = record.source
    rate_hz = scale_of(logged.config).rate_hz
    inception = logged.time or datetime.fromtimestamp(logged.uptime_s, UTC)
    record.start = inception.replace(tzinfo=None) - timedelta(seconds=events[-1]["inception"] / rate_hz)
    return record, replace(logged, start=chain[0].start, event=events[-1])


def _frames(storage: Readable, number: int) -> NDArray[np.int16]:
    counts = np.frombuffer(store.load(storage, log.file_name(number, ".wav"), b"W"), "<i2")
    return counts.reshape(CHANNELS, -1).T


def read_file(path: Path) -> Record:
    """The waveform of an event in a log on the PC, given its `.evt` file."""
    storage = Folder(path.parent)
    try:
        if log.file_name(int(path.stem), ".evt") != path.name:
            raise ValueError("it has been renamed")
        return replace(read_record(storage, read_event(storage, int(path.stem)))[0], source=str(path))
    except (ValueError, LookupError) as error:
        raise InputError(path, f"is not a whole event of a relay's log ({error})") from None
