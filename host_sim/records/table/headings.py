"""The names and units of a table's columns, from the rows above its numbers or from PSCAD's .inf file."""

import re
import unicodedata
from dataclasses import dataclass

from host_sim.records.channels.names import parse_unit
from host_sim.records.table.grid import Layout

SECONDS = {
    "s": 1.0,
    "sec": 1.0,
    "secs": 1.0,
    "second": 1.0,
    "seconds": 1.0,
    "с": 1.0,
    "ms": 1e-3,
    "msec": 1e-3,
    "мс": 1e-3,
}
SECONDS |= {"us": 1e-6, "μs": 1e-6, "usec": 1e-6, "мкс": 1e-6, "ns": 1e-9}

_BRACKETED = re.compile(r"(.*?)[\s_/]*[(\[{]\s*([^()\[\]{}\d]{1,12}?)\s*[)\]}]")
_TRAILING = re.compile(r"(.+?)(\s*/\s*|\s+in\s+|,\s*|[\s_])([^\s_/,]{1,8})")
_OTHER_UNITS = ("pu", "p.u.", "hz", "deg", "rad", "%", "mw", "mvar", "sequence", "-")
_PSCAD = re.compile(r'PGB\((\d{1,5})\).*?Desc="([^"]*)".*?Units="([^"]*)"')


@dataclass(frozen=True)
class Heading:
    name: str
    unit: str = ""


def _is_unit(text: str) -> bool:
    return text.lower() in SECONDS or text.lower() in _OTHER_UNITS or parse_unit(text) is not None


def above(lines: list[str], found: Layout) -> list[Heading]:
    """From the nearest row that names the columns, with a row of units beneath it if there is one."""
    rows = [cells for line in lines[: found.first] if any(cells := _cells(line, found))]
    units: list[str] = []
    for cells in reversed(rows[-4:]):
        bare = [cell.strip("()[] ") for cell in cells[: found.columns]]
        if not units and 2 * sum(map(_is_unit, bare)) > found.columns and len(set(bare)) < max(len(bare), 4):
            units = bare
        elif sum(map(bool, cells)) >= found.columns - 1 and len(cells) >= found.columns:
            names = _split(cells[: max(k for k, cell in enumerate(cells) if cell) + 1])
            return [Heading(h.name, h.unit or unit) for h, unit in zip(names, units + [""] * len(names), strict=False)]
    return [Heading("", unit) for unit in units]


def _cells(line: str, found: Layout) -> list[str]:
    """Between spaces, a unit in brackets belongs to the name before it."""
    line = unicodedata.normalize("NFKC", line).lstrip("#%/ ")
    if found.separator != " ":
        return found.cells(line)
    if len(apart := re.split(r"\s{2,}|,\s*", line.strip())) == found.columns:
        return [cell.strip('"') for cell in apart]
    cells = found.cells(line)
    return cells if len(cells) <= found.columns else found.cells(re.sub(r"\s+(?=[(\[])", "", line))


def _split(cells: list[str]) -> list[Heading]:
    """`Va (kV)`, `Va [kV]`, `Va/kV`, `Va in kV` or `Va_kV`. But `I_A` and `V(A)` beside a B are phases."""
    texts = [cell[:200] for cell in cells]
    found = []
    for text in texts:
        heading = Heading(text)
        if (match := _BRACKETED.fullmatch(text)) and match[1] and _is_unit(match[2]):
            heading = Heading(match[1], match[2])
        elif (match := _TRAILING.fullmatch(text)) and _is_unit(match[3]):
            heading = Heading(match[1], match[3])
        is_phase = heading.unit in ("A", "a") and re.sub("[Aa](?=\\W*$)", "b", text).lower() in map(str.lower, texts)
        found.append(Heading(text) if is_phase else heading)
    return found


def of_pscad(description: str) -> list[Heading]:
    """Of every output channel, in order."""
    found = sorted((int(number), name, unit) for number, name, unit in _PSCAD.findall(description))
    return [Heading(name, unit) for _, name, unit in found]
