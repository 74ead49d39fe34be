"""What a channel measures, as far as its unit, phase field and name say."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from host_sim.records.record import Analog

VOLTAGE, CURRENT = "v", "i"

_LOOK_ALIKES = str.maketrans("АВСЕКМОРТХІΑΒΙ", "ABCEKMOPTXIABI")  # Cyrillic, then Greek
_PREFIXES = {"": 1.0, "k": 1e3, "K": 1e3, "к": 1e3, "К": 1e3, "千": 1e3, "m": 1e-3, "м": 1e-3, "毫": 1e-3, "M": 1e6}
_UNIT = re.compile(
    rf"[\[(]?([{''.join(_PREFIXES)}]?) ?"
    r"(?i:(volts?|v|в|伏特?)|amp(?:ere)?s?|a|а|安培?)"
    r"(?i:[\W_]*(?:pri|sec|peak|pk|ac)\w*)?\W*"
)
_NO_UNIT = ("", "-", "none", "n/a")

_DERIVED = re.compile(
    r"(?<![A-Z])(MAG|MAGNITUDE|RMS|ANG|ANGLE|FREQ|I?_?(DIFF?|BIAS|REST|RESTR|STAB))(?![A-Z])|ДИФ|差流"
)
_PARALLEL = re.compile(r"PARALL|PARALEL|MUTUAL|(?<![A-Z])I[NE0]?[ _]?(M|PAR)(?![A-Z])|ПAPAЛ|邻线")
_FAR = re.compile(r"(?<![A-Z])(REM|REMOTE|REMOTO|REMOTA)(?![A-Z])|对侧")
_RESIDUAL = re.compile(r"(?<![A-Z])(3[IUV][0O]|[IUV][ _]?[NGE0O](?![A-Z]))")

_START = r"(?<![A-Z])"
_END = r"(?![A-Z])"
_PAIR = re.compile(
    _START + r"[IUV][ _]?(?:([ABC])-?([ABC])|([RSTY])-?([RSTYB])|(B)-?(R)|L?([123])-?L?([123]))(?![A-Z\d])"
)
# Marks of a phase in a name, the surest first. The phase field ranks between the two lists.
_SURE = [
    r"^[IUV][ _]?ABC(?:.*?[_:(\[ ])??([123])(?:,1)?[)\]]?$",  # an element of Simulink's Vabc or Iabc_B1
    _START + r"[IUV][ _.:-]?([ABC])[NGE]?[WXYZSTL]?" + _END,
    _START + r"[IUVE][ _]?L([123])(?!\d)",
]
_LIKELY = [
    r"[:(\[]([123])[)\]]?$",  # an element of a three-phase signal in PSCAD or Simulink
    _START + r"E[ _]?([ABC])[NG]?" + _END,
    _START + r"(?:PH|PHASE)?([ABC])[NG]?" + _END,
    _START + r"L([123])(?!\d)",
    _START + r"[IUV]?[ _]?([RSTY])[NE]?" + _END,
    _START + r"(?:[IUV]|PHASE|PH)[ _]?([123])[NE]?(?![A-Z\d])",
    r"(?:[IUV]|[CVP]T)([ABC])$",
]
_FIELD = re.compile(r"(?:PHASE ?|L)?([ABCRSTY123])-?(?:[NGE0]|L?([ABCRSTY123]))?相?")
# As simulators name them: Ea, Vs:1, Iabc_2, v:BUSA, c:BUSA-LINEA; and, by its case, ATP's vBUSA or iBusaLina.
_SIMULATED = re.compile(r"(?=E[ _]?[ABC]\b|[VUEI].*[:(\[][123][)\]]?$|[VUI][ _]?ABC|[VIC]:)([VUEIC]).*")
_OF_ATP = re.compile(r"[vi][A-Z\d]")
_LETTERS = str.maketrans("ABCRSTY123", "abcabcbabc")


@dataclass(frozen=True)
class Signal:
    """`phase` is "a", "b" or "c", two of them for a difference, or "" if there is none.

    `mark` is the phase as written, and `stem` the name without it: what the three phases have in common.
    """

    number: int
    channel: Analog
    kind: str
    phase: str
    mark: str
    stem: str
    is_parallel: bool
    is_far: bool  # sent by the relay at the line's other end

    @property
    def is_residual(self) -> bool:
        """By its name, the sum of its own circuit's phases."""
        is_named = _RESIDUAL.search(fold(self.channel.name[:128])) or self.channel.phase.upper() in ("N", "G", "E")
        return bool(is_named) and not (self.phase or self.is_parallel or self.is_far)


