"""Drafts `[line]` from the settings that the relay in service wrote into its record, or checks it against them."""

import math

from host_sim.errors import Doubt
from host_sim.records import sel
from host_sim.records.record import Record
from host_sim.settings.line import totals
from host_sim.settings.schema import Settings

_MOST_OHM_PER_KM = 0.53  # few lines have more reactance, and few have less than this to the mile
_SAME_LINE = 1.25  # two studies of one line differ by less than this factor


def line_table(record: Record) -> tuple[str, str] | None:
    """The table, and a note on what was assumed; None if the record lacks any of it."""
    settings = record.finding.settings
    if not (line := sel.line_data(settings)):
        return None
    per_length = line.z1[0] * math.sin(math.radians(line.z1[1])) / line.length
    stated = settings.get("LLUNIT", "").lower()
    in_miles = stated.startswith("mi") if stated else per_length > _MOST_OHM_PER_KM
    key, other = ("length_miles", "length_km") if in_miles else ("length_km", "length_miles")
    lines = [
        "[line]",
        "# From the relay's own settings in the record: LL, and Z1MAG and Z0MAG turned into primary ohms.",
        f"{key} = {line.length:g}" + f"  # LL has no unit: if this is the wrong one, write {other}" * (not stated),
        *(f"z{k}_ohm = {{ magnitude = {z[0]:.6g}, angle_deg = {z[1]:g} }}" for k, z in ((1, line.z1), (0, line.z0))),
    ]
    unit = "miles" if in_miles else "km"
    assumed = f", taken as {unit} since that gives {per_length:.2f} ohm to each" * (not stated)
    return "\n".join(
        lines
    ), f"[line] is from the relay's own settings, with a length of {line.length:g}{assumed or f' {unit}'}"


def other_line_doubts(record: Record, settings: Settings) -> list[str]:
    theirs = sel.line_data(record.finding.settings)
    if not (theirs and settings.line):
        return []
    ours = abs(totals(settings.line, settings.inputs).z1_ohm)
    if 1 / _SAME_LINE < ours / theirs.z1[0] < _SAME_LINE:
        return []
    return [
        Doubt(
            f"[line] has a Z1 of {ours:.3g} ohm, but the relay that made the record has {theirs.z1[0]:.3g}: are these "
            "another line's settings?"
        )
    ]
