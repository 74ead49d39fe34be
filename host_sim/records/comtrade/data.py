"""Parses the data (.dat) part of a record into stored counts.

Raises ValueError with the cause; the reader adds the file's name.
"""

import codecs
import io
import math
import re
import warnings
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from host_sim.files import text
from host_sim.records.comtrade.header import MAX_SAMPLES, MAX_VALUES, Header

MISSING = {"ASCII": 99_999, "BINARY": -(2**15), "BINARY32": -(2**31)}

_PADDING = b"\0\x1a"
_BLOCK_BYTES = 1 << 18  # parsed and transposed while it is still in the processor's cache
_MAX_LINE_BYTES = 1 << 18
_CONTROL = re.compile(rb"[\0-\x08]")
_BLANK_FIELD = re.compile(rb",[ \t]*(?=[,\r\n])")


@dataclass
class Data:
    """One column a sample. A blank field is NaN. `surplus` says that samples follow those the header declares."""

    numbers: NDArray[np.float64]
    stamps: NDArray[np.float64]
    analog: NDArray[np.float64]
    status: NDArray[np.bool_]
    surplus: bool


def binary_row(data_type: str, analog: int, status: int) -> np.dtype[np.void]:
    """One sample of a binary file. Status channels are packed sixteen to a little-endian word."""
    value = {"BINARY": "<i2", "BINARY32": "<i4", "FLOAT32": "<f4"}[data_type]
    words = -(-status // 16)
    return np.dtype([("number", "<u4"), ("stamp", "<u4"), ("analog", value, (analog,)), ("status", "u1", (2 * words,))])


def parse(stream: BinaryIO, header: Header) -> Data:
    """As many samples as the header declares, or as there are."""
    width = max(1, len(header.analog) + len(header.status) // 8)
    wanted = header.samples or min(MAX_SAMPLES, MAX_VALUES // width)
    data = _ascii(stream, header, wanted) if header.data_type == "ASCII" else _binary(stream.read(), header, wanted)
    if not len(data.numbers):
        raise ValueError("holds no complete sample")
    return data


def _binary(raw: bytes, header: Header, wanted: int) -> Data:
    row = binary_row(header.data_type, len(header.analog), len(header.status))
    rows = np.frombuffer(raw, row, len(raw) // row.itemsize)
    # With rows of the wrong size every value would be wrong. The sample numbers show it.
    if len(rows) > 2 and len(raw) != wanted * row.itemsize or raw[:2] == b"1,":
        steps = np.diff(rows["number"][:64].astype(np.int64))
        if len(steps) and not np.any(steps[:2] == 1) and steps.any():
            raise ValueError(
                f"does not match its header, which says {header.data_type} with {row.itemsize} bytes a sample"
            )
    numbered = np.flatnonzero((rows["number"] != 0) & (rows["number"] != 0x1A1A1A1A))
    if len(numbered):  # what follows the last numbered row is padding
        rows = rows[: numbered[-1] + 1]
    surplus = len(rows) > wanted and int(rows["number"][wanted]) == int(rows["number"][wanted - 1]) + 1
    rows = rows[:wanted]
    stamps = np.where(rows["stamp"] == 0xFFFFFFFF, np.nan, rows["stamp"])
    stamps[1:] += 2.0**32 * np.cumsum(np.diff(stamps) < -(2**31))  # the 32-bit counter wraps
    status = np.unpackbits(np.ascontiguousarray(rows["status"].T), axis=0, count=len(header.status), bitorder="little")
    with np.errstate(invalid="ignore"):  # a signalling NaN in FLOAT32
        analog = rows["analog"].T.astype(np.float64, order="C")
    return Data(rows["number"].astype(np.float64), stamps, analog, status.view(np.bool_), surplus)


def _ascii(stream: BinaryIO, header: Header, wanted: int) -> Data:
    stream, size = _as_lines(stream)
    first_status = 2 + len(header.analog)
    columns = first_status + len(header.status)
    room = min(wanted, size // columns + 1)
    values, status = np.empty((first_status, room)), np.empty((len(header.status), room), np.bool_)
    count, lines_before, surplus = 0, 0, False
    while not surplus and (block := stream.read(_BLOCK_BYTES) + stream.readline(_MAX_LINE_BYTES)):
        block, last = block.removeprefix(codecs.BOM_UTF8).strip(_PADDING), stream.tell() == size
        if block.strip():
            table = _plain_table(block, columns)
            if table is None:
                table = _irregular_table(block, columns, wanted - count, lines_before, last)
            unfinished = block.rpartition(b"\n")[2].count(b",") >= columns - 1
            if last and unfinished and count + len(table) < header.samples:
                table = table[:-1]  # the file may have been cut in the middle of that line's last number
            taken = table[: room - count]
            values[:, count : count + len(taken)] = taken[:, :first_status].T
            status[:, count : count + len(taken)] = taken[:, first_status:].T > 0
            count, surplus = count + len(taken), len(table) > len(taken)
        lines_before += block.count(b"\n")
    return Data(values[0, :count], values[1, :count], values[2:, :count], status[:, :count], surplus)


def _as_lines(stream: BinaryIO) -> tuple[BinaryIO, int]:
    """The stream in a one-byte encoding with line feeds, and its size."""
    head = stream.read(_MAX_LINE_BYTES)
    if text.unicode_form(head):
        stream = io.BytesIO(text.decode(head + stream.read()).encode())
    elif b"\n" not in head:
        stream = io.BytesIO((head + stream.read()).replace(b"\r", b"\n"))
    size = stream.seek(0, io.SEEK_END)
    stream.seek(0)
    return stream, size


def _plain_table(block: bytes, columns: int) -> NDArray[Any] | None:
    """The block if its lines are all alike and complete, as in nearly all files."""
    table = _load(block, np.int32)
    if table is None:
        table = _load(block, np.float64)
    if table is None:
        table = _load(_BLANK_FIELD.sub(b",nan", block), np.float64)
    if table is None or table.shape[1] < columns or not np.isnan(table[:, columns:]).all():
        return None
    return table[:, :columns]


def _load(block: bytes, kind: type) -> NDArray[Any] | None:
    try:
        with warnings.catch_warnings(action="error"):  # older numpy only warns when it truncates 1.5 to an integer
            return np.loadtxt(io.BytesIO(block), kind, comments=None, delimiter=",", ndmin=2, encoding="latin-1")
    except (ValueError, Warning):
        return None


def _irregular_table(block: bytes, columns: int, wanted: int, lines_before: int, last: bool) -> NDArray[Any]:
    """The block line by line. What follows the declared samples, or is the end of a file cut short, may be anything."""
    lines = [(index, line) for index, line in enumerate(block.split(b"\n")) if line.strip(b" ,\t\r" + _PADDING)]
    rows = []
    for index, line in lines:
        try:
            rows.append(_row(line, columns))
        except ValueError as error:
            if len(rows) >= wanted or (last and index == lines[-1][0] and (rows or lines_before)):
                break
            raise ValueError(f"line {lines_before + index + 1}: {error}") from None
    return np.array(rows).reshape(-1, columns)


def _row(line: bytes, columns: int) -> list[float]:
    if _CONTROL.search(line.strip(_PADDING + b"\r")):
        raise ValueError("is not text, though the header says ASCII")
    cells = line.strip(_PADDING + b"\r").split(b",")
    if len(cells) < columns or any(cell.strip() for cell in cells[columns:]):
        raise ValueError(f"expected {columns} fields separated by commas, and found {len(cells)}")
    row = []
    for cell in cells[:columns]:
        try:
            row.append(float(cell) if cell.strip() else math.nan)
        except ValueError:
            raise ValueError(f"{cell.strip()[:30].decode(errors='replace')!r} is not a number") from None
    return row
