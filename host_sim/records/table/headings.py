"""The names and units of a table's columns, from the rows above its numbers or from PSCAD's .inf file."""

import re
import unicodedata
from dataclasses import dataclass
from itertools import pairwise

from host_sim.records.channels.names import parse_unit
from host_sim.records.table.cells import NUMBER, SECONDS
from host_sim.records.table.grid import Layout

_BRACKETED = re.compile(r"(.*?)[\s_/]*[(\[{]\s*([^()\[\]{}\d]{1,12}?)\s*[)\]}]")
_TRAILING = re.compile(r"(.+?)(\s*/\s*|\s+in\s+|,\s*|[\s_])([^\s_/,]{1,8})")
_OTHER_UNITS = ("pu", "p.u.", "hz", "deg", "rad", "%", "mw", "mvar", "sequence", "-")
# The first cells of rows in which oscilloscopes and recorders say one thing of every channel.
_NAMES_ROW = re.compile(r"labels?|trace ?name|(channel |signal )?names?", re.IGNORECASE)
_UNITS_ROW = re.compile(r"(vertical |channel |y[ _]|v)?units?(_label)?", re.IGNORECASE)
_OF_SIMULINK = re.compile(r"(Unit|Type|Interp|BlockPath|PortIndex):.*")
_FIGURE = rf"[^\w+.-]{{1,8}}({NUMBER.pattern.replace('[.,]', '[.]')}) ?([^\W\d]{{0,4}})"
_STEP = re.compile(
    rf"(?<!\w)(?:tInc|dt|delta[ _]?[tx]|(?:sampl(?:e|ing)|time)[ _](?:interval|period|step)|HResolution){_FIGURE}",
    re.IGNORECASE,
)
_START = re.compile(rf"(?<!\w)(?:t0|X0|HOffset){_FIGURE}", re.IGNORECASE)
_PSCAD = re.compile(r'PGB\((\d{1,5})\).*?Desc="([^"]*)".*?Units="([^"]*)"')


@dataclass(frozen=True)
class Heading:
    name: str
    unit: str = ""
    terminal: str = ""  # such as CH1, where a label has taken its place


def _is_unit(text: str) -> bool:
    return text.lower() in SECONDS or text.lower() in _OTHER_UNITS or parse_unit(text) is not None


def above(lines: list[str], found: Layout) -> list[Heading]:
    """From the nearest row that names the columns, and from any rows of labels and of units."""
    rows = [cells for line in lines[: found.first] if any(cells := _cells(line, found))]
    described = [cells for cells in rows if any(map(_OF_SIMULINK.fullmatch, cells))]
    units = [[cell[5:].strip() * cell.startswith("Unit:") for cell in cells] for cells in described]
    names = _nearest([cells for cells in rows if cells not in described], found)
    names += [Heading("")] * (found.columns - len(names))
    labels, stated = (_of_channels(rows, key, found.columns) for key in (_NAMES_ROW, _UNITS_ROW))
    headings = []
    for k, (own, label) in enumerate(zip(names, _split(labels + [""] * len(names)), strict=False)):
        unit = found.units.get(k) or own.unit or label.unit or max("".join(row[k : k + 1]) for row in [stated, *units])
        is_labelled = label.name not in ("", own.name)
        headings.append(Heading(label.name, unit, own.name) if is_labelled else Heading(own.name, unit))
    return headings


def _nearest(rows: list[list[str]], found: Layout) -> list[Heading]:
    """With the row of units beneath it, if there is one."""
    units: list[str] = []
    for cells in reversed(rows[-4:]):
        bare = [cell.strip("()[] ") for cell in cells[: found.columns]]
        if not units and 2 * sum(map(_is_unit, bare)) > found.columns and len(set(bare)) < max(len(bare), 4):
            units = bare
        elif sum(map(bool, cells)) >= found.columns - 1 and len(cells) >= found.columns:
            names = _split(cells[: max(k for k, cell in enumerate(cells) if cell) + 1])
            return [Heading(h.name, h.unit or unit) for h, unit in zip(names, units + [""] * len(names), strict=False)]
    return [Heading("", unit) for unit in units]


def _of_channels(rows: list[list[str]], key: re.Pattern[str], columns: int) -> list[str]:
    """A cell for each column, from a row such as `Label,Va,Vb` or `Label,Va,,Label,Vb`."""
    for cells in rows:
        if key.fullmatch(cells[0]):
            own = (
                [after for before, after in pairwise(cells) if before == cells[0]]
                if cells[0] in cells[1:]
                else cells[1:]
            )
            if len(own) >= columns - 1:
                return own[:columns] if any(own[columns - 1 :]) else ["", *own[: columns - 1]]
    return []


def pace(lines: list[str], found: Layout) -> tuple[float, float] | None:
    """The first sample's time and the step, in seconds, where they stand above a table that has no column of times."""
    titles = "\n".join(line[:2000] for line in lines[: found.first])
    start, step = (
        float(match[1].lower().replace("d", "e")) * SECONDS.get(match[2].lower(), 1) if match else 0.0
        for match in (_START.search(titles), _STEP.search(titles))
    )
    return (start, step) if 0 < step < 1 and abs(start) < 1e6 else None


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
