"""Reads a tower schedule from a CSV file, as a spreadsheet or an asset register saves it.

What a file leaves open (the column, the unit, which way a span points) is asked for, never guessed.
"""

import csv
import io
import re
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

from host_sim.errors import InputError, listing
from host_sim.files import spreadsheet
from host_sim.settings.towers import KM_PER, Place, Towers, Unit, check_fit, check_list

MAX_BYTES = 8 << 20
_TITLE_ROWS = 30

_TOWER = {"tower", "towers", "structure", "str", "pole", "pylon", "support", "mast"}
_LABEL = {"name", "number", "no", "nr", "num", "id"}
_DISTANCE = {"distance", "dist", "chainage", "station", "stationing", "position", "cumulative", "mileage", "milepost"}
_SPAN = {"span", "spans"}
_UNITS: dict[Unit, set[str]] = {
    "km": {"km", "kilometres", "kilometers"},
    "m": {"m", "metres", "meters"},
    "miles": {"mi", "mile", "miles", "mileage", "milepost"},
    "feet": {"ft", "feet", "foot"},
}
_ANY_UNIT = set().union(*_UNITS.values())

Row = tuple[int, list[str]]  # a line's number, and its cells


@dataclass(frozen=True)
class _Column:
    heading: str
    cells: list[tuple[int, str, str]]  # the line's number, the tower's name and the figure as written


def read(table: Towers, folder: Path, length_km: float) -> Towers:
    """The table with its file's towers written out. A relative path starts from `folder`."""
    path = folder / (table.file or "")
    document = spreadsheet.read_text(path, MAX_BYTES)
    try:
        places = _places(_column(document, table), table, length_km)
    except (ValueError, csv.Error) as error:
        raise InputError(path, str(error)) from None
    return Towers(distances_km=tuple(places), from_far_end=table.from_far_end)


