"""What one cell of a table holds: a number, perhaps with its unit; a time of day; or a mark in place of a sample."""

import math
import re
from datetime import datetime

from host_sim.records.channels.names import VOLTAGE, parse_unit

SECONDS = dict.fromkeys(("s", "sec", "secs", "second", "seconds", "с"), 1.0) | {"ns": 1e-9}
SECONDS |= dict.fromkeys(("ms", "msec", "мс"), 1e-3) | dict.fromkeys(("us", "μs", "µs", "usec", "мкс"), 1e-6)
CLOCK = "clock"  # the unit of a time of day, which is read as seconds since midnight

NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eEdD][-+]?\d+)?", re.ASCII)
GROUPED = re.compile(r"[-+]?\d{1,3}(?:[., \xa0\u202f']\d{3})+(?:[.,]\d+)?", re.ASCII)
_WITH_UNIT = re.compile(r"(.{0,40}\d)\s?([^\W\d]{1,7})")
_CLOCK = re.compile(
    r"(?:(\w{1,9}[-/. ]\w{1,9},?[-/. ]\d{1,4})[ T_,]+)?"
    r"(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?) ?([AP]M)? ?(?:Z|[-+]\d\d:?\d\d)?",
    re.ASCII | re.IGNORECASE,
)
_MISSING = ("", "nan", "-nan", "na", "n/a", "#n/a", "-")
_OVER_RANGE = re.compile(r"([-+]?)(?:∞|inf|infinity|over|over ?range|overflow|overload|ovld|ol)", re.IGNORECASE)


def is_number(cell: str) -> bool:
    cell = cell.replace("\N{MINUS SIGN}", "-")
    return bool(NUMBER.fullmatch(cell) or GROUPED.fullmatch(cell))


def is_mark(cell: str) -> bool:
    """Whether it stands for a sample that is missing or out of range."""
    return cell.lower() in _MISSING or bool(_OVER_RANGE.fullmatch(cell))


def split(cell: str) -> tuple[str, float, str] | None:
    """The figure; what it is to be multiplied by; and then its unit, "V", "A", "s", `CLOCK` or "". None for a word."""
    if is_number(cell):
        return cell, 1.0, ""
    if clock := _CLOCK.fullmatch(cell):
        return clock[4], 1.0, CLOCK
    if not (match := _WITH_UNIT.fullmatch(cell)) or not is_number(match[1]):
        return None
    if unit := parse_unit(match[2]):
        return match[1], unit[1], "V" if unit[0] == VOLTAGE else "A"
    return (match[1], SECONDS[match[2].lower()], "s") if match[2].lower() in SECONDS else None


def value(cell: str, mark: str, unit: str) -> float:
    """NaN for a missing sample, and infinity for one out of range. `mark` is the decimal mark, `unit` the column's."""
    if is_mark(cell):
        return math.nan if cell.lower() in _MISSING else -math.inf if cell[0] == "-" else math.inf
    figure, times, own = split(cell) or (cell, 1.0, unit)
    if own == unit == CLOCK and (clock := _CLOCK.fullmatch(cell)):
        hour = int(clock[2]) % 12 + 12 * (clock[5].upper() == "PM") if clock[5] else int(clock[2])
        return 3600 * hour + 60 * int(clock[3]) + float(figure.replace(",", "."))
    plain = figure.replace("\N{MINUS SIGN}", "-")
    whole, _, fraction = plain.partition(mark)
    if GROUPED.fullmatch(whole) and whole.lstrip("+-")[0] != "0" and not re.search(r"\D\d{1,2}$|\D\d{4,}$", whole[1:]):
        plain = re.sub(r"[^-+\d]", "", whole) + mark + fraction
    if not NUMBER.fullmatch(plain) or {".": ",", ",": "."}[mark] in plain:
        raise ValueError(f"{cell[:30]!r} is not a number with {mark!r} as its decimal mark")
    number = float(re.sub("[dD]", "e", plain.replace(",", "."))) * times
    if own != unit and number:
        raise ValueError(f"{cell[:30]!r} is not in the unit of the rows above it")
    return number


def day(cells: list[str]) -> datetime | None:
    """The midnight before a row's time. 03/04/2025 may be of either month, and is passed over."""
    for cell in cells:
        if match := re.match(r"(\d{4})[-/](\d\d)[-/](\d\d)|(\d\d)\.(\d\d)\.(\d{4})", cell, re.ASCII):
            year, month, date = map(int, match.group(1, 2, 3) if match[1] else match.group(6, 5, 4))
            try:
                return datetime(year, month, date)
            except ValueError:
                return None
    return None
