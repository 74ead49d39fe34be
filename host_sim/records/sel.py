"""The settings and the finding that an SEL relay writes into an event report, or into the .hdr of a COMTRADE record."""

import math
import re
from dataclasses import dataclass

from host_sim.records.record import Finding

_KEYS = "Z[10]MAG|Z[10]ANG|LL|LLUNIT|CTR[WX]?|PTRY?|VNOMY?|LINEI|ESS|NFREQ|SID|TID"
_KEYS += "|EVENT(?:_TYPE)?|(?:FAULT_)?LOCATION|GROUP"
# As `CTRW := 200` or `CTR = 200`, several to a line; as `Location: 48.17`; or as `Z1MAG,"7.80"`.
_SETTING = re.compile(
    rf'(?<![\w."])({_KEYS})[ \t]{{0,20}}(?::=|=|:|,(?="))[ \t]{{0,20}}"?'
    r'((?:[^\s",=:]| (?!\w{1,20} {0,20}[:=]| )){1,60})',  # up to a gap, or the next setting's name
    re.IGNORECASE,
)
# As `"Z1MAG",7.80`, alone on its line, in the settings files that a 400-series relay appends.
_FILED = re.compile(rf'^"({_KEYS})",("[^"\r\n]{{0,60}}"|[^",\r\n]{{1,60}})[ \t\r]*$', re.MULTILINE)
_LARGEST_5_A_RATIO = 600  # 3000:5. A larger ratio is of a 1 A CT


@dataclass(frozen=True)
class LineData:
    """Impedances are primary, as (ohms, degrees). The relay does not know the unit of `length`."""

    length: float
    z1: tuple[float, float]
    z0: tuple[float, float]


def settings_in(text: str) -> dict[str, str]:
    """The first value of each setting that is of use here, or that of the active group if there are several."""
    found = _first_values(text)
    active = re.search(rf"^\[S{re.escape(found.get('GROUP', ''))}\][^\[]*", text, re.MULTILINE)
    return found | (_first_values(active[0]) if active else {})


def _first_values(text: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for match in (*_SETTING.finditer(text.replace("\xa0", " ")), *_FILED.finditer(text)):
        found.setdefault(match[1].upper().removeprefix("FAULT_").removesuffix("_TYPE"), match[2].strip(' "'))
    return found


def finding_in(notes: str) -> Finding:
    """From the free text of a .hdr file. Another maker's "Location" is as likely a place as a distance."""
    settings = settings_in(notes) if re.search("SEL-|Z1MAG", notes) else {}
    return finding(settings, settings)


def finding(summary: dict[str, str], settings: dict[str, str]) -> Finding:
    """A relay that has no distance writes dollar signs."""
    return Finding(summary.get("EVENT", "").strip(), number(summary.get("LOCATION", "")), settings)


def number(text: str) -> float | None:
    try:
        value = float(text.replace("(", " ").split()[0])
    except (ValueError, IndexError):
        return None
    return value if math.isfinite(value) and abs(value) < 1e9 else None


def positive(settings: dict[str, str], *keys: str) -> float | None:
    """The first of these settings that is a number above zero."""
    return next((value for key in keys if (value := number(settings.get(key, ""))) and value > 0), None)


def sums_breakers(settings: dict[str, str]) -> bool:
    """Whether the relay takes the line's current as the sum of its inputs W and X."""
    return settings["LINEI"] == "COMB" if "LINEI" in settings else settings.get("ESS") == "3"


def ct_quotient(settings: dict[str, str]) -> float | None:
    """Of the line's current, to which the impedances are referred: the larger, where two breakers are summed."""
    if sums_breakers(settings):
        return max(positive(settings, key) or 0 for key in ("CTRW", "CTRX")) or None
    return positive(settings, *(("CTRX",) if settings.get("LINEI") == "IX" else ("CTRW", "CTR")))


def ct_ratio(settings: dict[str, str]) -> tuple[float, float] | None:
    """The quotient is the relay's. Whether the CT is of 1 A or 5 A is a guess, which sets only the default levels."""
    quotient = ct_quotient(settings)
    return None if not quotient else (5 * quotient, 5) if quotient <= _LARGEST_5_A_RATIO else (quotient, 1)


def vt_ratio(settings: dict[str, str]) -> tuple[float, float] | None:
    quotient, secondary_v = positive(settings, "PTRY", "PTR"), positive(settings, "VNOMY", "VNOM") or 115
    return (quotient * secondary_v, secondary_v) if quotient else None


def line_data(settings: dict[str, str]) -> LineData | None:
    ct, vt = ct_quotient(settings), positive(settings, "PTRY", "PTR")
    length, z1, z1_deg, z0, z0_deg = (positive(settings, key) for key in ("LL", "Z1MAG", "Z1ANG", "Z0MAG", "Z0ANG"))
    if not (ct and vt and length and z1 and z1_deg and z0 and z0_deg):
        return None
    return LineData(length, (z1 * vt / ct, z1_deg), (z0 * vt / ct, z0_deg))
