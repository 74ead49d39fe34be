"""Puts a record together from a table's headings and numbers."""

import csv
import re
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from host_sim.errors import InputError
from host_sim.files import text
from host_sim.files.bounded import read_bytes
from host_sim.records.channels.bays import measured_hz
from host_sim.records.record import Analog, Record, missing_warning
from host_sim.records.table import grid, headings
from host_sim.records.table.headings import SECONDS, Heading
from host_sim.records.waveform import nominal

MAX_BYTES = 256 << 20
MAX_ROWS = 5_000_000

_TIME = re.compile(r"(t|time|times|tout|zeit|temps|tempo|tiempo|domain|время|时间)(?![^\W_]).*", re.IGNORECASE)
_PSCAD_PART = re.compile(r"(.+)_(\d\d)\.out", re.IGNORECASE)
_LEAST_COLUMNS = 5  # a time, and two currents of each of two windings
_LEAST_ROWS = 16
_SAME_INSTANT = 1e-3  # of the usual step: a solver gives the values on both sides of a switching

Floats = NDArray[np.float64]


def read(path: str | PathLike[str]) -> Record:
    """A table has no ratios or date, and its frequency is that of its waveforms."""
    names, columns, warnings = _pscad(Path(path)) or _table(Path(path))
    time = _time_column(names, columns)
    try:
        times, rows = _times(columns[time])
    except ValueError as error:
        raise InputError(path, str(error)) from None
    analog = [
        Analog(heading.name or f"column {k + 1}", heading.unit, values[rows], side_stated=False)
        for k, (heading, values) in enumerate(zip(names, columns, strict=True))
        if k != time
    ]
    record = Record(str(path), 0.0, times - times[0], analog, form="table", needs_units=True)
    record.warnings = warnings + missing_warning(analog)
    record.trigger_s = -float(times[0]) if times[0] < 0 <= times[-1] else None
    return _in_seconds(record, SECONDS.get(names[time].unit.lower()))


