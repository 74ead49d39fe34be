"""Reads an SEL relay's compressed event report (.cev), raw or filtered.

The report is comma-separated text, with a checksum closing each row. Pairs of rows give names and their values. Then
come the channels' labels, a row for each sample, and the relay's settings as free text.
"""

import csv
import math
import re
from datetime import datetime, timedelta
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from host_sim.errors import Doubt, InputError
from host_sim.files import text
from host_sim.files.bounded import read_bytes
from host_sim.records import sel
from host_sim.records.record import Analog, Record, Status
from host_sim.records.waveform import nominal

MAX_BYTES = 32 << 20
MAX_CHANNELS = 500
MAX_BITS = 200_000_000  # samples times status channels

_MOST_HEADER_ROWS = 40
_FILTERED_ONLY = 4  # samples a cycle: no raw report has so few
_HIGHEST_TO_GROUND_V = 80  # a lower VNOM is from phase to ground
_AT_PEAK = (1.22, 1.6)  # of the rated rms: root 2, within a healthy voltage's band, and short of root 3
_MARK = re.compile(r'\s*"FID",')
_LABEL = re.compile(r"(.*?) ?(?:\((\w*)\)|(kV))?")
_CHECKSUM = re.compile(r'(.*,)"([0-9A-Fa-f]{4})"\s*')
_SAMPLE = re.compile(r"\s*[-+.\d$]")

Floats = NDArray[np.float64]


def read(path: str | PathLike[str]) -> Record:
    try:
        return _record(str(path), read_bytes(Path(path), MAX_BYTES))
    except InputError:
        raise
    except (ValueError, csv.Error) as error:
        raise InputError(path, str(error)) from None


def _record(source: str, raw: bytes) -> Record:
    lines = [line for line in re.split(r"[\r\n]+", re.sub("[\0\x02\x03\x1a]", "", text.decode(raw))) if line.strip()]
    lines, others = _first_report(lines)
    labelled = next((k for k, line in enumerate(lines[:_MOST_HEADER_ROWS]) if '"TRIG"' in line), None)
    if labelled is None:
        raise ValueError('is not an SEL compressed event report: no row of channel labels has "TRIG"')
    summary = _summary(lines[:labelled])
    end = next((k for k in range(labelled + 1, len(lines)) if not _SAMPLE.match(lines[k])), len(lines))
    if any(_SAMPLE.match(line) and _CHECKSUM.fullmatch(line) for line in lines[end + 1 : end + 3]):
        raise ValueError(f"sample {end - labelled} is damaged")
    settings = summary | sel.settings_in("\n".join(lines[end:]))
    labels = _cells(lines[labelled])
    count = labels.index("TRIG")
    rows, damaged = _rows(lines[labelled + 1 : end], count, is_last=end == len(lines))
    frequency_hz, per_cycle = _pace(summary, settings)
    values = _values(rows, count)
    times_s = _times(labels[:count], values, frequency_hz, per_cycle)
    analog = _analog(labels[:count], values, summary, settings, per_cycle)
    trigger_s = _trigger_s([row[count] for row in rows], times_s)
    start, warnings = _start(summary, trigger_s)
    if len(rows) < (cycles := sel.positive(summary, "NUM_OF_CYC") or 0) * per_cycle - per_cycle:
        warnings.append(f"the data are cut short: only {len(rows) / per_cycle:g} of the {cycles:g} cycles are there")
    if damaged:
        warnings.append(Doubt(f"the checksum is wrong in {len(damaged)} of the rows, which are treated as missing"))
    return Record(
        source,
        nominal(frequency_hz) or frequency_hz,
        times_s,
        analog,
        _status(" ".join(labels[count + 1 :]).split(), rows, count + 1),
        station=summary.get("SID") or settings.get("SID") or settings.get("TID", ""),
        device=summary.get("FID", "").removeprefix("FID="),
        start=start,
        trigger_s=trigger_s,
        warnings=others + warnings,
        form="SEL compressed event report",
        finding=sel.finding(summary, settings),
    )