def _words(heading: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", heading[:200]).lower()))


def _column(document: str, table: Towers) -> _Column:
    """Finds the separator and the row of headings together: the first row that has both columns."""
    for separator in "\t;,|":
        reader = csv.reader(
            io.StringIO(document.rstrip("\0\x1a"), newline=None), delimiter=separator, skipinitialspace=True
        )
        rows = ((reader.line_num, [cell.strip() for cell in row]) for row in reader if "".join(row).strip())
        for _, (_, headings) in zip(range(_TITLE_ROWS), rows, strict=False):
            names, distances = _name_columns(headings, table), _distance_columns(headings, table)
            if names and distances and names[0] not in distances:
                if len(distances) > 1:
                    choices = listing(f'"{headings[k]}"' for k in distances)
                    raise ValueError(f"has several distances ({choices}): name one as distance_column in [towers]")
                heading, cells = headings[distances[0]], _cells(list(rows), headings, names[0], distances[0])
                if cells and cells[0][2].strip("([])").lower() in _ANY_UNIT:  # a row of units under the headings
                    heading = f"{heading} {cells.pop(0)[2]}"
                return _Column(heading, cells)
    wanted = f'"{table.name_column or "Tower"}" and "{table.distance_column or "Distance (km)"}"'
    raise ValueError(
        f"has no row of headings with {wanted}: add one, or set name_column and distance_column in [towers]"
    )


def _named(headings: list[str], wanted: str) -> list[int]:
    return [k for k, heading in enumerate(headings) if heading.casefold().split() == wanted.casefold().split()]


def _name_columns(headings: list[str], table: Towers) -> list[int]:
    """The likeliest first: "Tower no." before a plain "No.", which may only count the rows."""
    if table.name_column is not None:
        return _named(headings, table.name_column)
    words = [_words(heading) for heading in headings]
    found = [k for k, own in enumerate(words) if own and own <= _TOWER | _LABEL]
    return sorted(found, key=lambda k: (not words[k] & _TOWER, "name" not in words[k]))


def _distance_columns(headings: list[str], table: Towers) -> list[int]:
    if table.distance_column is not None:
        return _named(headings, table.distance_column)
    words = [_words(heading) for heading in headings]
    totals = [k for k, own in enumerate(words) if own and (own & _DISTANCE or own <= _ANY_UNIT) and not _is_span(own)]
    return totals or [k for k, own in enumerate(words) if _is_span(own) and not own & {"wind", "weight", "ruling"}]


def _is_span(words: set[str]) -> bool:
    return "cumulative" not in words and bool(words & _SPAN or words & _DISTANCE and words & {"next", "previous"})


def _cells(rows: list[Row], headings: list[str], name_at: int, distance_at: int) -> list[tuple[int, str, str]]:
    cells = []
    for number, row in rows:
        if any(row[len(headings) :]):
            raise ValueError(f"line {number} has more cells than headings: put quotes round a cell that holds a comma")
        name, figure = (row[k] if k < len(row) else "" for k in (name_at, distance_at))
        is_note = row[0].startswith("#") and not figure or name.lower().rstrip(":") in ("total", "sum")
        if not is_note and row != headings and (name or figure):
            cells.append((number, name, figure))
    return cells


def _places(column: _Column, table: Towers, length_km: float) -> list[Place]:
    """1,250 may be either of two numbers, a thousand times apart; only the larger that fits the line can be right."""
    unit = _unit(column.heading, table)
    readings, errors = [], []
    for mark in sorted(".,", key=lambda mark: -sum(mark in figure for _, _, figure in column.cells)):
        try:
            figures = [_number(figure, mark, unit, number) for number, _, figure in column.cells]
            distances = _from_spans(column, figures) if _is_span(_words(column.heading)) else _all(column, figures)
            places = [(name, x * KM_PER[unit]) for (_, name, _), x in zip(column.cells, distances, strict=True)]
            check_list(places)
            check_fit(places, length_km)
            readings.append(places)
        except ValueError as error:
            errors.append(error)
    if not readings:
        raise errors[0]
    return max(readings, key=lambda places: sum(km for _, km in places))


def _unit(heading: str, table: Towers) -> Unit:
    stated = [unit for unit, spellings in _UNITS.items() if _words(heading) & spellings]
    if table.unit and stated and table.unit not in stated:
        raise ValueError(f'the heading "{heading}" is in {stated[0]}, but [towers] has unit = "{table.unit}"')
    if not table.unit and len(stated) != 1:
        raise ValueError(f'the heading "{heading}" has no unit: set unit in [towers] to one of {listing(KM_PER)}')
    return table.unit or stated[0]


def _number(figure: str, mark: str, unit: Unit, line: int) -> float | None:
    """`mark` is the decimal mark. A surveyor's 12+50 in feet is 1,250 feet, and 1+250 is 1,250 metres."""
    if figure in ("", "-", "\N{EN DASH}"):
        return None
    if (suffix := re.search(r"[a-z]+$", figure[:40])) and suffix[0] in _UNITS[unit]:
        figure = figure.removesuffix(suffix[0]).rstrip()
    between, decimals = rf"[{'.,'.replace(mark, '')} '’\xa0\u202f]", rf"(?:[{mark}]\d*)?"
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{between}\d{{3}})+|(?=[{mark}]\d))"
    if re.fullmatch(rf"{whole}{decimals}(?:[eE][-+]?\d\d?)?", figure):
        return float(re.sub(between, "", figure).replace(mark, "."))
    if unit != "miles" and re.fullmatch(rf"\d+\+\d{{{2 if unit == 'feet' else 3}}}{decimals}", figure):
        return float(figure.replace("+", "").replace(mark, ".")) / (1000 if unit == "km" else 1)
    raise ValueError(f'line {line}: "{figure[:40]}" is not a distance')


def _all(column: _Column, figures: list[float | None], first: int = 0) -> list[float]:
    if None in figures:
        number, name, _ = column.cells[first + figures.index(None)]
        raise ValueError(f'line {number}: tower {name[:40]} has nothing under "{column.heading}"')
    return [figure for figure in figures if figure is not None]


def _from_spans(column: _Column, spans: list[float | None]) -> list[float]:
    """A back span leads to its row's tower, and a span ahead leads from it. The list starts at the line's end."""
    words = _words(column.heading)
    is_back, is_ahead = bool(words & {"back", "previous"}), bool(words & {"ahead", "forward", "next"})
    if spans and is_back == is_ahead:
        is_back, is_ahead = not spans[0], not spans[-1]
    if is_back == is_ahead:
        raise ValueError(f'"{column.heading}" may lead to each tower or from it: head it "Back span" or "Span ahead"')
    if is_back:
        return list(accumulate(_all(column, spans[1:], 1), initial=spans[0] or 0.0)) if spans else []
    return list(accumulate(_all(column, spans[:-1]), initial=0.0)) if spans else []
