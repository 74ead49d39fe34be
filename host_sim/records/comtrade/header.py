"""Parses the configuration (.cfg) part of a record.

Every method raises ValueError with a cause that names the line; the reader adds the file's name.
"""

import math
import re
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import accumulate

MAX_ANALOG = 2_000
MAX_STATUS = 20_000
MAX_RATES = 10_000
MAX_SAMPLES = 20_000_000
MAX_VALUES = 100_000_000  # samples times channels, counting eight status channels as one

DATA_TYPES = ("ASCII", "BINARY", "BINARY32", "FLOAT32")

_DATE = re.compile(r"(\d{1,4})[/.-](\d{1,2})[/.-](\d{1,4})", re.ASCII)
_TIME = re.compile(r"(\d{1,2}):(\d{1,2}):(\d{1,2})(?:[.,:](\d{0,12}))?", re.ASCII)


@dataclass(frozen=True)
class AnalogLine:
    """A stored count x stands for `gain * x + offset`, in `unit`. `side` is "P", "S" or "" when not stated."""

    name: str
    phase: str
    circuit: str
    unit: str
    gain: float
    offset: float
    skew_s: float
    lowest: float
    highest: float
    primary: float
    secondary: float
    side: str


@dataclass
class Header:
    """`rates` holds (hertz, number of the last sample at that rate); a rate of 0 leaves timing to the stamps."""

    station: str
    device: str
    revision: int
    analog: list[AnalogLine]
    status: list[str]
    frequency_hz: float
    rates: list[tuple[float, int]]
    start: datetime | None
    start_rest_s: float
    trigger: datetime | None
    data_type: str
    tick_s: float
    warnings: list[str] = field(default_factory=list)

    @property
    def samples(self) -> int:
        return self.rates[-1][1]


class _Lines:
    """The lines that hold something, one at a time, split into fields."""

    def __init__(self, text: str) -> None:
        lines = re.split(r"\r\n|\r|\n", text.replace("\x1a", "").replace("\0", ""))
        self._left = [(number, line) for number, line in enumerate(lines, 1) if line.strip()][::-1]
        self._number = 0

    def peek(self, ahead: int = 0) -> list[str]:
        return [cell.strip() for cell in self._left[-1 - ahead][1].split(",")] if ahead < len(self._left) else []

    def take(self, what: str) -> list[str]:
        if not self._left:
            raise ValueError(f"the header ends where {what} should be")
        cells = self.peek()
        self._number = self._left.pop()[0]
        return cells

    def error(self, cause: str) -> ValueError:
        return ValueError(f"line {self._number}: {cause}")

    def number(self, cell: str, what: str, blank: float | None = None) -> float:
        if not cell and blank is not None:
            return blank
        value = _number(cell)
        if value is None or abs(value) > 1e30:
            raise self.error(f"{what} should be a number, not {cell[:30]!r}")
        return value

    def count(self, cell: str, what: str, limit: int) -> int:
        value = self.number(cell, what)
        if value < 0 or value != int(value):
            raise self.error(f"{what} should be a whole number, not {cell[:30]!r}")
        if value > limit:
            raise self.error(f"{what} is {int(value):,}; the limit is {limit:,}")
        return int(value)


def _number(cell: str) -> float | None:
    try:
        value = float(cell)
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def parse(text: str) -> Header:
    lines = _Lines(text)
    warnings: list[str] = []
    station, device, revision = _identity(lines)
    analog_count, status_count = _channel_counts(lines)
    analog = [_analog(lines, number) for number in range(1, analog_count + 1)]
    status = _status_names([_status(lines, number) for number in range(1, status_count + 1)], revision)
    frequency_hz = _frequency(lines)
    rates = _rates(lines)
    if rates[-1][1] * (analog_count + status_count / 8) > MAX_VALUES:
        raise lines.error(
            f"{rates[-1][1]:,} samples of {analog_count + status_count:,} channels are over the limit of "
            f"{MAX_VALUES:,} values"
        )
    stamps = [
        "" if _data_type(lines.peek()) else ",".join(lines.take(f"the {what} time")) for what in ("start", "trigger")
    ]
    start, trigger = (_moment(stamp, month_first=revision == 1991) for stamp in stamps)
    if start is None or (trigger is None and stamps[1].strip(",")):
        what, stamp = ("start", stamps[0]) if start is None else ("trigger", stamps[1])
        warnings.append(f"the {what} time {stamp[:40]!r} is not a possible date and time, and is ignored")
    cells = lines.take("the data type")
    data_type = _data_type(cells)
    if not data_type:
        raise lines.error(f"the data type should be one of {', '.join(DATA_TYPES)}, not {','.join(cells)[:30]!r}")
    multiplier = _number((lines.peek() or [""])[0]) or 1.0
    nanoseconds = re.search(r"\.\d{6}(\d{1,6})", stamps[0], re.ASCII)
    rest_s = 1e-6 * float(f"0.{nanoseconds[1]}") if nanoseconds else 0.0
    tick_s = (multiplier if 0 < multiplier < 1e12 else 1.0) * (1e-9 if nanoseconds else 1e-6)
    times = start, rest_s, trigger
    return Header(station, device, revision, analog, status, frequency_hz, rates, *times, data_type, tick_s, warnings)


def _identity(lines: _Lines) -> tuple[str, str, int]:
    """Station, device and revision year. The 1991 form has no year, and a station's name may hold commas."""
    if _is_counts(lines.peek()) and not _is_counts(lines.peek(1)):
        return "", "", 1991
    cells = lines.take("the station's name")
    year = _number(cells[-1]) if len(cells) > 2 else None
    if year is not None and 1991 <= year <= 2100:
        return ", ".join(cells[:-2]), cells[-2], int(year)
    return cells[0], ", ".join(filter(None, cells[1:])), 1991