def _first_report(lines: list[str]) -> tuple[list[str], list[str]]:
    """A terminal's capture may hold one report after another. Returns the first, and a warning of the rest."""
    labelled = [k for k, line in enumerate(lines) if '"TRIG"' in line]
    if len(labelled) < 2:
        return lines, []
    end = next((k for k in range(labelled[0], labelled[1]) if _MARK.match(lines[k])), labelled[1])
    return lines[:end], [
        f"the file holds {len(labelled)} reports, and only the first is read: save each of the others as a file of its "
        'own, from its row that begins with "FID"'
    ]


def _cells(line: str) -> list[str]:
    """Without the checksum."""
    match = _CHECKSUM.fullmatch(line)
    return [cell.strip() for cell in next(csv.reader([match[1][:-1] if match else line], skipinitialspace=True), [])]


def _summary(lines: list[str]) -> dict[str, str]:
    """The names in each row, with the values in the next. A terminal's echo of the command may come first."""
    rows = [_cells(line) for line in lines if '"' in line]
    found: dict[str, str] = {}
    for names, values in zip(rows[::2], rows[1::2], strict=False):
        found = dict(zip(names, values, strict=False)) | found
    return found


def _rows(lines: list[str], count: int, is_last: bool) -> tuple[list[list[str]], list[int]]:
    """The samples' cells, and which of them fail their checksum."""
    if count > MAX_CHANNELS:
        raise ValueError(f"has {count:,} analog channels; the limit is {MAX_CHANNELS}")
    matches = [_CHECKSUM.fullmatch(line) for line in lines]
    if is_last and matches and not matches[-1]:  # the file ends in the middle of a row
        lines, matches = lines[:-1], matches[:-1]
    if len(lines) < 2:
        raise ValueError("holds fewer than two samples")
    rows = [_cells(line) for line in lines]
    wrong = [k for k, match in enumerate(matches) if not match or sum(match[1].encode()) % 65536 != int(match[2], 16)]
    if 2 * len(wrong) > len(rows):  # the file was rewritten by a program, not damaged on its way
        wrong = []
    for k in wrong:
        rows[k] = [""] * (count + 1)
    for k, row in enumerate(rows):
        if len(row) < count:
            raise ValueError(f"sample {k + 1} has {len(row)} values, not {count}")
        row += [""] * (count + 2 - len(row))
    return rows, wrong


def _values(rows: list[list[str]], count: int) -> Floats:
    """One row a channel. A relay writes dollar signs for a value that it does not have."""
    values = np.full((count, len(rows)), np.nan)
    for k, row in enumerate(rows):
        try:
            values[:, k] = [float(cell) if cell.strip("$") else math.nan for cell in row[:count]]
        except ValueError:
            raise ValueError(f"sample {k + 1} holds something that is not a number") from None
    values[~(np.abs(values) < 1e12)] = np.nan
    return values


def _pace(summary: dict[str, str], settings: dict[str, str]) -> tuple[float, int]:
    """The frequency that the samples follow, and how many there are to its cycle."""
    frequency_hz = sel.positive(summary, "FREQ", "NFREQ") or sel.positive(settings, "NFREQ")
    per_cycle = sel.positive(summary, "SAM/CYC_A")
    if not frequency_hz or not 10 <= frequency_hz <= 100:
        raise ValueError("gives no possible frequency as FREQ")
    if not per_cycle or not 1 <= per_cycle <= 1024:
        raise ValueError("gives no possible number of samples a cycle as SAM/CYC_A")
    return frequency_hz, round(per_cycle)


def _times(labels: list[str], values: Floats, frequency_hz: float, per_cycle: int) -> Floats:
    """The relay samples in step with the frequency that it tracks, and some report that on every row."""
    tracked_hz = np.full(values.shape[1], frequency_hz)
    if "FREQ" in labels:
        own = values[labels.index("FREQ")]
        tracked_hz = np.where(np.abs(own - frequency_hz) < 0.2 * frequency_hz, own, frequency_hz)
    return np.concatenate([[0], np.cumsum(1 / (per_cycle * tracked_hz[1:]))])