def holds_waveforms(path: Path, head: bytes) -> bool:
    """Whether a file that begins so is a record: many rows of numbers, beside a rising time."""
    if (part := _PSCAD_PART.fullmatch(path.name)) and _description(path):
        return part[2] == "01"
    lines = _lines(head)[:-1]
    try:
        found = grid.layout(lines)
        if not found or found.columns < _LEAST_COLUMNS or len(lines) < found.first + min(_LEAST_ROWS, len(lines) // 2):
            return False
        names = headings.above(lines, found)
    except csv.Error:
        return False
    return not names or any(map(_is_time, names)) or len(lines) - found.first > 2 * _LEAST_ROWS and not names[0].name


def _lines(raw: bytes) -> list[str]:
    return text.decode(raw).replace("\r\n", "\n").replace("\r", "\n").rstrip("\0\x1a").split("\n")


def _table(path: Path) -> tuple[list[Heading], Floats, list[str]]:
    raw = read_bytes(path, MAX_BYTES)
    if max(raw.count(b"\n"), raw.count(b"\r")) > MAX_ROWS:
        raise InputError(path, f"has more than the limit of {MAX_ROWS:,} rows")
    lines = _lines(raw)
    del raw
    try:
        if not (found := grid.layout(lines)):
            raise ValueError(
                f"is not a table of samples: its first {grid.MAX_TITLE_ROWS} lines have no rows of numbers, such as a "
                "time in seconds and the values beside it"
            )
        names = headings.above(lines, found)
        columns, warnings = grid.numbers(lines, found, len(names))
    except (ValueError, csv.Error) as error:
        raise InputError(path, str(error)) from None
    if names and names[0].unit.lower() == "sequence":
        names, columns = _timed_by_increment(names, columns, found.cells(lines[found.first - 1]))
    names += [Heading("")] * len(columns)
    kept = [k for k in range(len(columns)) if k not in found.of_words]
    return [names[k] for k in kept], columns[kept], warnings


def _timed_by_increment(names: list[Heading], columns: Floats, units: list[str]) -> tuple[list[Heading], Floats]:
    """Some oscilloscopes number the samples, and put a start and an increment in the row of units."""
    above = dict(zip((heading.name.lower() for heading in names), units, strict=False))
    try:
        columns[0] = float(above["start"]) + float(above["increment"]) * columns[0]
    except (KeyError, ValueError):
        return names, columns
    return [Heading("time", "s"), *names[1:-2]], columns[: len(names) - 2]


def _description(path: Path) -> Path | None:
    part = _PSCAD_PART.fullmatch(path.name)
    return found if part and (found := path.with_name(part[1] + ".inf")).is_file() else None


def _pscad(path: Path) -> tuple[list[Heading], Floats, list[str]] | None:
    """PSCAD writes ten channels to each of NAME_01.out, NAME_02.out and so on, and names them in NAME.inf."""
    description = _description(path)
    names = headings.of_pscad(text.decode(read_bytes(description, 1 << 20))) if description else []
    if not description or not names:
        return None
    paths = [path.with_name(f"{description.stem}_{k + 1:02}{path.suffix}") for k in range(-(-len(names) // 10))]
    if sum(part.stat().st_size for part in paths if part.is_file()) > MAX_BYTES:
        raise InputError(path, f"its parts are together larger than the limit of {MAX_BYTES >> 20} MB")
    parts = [_table(part) for part in paths]
    rows = min(columns.shape[1] for _, columns, _ in parts)
    joined = np.vstack([columns[bool(k) :, :rows] for k, (_, columns, _) in enumerate(parts)])
    if len(joined) != len(names) + 1:
        raise InputError(path, f"has {len(joined) - 1} channels, but {description.name} names {len(names)}")
    return [Heading("time", "s"), *names], joined, parts[0][2]


def _is_time(heading: Heading) -> bool:
    return heading.unit.lower() in (*SECONDS, "sequence") or bool(_TIME.fullmatch(heading.name))


def _time_column(names: list[Heading], columns: Floats) -> int:
    """The column that is headed as a time, or else the first that does more than count the rows."""
    counts_rows = len(columns) > 2 and np.all(np.diff(columns[0]) == 1) and np.all(np.diff(columns[1]) > 0)
    return next((k for k, heading in enumerate(names) if _is_time(heading)), int(counts_rows))


def _times(written: Floats) -> tuple[Floats, NDArray[np.intp]]:
    """Rising times, and the rows that they belong to."""
    rows = np.flatnonzero(np.isfinite(written))
    times, steps = written[rows], np.diff(written[rows])
    if (backwards := np.flatnonzero(steps < 0)).size:
        raise ValueError(f"its time runs backwards at sample {rows[backwards[0] + 1] + 1}: is the first column a time?")
    if not steps.any():
        raise ValueError("has no column of rising times")
    even = np.polynomial.Polynomial.fit(rows, times, 1)(rows)
    if np.abs(times - even).max() <= 0.6 * _last_digit(times) < 10 * steps.mean() and len(rows) > _LEAST_ROWS:
        return (times if np.ptp(steps) < 1e-6 * steps.mean() else even), rows  # a steady rate, written to few digits
    kept = np.append(steps > _SAME_INSTANT * np.median(steps[steps > 0]), True)
    return times[kept], rows[kept]


def _last_digit(times: Floats) -> float:
    """What the last digit of the latest times is worth; they are written to the fewest decimals."""
    latest = times[np.abs(times) >= 0.9 * np.abs(times).max()][-200:]
    whole = (10.0**-k for k in range(13) if np.abs(latest * 10.0**k - np.rint(latest * 10.0**k)).max() < 1e-4)
    return next(whole, 0.0)


def _in_seconds(record: Record, stated: float | None) -> Record:
    """Times with no unit are in the one that makes the waveforms those of a power system; failing that, in seconds."""
    trials = {"": stated} if stated else {"": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6}
    scaled = []
    for name, unit_s in trials.items():
        scaled.append(replace(record, times_s=record.times_s * unit_s))
        scaled[-1].trigger_s = record.trigger_s and record.trigger_s * unit_s
        if frequency_hz := nominal(measured_hz(scaled[-1])):
            said = [f"the times have no unit, and are taken as {name}, which gives {frequency_hz} Hz"] * bool(name)
            return replace(scaled[-1], frequency_hz=frequency_hz, warnings=record.warnings + said)
    return scaled[0]
