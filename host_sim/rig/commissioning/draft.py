"""Drafts a commented settings file from a record.

The line's or the transformer's data are left as comments unless the record has them: a made-up value would give a
confident, wrong distance.
"""

from dataclasses import dataclass, field
from pathlib import PurePath

from firmware.core.frame import FULL_SCALE
from host_sim.errors import InputError, printable
from host_sim.files import toml_file
from host_sim.records import sel
from host_sim.records.channels.choice import Choice, for_line, for_transformer
from host_sim.records.channels.given import lacking_units
from host_sim.records.channels.groups import groups
from host_sim.records.channels.names import CURRENT, VOLTAGE
from host_sim.records.record import Record
from host_sim.rig.adc import Sampled, sample
from host_sim.rig.adc.board import per_count
from host_sim.rig.adc.primary import ratio_key, stated_ratio
from host_sim.rig.adc.ranges import CURRENT_RANGE, nominal_kv
from host_sim.rig.commissioning.phasors import cycle_phasors
from host_sim.rig.commissioning.relay_line import line_table
from host_sim.rig.commissioning.service import normal_service
from host_sim.settings.inputs import Channels, Inputs
from host_sim.settings.schema import VERSION, Settings

_LINE = """[line]
# Required, and this record does not have them. Remove the # and fill in primary ohms for the whole line.
# length_km =
# z1_ohm = [resistance, reactance]
# z0_ohm = [resistance, reactance]
# Also accepted: length_miles, z1_ohm_per_km, z1_ohm = { magnitude = ..., angle_deg = ... }, secondary_ohms = true."""

_BEYOND = """# radial = true  # if the far end has load and no source

# Optional. The source behind the far end, from a short-circuit study, corrects for its infeed.
# [remote_source]
# z1_ohm = [resistance, reactance]
# z0_ohm = [resistance, reactance]"""

_PARALLEL = """# The record has a parallel circuit's current. Give the mutual impedance to use it.
# [parallel_line]
# z0m_ohm = [resistance, reactance]"""

_TRANSFORMER = """[transformer]
# Required, from the nameplate. Remove the # and fill in.
# power_mva =
# voltage_kv = [winding on ia, winding on ia2]
# vector_group =  # in quotes, such as "Dyn1" or "YNd11\""""

# Stand-ins that let the record be sampled before the real data are known. They never reach the file.
_HIGH_SIDE_FIRST = (1000, 1)
_ANY_LINE = {"line": {"length_km": 1, "z1_ohm": [0, 1], "z0_ohm": [0, 3]}}
_ANY_TRANSFORMER = {"transformer": {"power_mva": 1e-3, "voltage_kv": _HIGH_SIDE_FIRST, "vector_group": "Yy0"}}


@dataclass
class Draft:
    text: str
    to_fill: str
    notes: list[str] = field(default_factory=list)


def draft(record: Record, remote: Record | None = None, relay: str | None = None) -> Draft:
    """`relay` is "line" or "transformer"; by default a transformer if there are several currents and no voltage."""
    if not record.analog:
        raise InputError(record.source, "has no analog channels")
    transformer = relay == "transformer" if relay else not groups(record, VOLTAGE) and len(groups(record, CURRENT)) > 1
    if transformer and remote:
        raise InputError(remote.source, "a transformer relay has no far end")
    choice = (
        for_transformer(record, Channels(), _HIGH_SIDE_FIRST, Inputs()) if transformer else for_line(record, Channels())
    )
    choices = [choice] + ([for_line(remote, Channels(), "remote_channels")] if remote else [])
    sampled, notes = _trial(choice, transformer)
    own_line = None if transformer else line_table(record)
    name = printable(PurePath(record.source).name)
    blocks = [
        f"# microrelay settings, drafted from {name}. See docs/reference/settings.md.\nversion = {VERSION}",
        _TRANSFORMER if transformer else f"{own_line[0] if own_line else _LINE}\n{_BEYOND}",
        *([_PARALLEL] if choice.parallel else []),
        *([_system(sampled), _inputs(sampled)] if sampled else []),
        *map(_channels, choices),
    ]
    tables = ["[transformer]"] if transformer else ["[line]"] * (not own_line)
    to_fill = " and ".join(tables + [f"[{one.table}]" for one in choices if one.lacks or _lacking_units(one)])
    notes = (
        record.warnings
        + ([own_line[1]] if own_line else [])
        + [note for one in choices for note in _notes(one)]
        + notes
    )
    return Draft("\n\n".join(blocks) + "\n", to_fill, notes)


