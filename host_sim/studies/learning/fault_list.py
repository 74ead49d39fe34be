"""Reads the list of a line's past faults from a CSV file, as a spreadsheet saves it."""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path

from host_sim.errors import InputError
from host_sim.files import spreadsheet
from host_sim.records.record import Record
from host_sim.settings.line import KM_PER_MILE

MAX_BYTES = 1 << 20
MOST_FAULTS = 200
_KM_PER = {"km": 1.0, "miles": KM_PER_MILE}
_COLUMNS = ("record", "remote", *_KM_PER)
_WAVES = ("waves", "remote_waves")
_SPELLINGS = {"km": {"km", "kilometres", "kilometers"}, "miles": {"mi", "mile", "miles"}}
_DISTANCE = {"distance", "dist", "position", "location", "fault", "patrol", "found", "true", "actual", "at", "in"}
_TITLE_ROWS = 30


@dataclass(frozen=True)
class PastFault:
    """`km` is where the patrol found it, from this end. `place` says where the list has it, as in "line 3"."""

    record: Record | Path
    remote: Record | Path | None
    km: float | None
    place: str
    waves: Path | None = None  # travelling-wave records, which can give the position
    remote_waves: Path | None = None

    @property
    def name(self) -> str:
        return self.record.name if isinstance(self.record, Path) else self.record.source


def read(path: Path) -> list[PastFault]:
    """A relative path in the list starts from the list's folder. Columns with other headings are ignored."""
    document = spreadsheet.read_text(path, MAX_BYTES)
    try:
        return [_fault(cells, number, path.parent) for number, cells in _rows(document)]
    except (ValueError, csv.Error) as error:
        raise InputError(path, str(error)) from None


def _rows(document: str) -> list[tuple[int, dict[str, str]]]:
    """Each with the number of its line. The separator is the one that gives a row of headings."""
    for separator in ",;\t":
        stream = io.StringIO(document.rstrip("\0\x1a"), newline=None)
        reader = csv.reader(stream, delimiter=separator, skipinitialspace=True)
        rows = ((reader.line_num, [cell.strip() for cell in row]) for row in reader if "".join(row).strip())
        for _, (_, row) in zip(range(_TITLE_ROWS), rows, strict=False):
            headings = _headings(row)
            if "record" in headings and set(headings) & {*_COLUMNS[1:], "waves"}:
                _check_headings(headings)
                kept = [(number, cells) for number, cells in rows if not cells[0].startswith("#") and cells != row]
                return [(number, _named(cells, headings, number)) for number, cells in kept]
    raise ValueError('has no row of headings: it needs "record", with "remote", "km" or "waves"')


def _headings(row: list[str]) -> list[str]:
    """With one such as "Distance (km)" as its unit alone, unless another column has just that."""
    headings = [cell.casefold() for cell in row]
    if set(headings) & set(_KM_PER):
        return headings
    for k, heading in enumerate(headings):
        words = set(re.findall(r"[a-z]+", heading[:200])) - _DISTANCE
        headings[k] = next((unit for unit, names in _SPELLINGS.items() if words and words <= names), heading)
    return headings


def _check_headings(headings: list[str]) -> None:
    for name in *_COLUMNS, *_WAVES:
        if headings.count(name) > 1:
            raise ValueError(f'has two columns headed "{name}"')
    if set(_KM_PER) <= set(headings):
        raise ValueError('has both "km" and "miles": keep one')
    for heading in sorted(set(headings) - set(_WAVES)):  # a column meant as one of ours must not be dropped in silence
        for name in set(re.findall(r"[a-z]+", heading[:200])) & set(_COLUMNS):
            if name not in headings and not (name in _KM_PER and set(_KM_PER) & set(headings)):
                raise ValueError(f'has a column "{heading[:40]}": head it "{name}" if that is what it holds')


def _named(cells: list[str], headings: list[str], number: int) -> dict[str, str]:
    if any(cells[len(headings) :]):
        raise ValueError(f"line {number} has more cells than headings: put quotes round a cell that holds a comma")
    given = zip(headings, cells, strict=False)
    return {heading: cell for heading, cell in given if cell.casefold() not in ("", "-", "\N{EN DASH}", "n/a", "nan")}


def _fault(cells: dict[str, str], number: int, folder: Path) -> PastFault:
    if "record" not in cells:
        raise ValueError(f"line {number} names no record")
    km = None
    for unit in _KM_PER.keys() & cells.keys():
        figure = cells[unit].removesuffix(unit).strip()
        if not re.fullmatch(r"(\d{1,9}([.,]\d{0,20})?|[.,]\d{1,20})([eE][-+]?\d\d?)?", figure):
            raise ValueError(f'line {number}: "{cells[unit][:40]}" is not a distance in {unit}')
        km = float(figure.replace(",", ".")) * _KM_PER[unit]
    record, remote, *waves = (_file(cells.get(key), folder, number) for key in ("record", "remote", *_WAVES))
    assert record
    if waves[1] and not waves[0]:
        raise ValueError(f"line {number} has remote_waves, and needs this end's waves too")
    return PastFault(record, remote, km, f"line {number}", *waves)


def _file(name: str | None, folder: Path, number: int) -> Path | None:
    if name is None:
        return None
    for path in folder / name, folder / name.replace("\\", "/"):  # a list may have been made on Windows
        try:
            if path.is_file():
                return path
        except (OSError, ValueError):
            break
    raise ValueError(f"line {number}: there is no file {name[:200]} (a relative path starts from this list's folder)")


def check(faults: list[PastFault], length_km: float, source: str) -> None:
    """Raise InputError for what can be seen to be wrong before any record is read."""
    if not 0 < len(faults) <= MOST_FAULTS:
        raise InputError(source, f"lists {len(faults)} faults, and from 1 to {MOST_FAULTS} are needed")
    for fault in faults:
        if fault.km is not None and not 0 <= fault.km <= length_km * 1.001:
            raise InputError(source, f"{fault.place}: {fault.km:g} km is not on this line of {length_km:g} km")


def likely_slip(patrol_pu: float, low_pu: float, high_pu: float) -> str:
    """In brackets, the slip that would bring a patrol's position nearest to the middle of this range; or nothing."""
    slips = {
        "measured from the far end": 1 - patrol_pu,
        "in miles": patrol_pu * KM_PER_MILE,
        "in kilometres, under a heading of miles": patrol_pu / KM_PER_MILE,
        "in miles from the far end": 1 - patrol_pu * KM_PER_MILE,
    }
    fitting = sorted((abs(2 * at - low_pu - high_pu), slip) for slip, at in slips.items() if low_pu <= at <= high_pu)
    return f" (is it {', or '.join(slip for _, slip in fitting[:2])}?)" * bool(fitting)