def _analog(
    labels: list[str], values: Floats, summary: dict[str, str], settings: dict[str, str], per_cycle: int
) -> list[Analog]:
    is_secondary = summary.get("PRIM_VAL", "").upper() == "NO"
    ratios = {"I": sel.ct_ratio(settings), "V": sel.vt_ratio(settings)}
    channels = []
    for label, own in zip(labels, values, strict=True):
        match = _LABEL.fullmatch(label)
        if not match or match[1] in ("", "*"):
            continue
        name, unit = match[1], match[2] or match[3]
        kind = name[0] if not name.startswith("VDC") else ""
        unit = unit or {"I": "A", "V": "V" if is_secondary else "kV", "F": "Hz"}.get(kind, "V" * (not kind))
        primary, secondary = ratios.get(kind) or (1.0, 1.0)
        channels.append(Analog(name, unit, own, primary=primary, secondary=secondary, is_secondary=is_secondary))
    waves = [channel for channel in channels if channel.name[0] in "IV" and not channel.name.startswith("VDC")]
    if not _is_at_peak(waves, per_cycle):
        for channel in waves:
            channel.values = channel.values * math.sqrt(2)
    return channels


def _is_at_peak(waves: list[Analog], per_cycle: int) -> bool:
    """By SEL's manuals a report's sinusoids peak at their rms value. The VT's rating shows when they do not."""
    voltages = [channel for channel in waves if channel.name[:2] in ("VA", "VB", "VC") and channel.secondary != 1]
    if per_cycle <= _FILTERED_ONLY or not voltages:
        return False
    first = voltages[0]
    rated_v = first.secondary if first.is_secondary else first.primary
    rated_v /= 1 if first.secondary < _HIGHEST_TO_GROUND_V else math.sqrt(3)
    swings = [np.nan_to_num(channel.values[:per_cycle]).std() * math.sqrt(2) for channel in voltages[:3]]
    return bool(_AT_PEAK[0] < max(swings) * (1e3 if first.unit == "kV" else 1) / rated_v < _AT_PEAK[1])


def _trigger_s(marks: list[str], times_s: Floats) -> float | None:
    """An arrow marks the trigger's row, unless that is also the row of the largest current, which has a star."""
    row = next((k for mark in ">*" for k, cell in enumerate(marks) if mark in cell), None)
    return None if row is None else float(times_s[row])


def _start(summary: dict[str, str], trigger_s: float | None) -> tuple[datetime | None, list[str]]:
    try:
        year, month, day, hour, minute = (int(summary[key]) for key in ("YEAR", "MONTH", "DAY", "HOUR", "MIN"))
        seconds = float(summary["SEC"]) + float(summary.get("MSEC", 0)) / 1e3 - (trigger_s or 0)
        year += 0 if year >= 100 else 1900 if year >= 70 else 2000
        return datetime(year, month, day, hour, minute) + timedelta(seconds=seconds), []
    except (KeyError, ValueError, OverflowError):
        return None, ["the report's date and time are not possible, and are ignored"]


def _status(names: list[str], rows: list[list[str]], column: int) -> list[Status]:
    """The bits are hexadecimal, in the order of their names. A row without any keeps those of the row before."""
    if len(names) * len(rows) > MAX_BITS:
        raise ValueError(f"{len(rows):,} samples of {len(names):,} status channels are over the limit of {MAX_BITS:,}")
    width = -(-len(names) // 8)
    words = [row[column] for row in rows]
    word, packed = next(filter(None, words), ""), bytearray()
    for k, own in enumerate(words):
        word = own or word
        try:
            packed += bytes.fromhex(word[: 2 * width].ljust(2 * width, "0"))
        except ValueError:
            raise ValueError(f"the status bits of sample {k + 1} are not hexadecimal") from None
    bits = np.unpackbits(np.frombuffer(packed, np.uint8).reshape(len(rows), width), axis=1).view(np.bool_)
    return [Status(name, bits[:, k]) for k, name in enumerate(names) if name != "*"]