def fold(name: str) -> str:
    """The name with case, spacing and letters that only look different taken out."""
    return " ".join(unicodedata.normalize("NFKC", name).upper().translate(_LOOK_ALIKES).split())


def unit_of(channel: Analog) -> tuple[str, float] | None:
    """The kind of quantity, and the volts or amperes in one unit. The kind is "" if no unit is given."""
    if channel.unit.lower() in _NO_UNIT:
        return "", 1.0
    if both := sides_of(channel.unit):
        return both[not channel.is_secondary]
    return parse_unit(channel.unit)


@lru_cache(maxsize=256)
def parse_unit(unit: str) -> tuple[str, float] | None:
    match = _UNIT.fullmatch(unit)
    return (VOLTAGE if match[2] else CURRENT, _PREFIXES[match[1]]) if match else None


def sides_of(unit: str) -> list[tuple[str, float]] | None:
    """The secondary's unit and the primary's, from a unit such as V/kV."""
    if "/" not in unit:
        return None
    both = [found for part in unit.split("/") if (found := parse_unit(part.strip()))]
    return sorted(both) if len(both) == unit.count("/") + 1 == 2 and both[0][0] == both[1][0] else None


def signals(analog: list[Analog]) -> list[Signal]:
    """The channels that hold a voltage or a current, and not one that the recorder worked out."""
    found, names = [], [fold(channel.name[:128]) for channel in analog]
    # VBR is the far end's phase B beside VAR, and otherwise the voltage from blue to red.
    remote = {f"{kind}{phase}R" for kind in "IUV" if f"{kind}AR" in names for phase in "ABC"}
    for number, (channel, name) in enumerate(zip(analog, names, strict=True), 1):
        unit = unit_of(channel)
        kind = unit and (unit[0] or _kind_by_name(name) or (name[0].lower() if _OF_ATP.match(channel.name) else ""))
        if kind and not _DERIVED.search(name):
            mark, stem = (name[1], name[::2]) if name in remote else _mark(name, fold(channel.phase))
            phase = {"YB": "bc", "BR": "ca"}.get(mark, mark.translate(_LETTERS))
            is_parallel, is_far = bool(_PARALLEL.search(name)), name in remote or bool(_FAR.search(name))
            found.append(Signal(number, channel, kind, phase, mark, stem, is_parallel, is_far))
    return found


def _kind_by_name(name: str) -> str:
    if simulated := _SIMULATED.fullmatch(name):
        return CURRENT if simulated[1] in "IC" else VOLTAGE
    match = re.search(
        rf"{_START}(?:(VOLT|[UV](?=[ _]?(?:[ABCRSTYL]{{1,2}}N?{_END}|\d)))|CURR|I(?=[ _]?(?:[ABCRSTYLN]{_END}|\d)))",
        name,
    )
    return "" if not match else VOLTAGE if match[1] else CURRENT


def _mark(name: str, field: str) -> tuple[str, str]:
    """The phase as written, and the rest of the name."""
    stated = _FIELD.fullmatch(field)
    stated_mark = "".join(stated.groups("")) if stated else ""
    numbered = stated_mark.isdigit() and not field.startswith("L")  # often a terminal's number, not a phase
    pair = _PAIR.search(name)
    mark = "".join(pair.groups("")) if pair else ""
    if pair and mark[0] != mark[1] and not (mark.isdigit() and len(stated_mark) == 1 and not numbered):
        return mark, name[: pair.start() + 1] + name[pair.end() :]
    for pattern in _SURE + _LIKELY:
        if pattern not in _SURE and (field in ("N", "G", "E") or _RESIDUAL.search(name)):
            return "", name
        if matches := list(re.finditer(pattern, name)):
            match = matches[-1]
            agrees = match[1].translate(_LETTERS) == stated_mark.translate(_LETTERS)
            if pattern in _SURE or agrees or numbered or not stated:
                return match[1], name[: match.start(1)] + name[match.end(1) :]
    return stated_mark, name
