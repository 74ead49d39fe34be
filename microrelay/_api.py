"""The functions behind `microrelay`'s public names."""

import copy
from collections.abc import Mapping
from functools import cached_property
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

import host_sim.rig.replay
from host_sim.errors import InputError as InputError
from host_sim.records import formats
from host_sim.records.record import Analog as Analog
from host_sim.records.record import Record as Record
from host_sim.records.record import Status as Status
from host_sim.results.text import summary
from host_sim.rig.traces import Traces as Traces
from host_sim.rig.traces import traces
from host_sim.settings import schema
from host_sim.settings.schema import Settings as Settings
from microrelay._events import Event as Event
from microrelay._events import Location as Location
from microrelay._events import Span as Span
from microrelay._events import Switching as Switching
from microrelay._events import Trip as Trip

File = str | PathLike[str]


class Result:
    """What `replay` returns. Printed, it is the text of `microrelay replay`."""

    def __init__(self, replayed: host_sim.rig.replay.Replay) -> None:
        self._replayed = replayed
        self._json = replayed.to_json()
        self.events: list[Event] = msgspec.convert(self._json["events"], list[Event])
        self.switching: list[Switching] = msgspec.convert(self._json["switching"], list[Switching])
        self.doubts: list[str] = list(self._json["doubts"])
        self.warnings: list[str] = list(self._json["warnings"])

    @cached_property
    def traces(self) -> Traces:
        """The firmware's values at every frame. They are worked out on first use."""
        return traces(self._replayed)

    def to_dict(self) -> dict[str, Any]:
        """Everything that `microrelay replay --json` prints."""
        return copy.deepcopy(self._json)

    def __repr__(self) -> str:
        return summary(self._json)


def read_record(path: File) -> Record:
    """A COMTRADE record in any of its forms, an SEL .cev report, or a table of samples. Raises InputError."""
    return formats.read(path)


def load_settings(source: File | Mapping[str, Any]) -> Settings:
    """Settings from a TOML file, or from a dict of the same tables. Raises InputError."""
    if not isinstance(source, Mapping):
        return schema.load(Path(source))
    try:
        data = msgspec.to_builtins(dict(source), enc_hook=_plain)
    except TypeError as error:
        raise InputError("settings", str(error)) from None
    return schema.convert(data, "settings", Path())


def replay(
    record: Record | File, settings: Settings | File | Mapping[str, Any], *, remote: Record | File | None = None
) -> Result:
    """Run a record through the firmware. `remote` is the far end's record, to locate from both. Raises InputError."""
    source = fspath(settings) if isinstance(settings, str | PathLike) else "settings"
    loaded = settings if isinstance(settings, Settings) else load_settings(settings)
    return Result(
        host_sim.rig.replay.replay(_record(record), loaded, None if remote is None else _record(remote), source)
    )


def _plain(value: object) -> object:
    """The values that a notebook has to hand, as a settings file would give them."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, complex):
        return [value.real, value.imag]
    if isinstance(value, PathLike):
        return fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"a setting cannot be a {type(value).__name__}")


def _record(given: Record | File) -> Record:
    """A record that was made or changed in memory has not been through the reader's checks."""
    if not isinstance(given, Record):
        return read_record(given)
    record = copy.copy(given)
    times_s = np.asarray(given.times_s, np.float64)
    if times_s.ndim != 1 or len(times_s) < 2 or not (np.isfinite(times_s).all() and (np.diff(times_s) > 0).all()):
        raise InputError(record.source, "times_s must be two or more finite times, each later than the last")
    record.times_s = times_s - times_s[0]
    record.analog = [copy.copy(channel) for channel in given.analog]
    for channel in record.analog:
        values = np.asarray(channel.values)
        if values.shape != times_s.shape or values.dtype.kind not in "iuf" or np.isinf(values).any():
            raise InputError(record.source, f"{channel.name} must have a real number or NaN for each of times_s")
        channel.values = np.asarray(values, np.float64)
    return record
