"""Puts a record together from a table's headings and numbers."""

import csv
import re
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from host_sim.errors import InputError, listing
from host_sim.files import text
from host_sim.files.bounded import read_bytes
from host_sim.records.channels.names import parse_unit
from host_sim.records.channels.survey import measured_hz
from host_sim.records.record import Analog, Record
from host_sim.records.table import cells, grid, headings
from host_sim.records.table.cells import CLOCK, NUMBER, SECONDS
from host_sim.records.table.headings import Heading
from host_sim.records.waveform import nominal

MAX_BYTES = 256 << 20
MAX_ROWS = 5_000_000

_TIME = re.compile(
    r"(t|time|times|time_?stamp|date_?time|tout|zeit|temps|tempo|tiempo|domain|время|时间)(?![^\W_]).*", re.IGNORECASE
)
_PSCAD_PART = re.compile(r"(.+)_(\d\d)\.out", re.IGNORECASE)
_LIST_OF_RECORDS = re.compile(r'(^|[,;\t])"?record"?([,;\t]|$)', re.IGNORECASE | re.MULTILINE)
_OF_TOWERS = re.compile(r"(?<![a-z])(towers?|structures?|poles?|chainage|km|miles)(?![a-z])", re.IGNORECASE)
_OF_SAMPLES = re.compile(
    r"(?<![a-z])(^t\b|time\w*|ch ?\d|[IUV][ _]?([ABC]|L[123]))(?![a-z])|[(\[]k?[VA][)\]]", re.I | re.M
)
_LEAST_ROWS = 16
_DAY_S = 86_400
_OFTEN = 0.1  # of the rows: a column that falls in more of them is a waveform
_SAME_INSTANT = 1e-3  # of the usual step: a solver gives the values on both sides of a switching

Floats = NDArray[np.float64]


@dataclass
class _Table:
    """One row of `columns` for each of `names`."""

    names: list[Heading]
    columns: Floats
    warnings: list[str]
    day: datetime | None = None


def read(path: str | PathLike[str]) -> Record:
    """A table has no ratios, and its frequency is that of its waveforms."""
    table = _pscad(Path(path)) or _table(Path(path))
    names, columns = table.names, table.columns
    time = _time_column(names, columns)
    is_clock = names[time].unit == CLOCK
    try:
        _require_one_time(names, columns, time)
        times, rows = _times(columns[time], is_clock)
    except ValueError as error:
        raise InputError(path, str(error)) from None
    analog = [
        Analog(heading.name or f"column {k + 1}", heading.unit, values[rows], "", heading.terminal, side_stated=False)
        for k, (heading, values) in enumerate(zip(names, columns, strict=True))
        if k != time
    ]
    is_of_atp = ".adf" in (suffix.lower() for suffix in Path(path).suffixes[-2:])  # which works in volts and amperes
    record = Record(str(path), 0.0, times - times[0], analog, form="table", needs_units=not is_of_atp)
    record.warnings = table.warnings + _clip(analog)
    record.trigger_s = -float(times[0]) if times[0] < 0 <= times[-1] else None
    if is_clock and table.day and table.day.year < 9999:
        record.start = table.day + timedelta(seconds=float(times[0]))
    return _in_seconds(record, 1.0 if is_clock else SECONDS.get(names[time].unit.lower()))


def may_hold_waveforms(path: Path, head: bytes) -> bool:
    """False only for what is plainly something else: a note, or a list of towers, faults or results.

    Any other table is taken for a record, so that one which cannot be read is reported.
    """
    if (part := _PSCAD_PART.fullmatch(path.name)) and _description(path):
        return part[2] == "01"
    lines = [line for line in _lines(head) if line.strip()]
    titles = "\n".join(lines[:_LEAST_ROWS])
    if _LIST_OF_RECORDS.search(titles) or (_OF_TOWERS.search(titles) and not _OF_SAMPLES.search(titles)):
        return False
    of_numbers = sum(len(NUMBER.findall(line[:1000])) >= 3 for line in lines)
    return path.suffix.lower() not in (".txt", ".out") or of_numbers >= max(_LEAST_ROWS / 2, len(lines) / 2)


