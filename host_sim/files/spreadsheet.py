"""CSV that is safe to open in a spreadsheet."""

import codecs
import csv
import io
from collections.abc import Iterable

from host_sim.errors import printable

BOM = codecs.BOM_UTF8  # without it at the start of the file, Excel reads a local code page
FORMULA_STARTS = tuple("=+-@＝＋－＠")


def line(cells: Iterable[str | float | None]) -> bytes:
    """One row. Text is quoted, and gets a leading apostrophe where a spreadsheet would take it for a formula."""
    text = io.StringIO()
    row = [_inert(cell) if isinstance(cell, str) else cell for cell in cells]
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerow(row)
    return text.getvalue().encode()


def _inert(text: str) -> str:
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(FORMULA_STARTS) else text
