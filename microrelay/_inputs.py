"""Turns what a script passes in memory into what a file would have given."""

import copy
from collections.abc import Mapping
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from host_sim.errors import InputError
from host_sim.records import formats
from host_sim.records.record import Record
from host_sim.settings import schema
from host_sim.settings.schema import Settings

File = str | PathLike[str]


def as_record(given: Record | File) -> Record:
    return checked(given) if isinstance(given, Record) else formats.read(given)


def as_settings(given: Settings | File | Mapping[str, Any], table: type[Settings] = Settings) -> tuple[Settings, str]:
    """With their name in messages."""
    if isinstance(given, Settings):
        return given, "settings"
    if isinstance(given, Mapping):
        return schema.convert(plain(given), "settings", Path(), table), "settings"
    return schema.load(Path(given), table), fspath(given)


def plain(tables: Mapping[str, Any]) -> dict[str, Any]:
    try:
        data: dict[str, Any] = msgspec.to_builtins(dict(tables), enc_hook=_builtin)
    except TypeError as error:
        raise InputError("settings", str(error)) from None
    return data


def _builtin(value: object) -> object:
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


def checked(given: Record) -> Record:
    """A record that was made or changed in memory has not been through the reader's checks."""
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