def _clip(analog: list[Analog]) -> list[str]:
    """Puts each sample that was out of range at the channel's greatest value, as a converter would have."""
    clipped = []
    for channel in analog:
        values = channel.values
        if (beyond := np.isinf(values)).any():
            clipped.append(f"{channel.name} ({beyond.sum()})")
            known = np.flatnonzero(np.isfinite(values))
            if not len(known):
                values[:] = np.nan
                continue
            has_sign = (values == -np.inf).any()
            signs = np.sign(values[beyond] if has_sign else np.interp(np.flatnonzero(beyond), known, values[known]))
            values[beyond] = signs * np.abs(values[known]).max()
    return [f"samples are marked as out of range, and are taken as clipped, in {listing(clipped)}"] * bool(clipped)


def _lines(raw: bytes) -> list[str]:
    return text.decode(raw).replace("\r\n", "\n").replace("\r", "\n").rstrip("\0\x1a").split("\n")


def _table(path: Path) -> _Table:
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
    if names[0].unit.lower() == "sequence":
        names, columns = _timed_by_increment(names, columns, found.cells(lines[found.first - 1]))
    kept = [k for k, own in enumerate(names) if k not in found.of_words and (k < found.columns or "=" not in own.name)]
    names, columns = [names[k] for k in kept], columns[kept]
    if (
        not any(map(_is_time, names))
        and not _may_be_time(names[0], columns[0])
        and (pace := headings.pace(lines, found))
    ):
        times_s = pace[0] + pace[1] * np.arange(columns.shape[1])
        names, columns = [Heading("time", "s"), *names], np.vstack([times_s, columns])
    return _Table(names, columns, warnings, cells.day(found.cells(lines[found.first])))


def _may_be_time(heading: Heading, values: Floats) -> bool:
    return parse_unit(heading.unit) is None and not (values[1:] < values[:-1]).any()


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


def _pscad(path: Path) -> _Table | None:
    """PSCAD writes ten channels to each of NAME_01.out, NAME_02.out and so on, and names them in NAME.inf."""
    description = _description(path)
    names = headings.of_pscad(text.decode(read_bytes(description, 1 << 20))) if description else []
    if not description or not names:
        return None
    paths = [path.with_name(f"{description.stem}_{k + 1:02}{path.suffix}") for k in range(-(-len(names) // 10))]
    if sum(part.stat().st_size for part in paths if part.is_file()) > MAX_BYTES:
        raise InputError(path, f"its parts are together larger than the limit of {MAX_BYTES >> 20} MB")
    parts = [_table(part) for part in paths]
    rows = min(part.columns.shape[1] for part in parts)
    joined = np.vstack([part.columns[bool(k) :, :rows] for k, part in enumerate(parts)])
    if len(joined) != len(names) + 1:
        raise InputError(path, f"has {len(joined) - 1} channels, but {description.name} names {len(names)}")
    return _Table([Heading("time", "s"), *names], joined, parts[0].warnings)


def _is_time(heading: Heading) -> bool:
    return heading.unit.lower() in (*SECONDS, CLOCK, "sequence") or bool(_TIME.fullmatch(heading.name))


def _time_column(names: list[Heading], columns: Floats) -> int:
    """The column that is headed as a time, or else the first that does more than count the rows."""
    counts_rows = len(columns) > 2 and np.all(np.diff(columns[0]) == 1) and np.all(np.diff(columns[1]) > 0)
    timed = [k for k, heading in enumerate(names) if _is_time(heading)]
    return min(timed, key=lambda k: names[k].unit == CLOCK, default=int(counts_rows))  # a clock may be the coarser


def _require_one_time(names: list[Heading], columns: Floats, time: int) -> None:
    for heading, values in zip(names, columns, strict=True):
        if _is_time(heading) and heading == names[time] and not np.array_equal(values, columns[time], equal_nan=True):
            raise ValueError("its signals have different columns of times; export them again on one time base")


def _times(written: Floats, is_clock: bool) -> tuple[Floats, NDArray[np.intp]]:
    """Rising times, and the rows that they belong to."""
    rows = np.flatnonzero(np.isfinite(written))
    times = np.unwrap(written[rows], period=_DAY_S) if is_clock else written[rows]
    steps = np.diff(times)
    if (backwards := np.flatnonzero(steps < 0)).size > _OFTEN * len(steps) + 1:
        raise ValueError("has no column of times, and no step such as `dt = 0.00025` above its numbers")
    if backwards.size:
        raise ValueError(f"its time runs backwards at sample {rows[backwards[0] + 1] + 1}")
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
