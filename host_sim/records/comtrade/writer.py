"""Writes a record as a .cfg and a .dat file, in the 1999 form that every viewer opens."""

import io
from datetime import datetime, timedelta
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from host_sim.errors import InputError, printable
from host_sim.files import atomic
from host_sim.records.comtrade.data import MISSING, binary_row
from host_sim.records.record import Analog, Record

_FULL_SCALE = {"ASCII": 99_998, "BINARY": 32_767, "BINARY32": 2**31 - 1}


def write(record: Record, cfg_path: str | PathLike[str], data_type: str = "BINARY", overwrite: bool = False) -> None:
    """Writes `cfg_path` and the .dat beside it. `data_type` is ASCII, BINARY or BINARY32 (which is of the 2013 form).

    A channel whose values are whole multiples of its `step` is stored as exactly those counts; any other is scaled
    to the full range of the type. An existing file is an error unless `overwrite` is set.
    """
    cfg = Path(cfg_path)
    dat = cfg.with_suffix(".DAT" if cfg.suffix.isupper() else ".dat")
    if cfg.suffix.lower() != ".cfg":
        raise InputError(cfg, "the name of a record must end in .cfg")
    if cfg.exists() and not overwrite:
        raise InputError(cfg, "already exists")
    steps = [_step(channel, _FULL_SCALE[data_type]) for channel in record.analog]
    multiplier = max(1, int(np.ceil(record.times_s[-1] * 1e6 / (2**32 - 2))))
    atomic.write_bytes(dat, _data(record, steps, multiplier, data_type), overwrite)
    atomic.write_bytes(cfg, _header(record, steps, multiplier, data_type).encode(), overwrite)


def _step(channel: Analog, full_scale: int) -> float:
    values = channel.values[np.isfinite(channel.values)]
    if channel.step > 0:
        counts = values / channel.step
        if np.all(np.abs(counts - np.rint(counts)) < 1e-6) and np.all(np.abs(counts) < full_scale + 0.5):
            return float(channel.step)
    return float(np.abs(values).max(initial=0)) / full_scale or 1.0


def _rate_hz(times_s: NDArray[np.float64]) -> float:
    """The sample rate, or 0 if there is no single one."""
    if len(times_s) < 2:
        return 0.0
    rate_hz = float(f"{(len(times_s) - 1) / times_s[-1]:.12g}")
    return rate_hz if np.abs(times_s * rate_hz - np.arange(len(times_s))).max() < 1e-4 else 0.0


def _header(record: Record, steps: list[float], multiplier: int, data_type: str) -> str:
    def row(*cells: object) -> str:
        return ",".join(printable(str(cell)).replace(",", ";") for cell in cells)

    analog, status, full_scale = len(record.analog), len(record.status), _FULL_SCALE[data_type]
    revision = 2013 if data_type == "BINARY32" else 1999
    lines = [row(record.station, record.device, revision), row(analog + status, f"{analog}A", f"{status}D")]
    for number, (channel, step) in enumerate(zip(record.analog, steps, strict=True), 1):
        identity = number, channel.name, channel.phase, channel.circuit, channel.unit
        ratio = float(channel.primary), float(channel.secondary), "S" if channel.is_secondary else "P"
        lines.append(row(*identity, step, 0, f"{channel.skew_s * 1e6:.9g}", -full_scale, full_scale, *ratio))
    lines += [row(number, channel.name, "", "", 0) for number, channel in enumerate(record.status, 1)]
    rate_hz = _rate_hz(record.times_s)
    lines += [f"{record.frequency_hz:g}", "1" if rate_hz else "0", row(f"{rate_hz:.12g}", len(record.times_s))]
    start = record.start or datetime(1970, 1, 1)
    lines += [f"{moment:%d/%m/%Y,%H:%M:%S.%f}" for moment in (start, start + timedelta(seconds=record.trigger_s or 0))]
    lines += [data_type, str(multiplier)] + (["0,0", "F,0"] if revision == 2013 else [])
    return "".join(line + "\r\n" for line in lines)


def _data(record: Record, steps: list[float], multiplier: int, data_type: str) -> bytes:
    samples = len(record.times_s)
    numbers, stamps = np.arange(1, samples + 1), np.rint(record.times_s * 1e6 / multiplier).astype(np.int64)
    counts = np.empty((samples, len(steps)), np.int32)
    for column, (channel, step) in enumerate(zip(record.analog, steps, strict=True)):
        counts[:, column] = np.where(np.isfinite(channel.values), np.rint(channel.values / step), MISSING[data_type])
    bits = np.zeros((samples, -(-len(record.status) // 16) * 16), np.uint8)
    for column, status in enumerate(record.status):
        bits[:, column] = status.values
    if data_type == "ASCII":
        text = io.BytesIO()
        np.savetxt(text, np.column_stack([numbers, stamps, counts, bits[:, : len(record.status)]]), "%d", ",", "\r\n")
        return text.getvalue()
    rows = np.empty(samples, binary_row(data_type, len(steps), len(record.status)))
    rows["number"], rows["stamp"], rows["analog"] = numbers, stamps, counts
    rows["status"] = np.packbits(bits, axis=1, bitorder="little")
    return rows.tobytes()
