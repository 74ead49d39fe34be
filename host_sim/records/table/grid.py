"""Finds the block of numbers in a text, whatever separates them and whatever stands above.

Raises ValueError with the cause; the reader adds the file's name.
"""

import csv
import re
import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from host_sim.records.comtrade.header import MAX_VALUES
from host_sim.records.table.cells import CLOCK, GROUPED, is_mark, split, value

MAX_COLUMNS = 2_000
MAX_TITLE_ROWS = 200

_SEPARATORS = ("\t", ";", "|", ",", " ")  # a comma may be a decimal mark, and a space may pad, so they come last
_OUT_OF_RANGE, _NOT_A_NUMBER = 1e30, 9.91e37  # instruments write 9.9e37 for the one, and this for the other
_LONGEST_LINE = 100_000
_BLOCK_ROWS = 2000
_CONFIRMING_ROWS = 4
_MOST_CLOSING_ROWS = 20


@dataclass(frozen=True)
class Layout:
    """The numbers begin on line `first`, counted from 0. The columns `of_words` hold remarks or labels.

    `units` are those that each column's cells have after their numbers, as `cells.split` gives them.
    """

    separator: str
    first: int
    columns: int
    of_words: frozenset[int]
    units: dict[int, str]

    def cells(self, line: str) -> list[str]:
        return _cells(line, self.separator)

    def is_row(self, line: str) -> bool:
        cells = self.cells(line)
        return len(cells) >= self.columns and _words(cells) <= self.of_words and _has_numbers(cells)


def _cells(line: str, separator: str) -> list[str]:
    line = line[:_LONGEST_LINE]
    if separator == " ":
        return [cell.strip("\"'") for cell in re.findall(r'"[^"]*"|\S+', line)]
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]


def _words(cells: list[str]) -> frozenset[int]:
    return frozenset(k for k, cell in enumerate(cells) if not is_mark(cell) and not _is_number(cell))


def _has_numbers(cells: list[str]) -> bool:
    """Whether there are two or more, and few words beside them."""
    return sum(map(_is_number, cells)) >= max(2, 3 * len(_words(cells)))


def _is_number(cell: str) -> bool:
    """With its unit or without."""
    return split(cell) is not None


def _is_blank(line: str) -> bool:
    return not line.strip(' \t,;|"')


def layout(lines: list[str]) -> Layout | None:
    """The first few rows in succession that are numbers, to about the same width."""
    filled = [k for k, line in enumerate(lines[: 2 * MAX_TITLE_ROWS]) if not _is_blank(line)]
    for place in range(min(len(filled) - 1, MAX_TITLE_ROWS)):
        for separator in _SEPARATORS:
            if not _has_numbers(_cells(lines[filled[place]], separator)):
                continue
            rows = [_cells(lines[k], separator) for k in filled[place : place + _CONFIRMING_ROWS]]
            words = _words(rows[0])
            if all(_has_numbers(cells) and _words(cells) <= words for cells in rows) and not _is_heading(rows):
                widths = [1 + max(k for k, cell in enumerate(cells) if _is_number(cell)) for cells in rows]
                if 2 * widths[0] > max(widths):
                    units = {k: own[2] for row in rows for k, own in enumerate(map(split, row)) if own and own[2]}
                    while place and _has_samples(_cells(lines[filled[place - 1]], separator), max(widths), units):
                        place -= 1  # a damaged row is to be reported, not taken for the headings
                    return Layout(separator, filled[place], max(widths), words, units)
    return None


def _is_heading(rows: list[list[str]]) -> bool:
    """As in `time,1,2,3`, the first row has a word above a number."""
    return any(_is_number(cells[k]) for cells in rows[1:] for k in _words(rows[0]) if k < len(cells))


def _has_samples(cells: list[str], columns: int, units: dict[int, str]) -> bool:
    """A title such as `Range,10 V,10 V` has units where the samples have none."""
    alike = [(own := split(cell)) and own[2] == units.get(k, "") and not cell.isdigit() for k, cell in enumerate(cells)]
    return len(_words(cells)) <= 1 and 2 * sum(map(bool, alike)) > columns