def _trial(choice: Choice, transformer: bool) -> tuple[Sampled | None, list[str]]:
    """The record as a replay would sample it, and what the replay would warn of or stop at."""
    if choice.lacks:
        return None, []
    data = (_ANY_TRANSFORMER if transformer else _ANY_LINE) | {
        "channels": toml_file.parse("\n".join(choice.lines()), "")
    }
    try:
        sampled = sample(choice.record, toml_file.convert(data, Settings, choice.record.source))
    except InputError as error:
        return None, [error.cause]
    return sampled, sampled.warnings


def _system(sampled: Sampled) -> str:
    scale = sampled.scale
    lines = ["[system]", f"frequency_hz = {scale.frequency_hz}"]
    if voltage := sampled.channels.get("va"):
        rated = nominal_kv(stated_ratio(voltage)) == scale.voltage_kv
        if rated or scale.voltage_kv >= 1:
            lines.append(
                f"voltage_kv = {scale.voltage_kv:g}  # between phases, {'by the VT' if rated else 'as measured'}"
            )
        else:
            lines.append("# voltage_kv =  # nominal, between phases")
    if normal_service(cycle_phasors(sampled)).rotation == "ACB":
        lines.append('rotation = "ACB"  # as recorded; if the system is ABC, two phases are swapped')
    return "\n".join(lines)


def _inputs(sampled: Sampled) -> str:
    lines = [
        "[inputs]",
        "# [primary, secondary], in amperes and volts. A board needs these; a replay only if the record lacks them.",
    ]
    for role in "ia", "ia2", "va":
        if role not in sampled.channels:
            continue
        key, ratio = ratio_key(role), stated_ratio(sampled.channels[role])
        line = f"{key} = [{ratio[0]:g}, {ratio[1]:g}]" if ratio else f"{key} = [primary, secondary]"
        if not ratio or not _acceptable(key, ratio):
            line = "# " + line
        elif role != "va" and FULL_SCALE * per_count(sampled.scale, role) > 1.001 * CURRENT_RANGE * ratio[0]:
            line = f"# {line}  # as recorded, but the currents are too large for a CT of that rating"
        lines.append(line)
    if "va" in sampled.channels:
        lines.append("# capacitive_vt = true  # if they are")
    return "\n".join(lines)


def _acceptable(key: str, ratio: tuple[float, float]) -> bool:
    try:
        toml_file.convert({key: ratio}, Inputs, "")
    except InputError:
        return False
    return True


def _channels(choice: Choice) -> str:
    lines = [f"[{choice.table}]", *choice.lines()]
    if _is_summed(choice):
        lines = [line for line in lines if not line.startswith(("ia ", "ib ", "ic "))] + choice.summing()
    if "ia2" in choice.numbers:
        lines.insert(1, "# ia, ib and ic are taken to be the winding of higher voltage.")
    for what, candidates in choice.doubts.items():
        if what == "currents" and _is_summed(choice):
            continue
        others = [group for group in candidates if group.first.number not in choice.numbers.values()]
        lines += [f"# Other {what} in the record:", *(f"#   {printable(group.label)}" for group in others)]
    if (summing := choice.summing()) and not _is_summed(choice):
        lines += ["# If two breakers feed the line, use these in place of ia, ib and ic:", *(f"# {s}" for s in summing)]
    lines += [f"# {key} =  # required: {values}" for key, values in _lacking_units(choice).items()]
    if choice.lacks:
        lines.append("# Not found. Give each a channel's name in quotes, or its number:")
        lines += [f"# {key} =" for keys in choice.lacks.values() for key in keys]
        lines += [printable(f"#   {n}: {c.name} ({c.unit})") for n, c in enumerate(choice.record.analog, 1)]
    return "\n".join(lines)


def _is_summed(choice: Choice) -> bool:
    return sel.sums_breakers(choice.record.finding.settings) and bool(choice.summing())


def _lacking_units(choice: Choice) -> dict[str, str]:
    return lacking_units(choice.record, {number: key[0] for key, number in choice.numbers.items()})


def _notes(choice: Choice) -> list[str]:
    notes = [
        f"{PurePath(choice.record.source).name} has no {what} that can be recognised, and a replay needs them"
        for what in choice.lacks
    ]
    for what, candidates in choice.doubts.items():
        if what == "currents" and _is_summed(choice):
            notes.append("the currents of two breakers are summed, as the relay's own settings have them")
            continue
        taken = [group.label for group in candidates if group.first.number in choice.numbers.values()]
        reason = "they change the most" if what == "currents" else "they best match the currents"
        notes.append(f"of {len(candidates)} sets of {what}, [{choice.table}] has {' and '.join(taken)}, since {reason}")
    if (summing := choice.summing()) and not _is_summed(choice):
        notes.append(f"two sets of currents may be a line's two breakers; if so, sum them with {summing[0]}")
    return notes
