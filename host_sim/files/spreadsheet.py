"""CSV as a spreadsheet saves it, and CSV that is safe to open in one."""

import codecs
import csv
import io
from collections.abc import Iterable
from pathlib import Path

from host_sim.errors import InputError, printable
from host_sim.files.bounded import read_bytes
from host_sim.files.text import decode

BOM = codecs.BOM_UTF8  # without it at the start of the file, Excel reads a local code page
FORMULA_STARTS = tuple("=+-@＝＋－＠")


def read_text(path: Path, limit_bytes: int) -> str:
    content = read_bytes(path, limit_bytes)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(path, "is a workbook: save the sheet as CSV")
    return decode(content)


def line(cells: Iterable[str | float | None]) -> bytes:
    """One row. Text is quoted, and gets a leading apostrophe where a spreadsheet would take it for a formula."""
    text = io.StringIO()
    row = [_inert(cell) if isinstance(cell, str) else cell for cell in cells]
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerow(row)
    return text.getvalue().encode()


def _inert(text: str) -> str:
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(FORMULA_STARTS) else text