def numbers(lines: list[str], found: Layout, named: int) -> tuple[NDArray[np.float64], list[str]]:
    """One row a column, with NaN for an empty cell and infinity out of range; and warnings.

    `named` columns have a heading.
    """
    columns = max(found.columns, named)
    if columns > MAX_COLUMNS:
        raise ValueError(f"has {columns:,} columns; the limit is {MAX_COLUMNS:,}")
    end = _end(lines, found)
    body = lines[found.first : end]
    if len(body) * columns > MAX_VALUES:
        raise ValueError(f"{len(body):,} rows of {columns:,} columns are over the limit of {MAX_VALUES:,} values")
    mark = _decimal_mark(body, found)
    table, count = np.full((columns, len(body)), np.nan), 0
    for start in range(0, len(body), _BLOCK_ROWS):  # so that one odd row does not slow the rest
        rows = body[start : start + _BLOCK_ROWS]
        block = _plain(rows, found, mark)
        if block is None or not found.columns <= block.shape[1] <= columns:
            block = _irregular(rows, found.first + start, found, columns, mark)
        table[: block.shape[1], count : count + len(block)] = block.T
        count += len(block)
    table = table[:, :count]
    table[table == _NOT_A_NUMBER] = np.nan
    table[np.abs(table) >= _OUT_OF_RANGE] *= np.inf
    left = sum(not _is_blank(line) for line in lines[end:])
    return table, [f"what follows line {end} is not a whole row of numbers, and is ignored"] * bool(left)


def _end(lines: list[str], found: Layout) -> int:
    """The line after the last row. A file that was cut short may end in the middle of one."""
    end = len(lines)
    while _is_blank(lines[end - 1]):
        end -= 1
    for last in range(end, max(found.first, end - _MOST_CLOSING_ROWS), -1):
        if found.is_row(lines[last - 1]):
            return last
    return end


def _decimal_mark(body: list[str], found: Layout) -> str:
    """By the cells that can be read only one way; 1,234 may be either."""
    sample = body[:: max(1, len(body) // 200)]
    cells = [
        own[0] for line in sample for own in map(split, found.cells(line)[:MAX_COLUMNS]) if own and own[2] != CLOCK
    ]
    for cell in cells:
        marks = re.findall("[.,]", cell)
        if len(set(marks)) == 2 or (len(marks) == 1 and (not GROUPED.fullmatch(cell) or cell.lstrip("+-")[0] == "0")):
            return str(marks[-1])
    return "," if found.separator != "," and any("," in cell for cell in cells) else "."


def _plain(body: list[str], found: Layout, mark: str) -> NDArray[np.float64] | None:
    """The table if its rows are all alike and complete, as in nearly all files."""
    if found.units or (mark == "," and (found.separator == "," or any("." in line for line in body))):
        return None
    rows = (line.rstrip(found.separator + " ") for line in body)
    try:
        with warnings.catch_warnings(action="error"):
            return np.loadtxt(
                (row.replace(",", ".") for row in rows) if mark == "," else rows,
                comments=None,
                delimiter=None if found.separator == " " else found.separator,
                quotechar='"',
                ndmin=2,
            )
    except (ValueError, Warning):
        return None


def _irregular(body: list[str], lines_before: int, found: Layout, columns: int, mark: str) -> NDArray[np.float64]:
    table, count = np.empty((len(body), columns)), 0
    for number, line in enumerate(body, lines_before + 1):
        cells = ["" if k in found.of_words else cell for k, cell in enumerate(found.cells(line))]
        if not any(cells):
            continue
        if len(cells) < found.columns or any(cells[columns:]):
            raise ValueError(f"line {number}: expected {found.columns} columns, and found {len(cells)}")
        try:
            cells = (cells + [""] * columns)[:columns]
            table[count] = [value(cell, mark, found.units.get(k, "")) for k, cell in enumerate(cells)]
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
        count += 1
    return table[:count]