def _is_counts(cells: list[str]) -> bool:
    return len(cells) >= 2 and _number(cells[0]) is not None and bool(re.fullmatch(r"[-\d. ]+[AaDd]", cells[1]))


def _channel_counts(lines: _Lines) -> tuple[int, int]:
    cells = lines.take("the number of channels")
    if not _is_counts(cells):
        raise lines.error("not a COMTRADE header: expected the numbers of channels, such as 12,8A,4D")
    counts = {cell[-1:].upper(): cell[:-1] for cell in cells[1:3]}
    return (
        lines.count(counts.get("A", "0"), "the number of analog channels", MAX_ANALOG),
        lines.count(counts.get("D", "0"), "the number of status channels", MAX_STATUS),
    )


def _analog(lines: _Lines, number: int) -> AnalogLine:
    what = f"analog channel {number}"
    cells = lines.take(what)
    if len(cells) < 7:
        raise lines.error(f"{what} should have 10 or 13 fields, not {len(cells)}")
    while len(cells) > 13 and not cells[-1]:
        cells.pop()
    if len(cells) > 13 and cells[-1].upper() in ("P", "S"):
        if _number(cells[-9]) is not None:
            raise lines.error(f"{what} has {len(cells)} fields, not 13: are its numbers written with decimal commas?")
        cells[1:-11] = [",".join(cells[1:-11])]  # commas in the name
    _, name, phase, circuit, unit, gain, offset, skew, lowest, highest, primary, secondary, side = (cells + [""] * 6)[
        :13
    ]
    ratio = lines.number(primary, f"the primary of {what}", 0), lines.number(secondary, f"the secondary of {what}", 0)
    return AnalogLine(
        name,
        phase,
        circuit,
        unit,
        lines.number(gain, f"the multiplier of {what}"),
        lines.number(offset, f"the offset of {what}", 0),
        lines.number(skew, f"the skew of {what}", 0) * 1e-6,
        _number(lowest) or 0,
        _number(highest) or 0,
        *(ratio if min(ratio) > 1e-9 else (1.0, 1.0)),
        side[:1].upper() if side[:1].upper() in ("P", "S") else "",
    )


def _status(lines: _Lines, number: int) -> list[str]:
    cells = lines.take(f"status channel {number}")
    if len(cells) < 2:
        raise lines.error(f"status channel {number} should have 3 or 5 fields, not 1")
    while len(cells) > 2 and not cells[-1]:
        cells.pop()
    return cells


def _status_names(rows: list[list[str]], revision: int) -> list[str]:
    """A name may hold commas. One field follows it in the 1991 form, and three in later ones; the rows show which."""
    fewest = min(map(len, rows), default=5)
    after = 1 if fewest == 3 or (fewest == 4 and revision == 1991) else 3
    return [",".join(filter(None, cells[1 : max(2, len(cells) - after)])) for cells in rows]


def _frequency(lines: _Lines) -> float:
    if len(lines.peek()) == 1 and len(lines.peek(1)) == 2 and _DATE.match(lines.peek(1)[0]) is None:
        return 0.0  # the line was blank, and this one is already the number of rates
    cells = lines.take("the nominal frequency")
    if any(cells[2:]):
        raise lines.error("expected the nominal frequency: are there more channels than the second line says?")
    return max(lines.number(cells[0], "the nominal frequency", 0), 0.0)


def _rates(lines: _Lines) -> list[tuple[float, int]]:
    count = lines.count(lines.take("the number of rates")[0], "the number of sample rates", MAX_RATES)
    if count == 0 and _DATE.match((lines.peek() or [""])[0]):
        return [(0.0, 0)]
    rates = []
    for _ in range(max(count, 1)):
        cells = [*lines.take("a sample rate"), ""]
        rate_hz = lines.number(cells[0], "the sample rate", 0)
        if rate_hz and not 1e-6 <= rate_hz <= 1e9:
            raise lines.error(f"a sample rate of {rate_hz:g} Hz is not possible")
        rates.append((rate_hz, lines.count(cells[1], "the number of samples", MAX_SAMPLES)))
    ends = [end for _, end in rates]
    if ends != sorted(ends):  # some recorders give each rate's own count in place of its last sample's number
        rates = [(rate_hz, end) for (rate_hz, _), end in zip(rates, accumulate(ends), strict=True)]
        lines.count(str(rates[-1][1]), "the number of samples", MAX_SAMPLES)
    return rates


def _data_type(cells: list[str]) -> str:
    name = cells[0].upper().replace(" ", "") if cells else ""
    return name if name in DATA_TYPES else ""


def _moment(stamp: str, month_first: bool) -> datetime | None:
    """To the microsecond. The other order of day and month is taken when the revision's own is impossible."""
    date = _DATE.search(stamp)
    time = date and _TIME.fullmatch(stamp[date.end() :].strip(", TZ"))
    if not date or not time:
        return None
    first, second, year = map(int, date.groups())
    if len(date[1]) == 4:
        first, second, year, month_first = second, year, first, True
    if year < 100:
        year += 1900 if year >= 70 else 2000
    hour, minute, seconds = map(int, time.groups()[:3])
    if seconds > 60:  # a leap second is the 60th
        return None
    microseconds = int((time[4] or "")[:6].ljust(6, "0"))
    for month, day in ((first, second), (second, first))[:: 1 if month_first else -1]:
        try:
            return datetime(year, month, day, hour, minute) + timedelta(seconds=seconds, microseconds=microseconds)
        except (ValueError, OverflowError):
            continue
    return None
