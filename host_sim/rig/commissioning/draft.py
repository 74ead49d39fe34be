"""Drafts a commented settings file from a record.

The line's or the transformer's data are left as comments unless the record has them: a made-up value would give a
confident, wrong distance.
"""

from dataclasses import dataclass, field
from pathlib import PurePath

import numpy as np

from host_sim.errors import Doubt, InputError, printable
from host_sim.files import toml_file
from host_sim.records import sel
from host_sim.records.channels.choice import CURRENTS, Choice, for_line, for_transformer
from host_sim.records.channels.far_end import far_sets, is_far_end_of_itself
from host_sim.records.channels.given import lacking_units
from host_sim.records.channels.groups import groups
from host_sim.records.channels.names import CURRENT, VOLTAGE, signals
from host_sim.records.record import Record
from host_sim.rig.adc import Sampled
from host_sim.rig.adc.frontend import require_power_frequency
from host_sim.rig.adc.primary import ratio_key, stated_ratio
from host_sim.rig.adc.ratings import nominal_kv
from host_sim.rig.commissioning.phasors import cycle_phasors
from host_sim.rig.commissioning.relay_line import line_table
from host_sim.rig.commissioning.review import Inspection, inspect
from host_sim.settings.compile.levels import is_ct_turns
from host_sim.settings.inputs import Channels, Inputs
from host_sim.settings.schema import VERSION, Settings

_LINE = """[line]
# Required, and this record does not have them. Remove the # and fill in primary ohms for the whole line.
# length_km =
# z1_ohm = [resistance, reactance]
# z0_ohm = [resistance, reactance]
# Also accepted: length_miles, z1_ohm_per_km, z1_ohm = { magnitude = ..., angle_deg = ... }, secondary_ohms = true,
# k0 or re_rl and xe_xl in place of z0_ohm, and z1_pu with base_mva and base_kv."""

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

_OVERCURRENT = """[overcurrent.phase]
# A first guess, from this record's load and its greatest current. Grade it with the feeder's other protection.
pickup_a = {pickup_a:g}
curve = "iec_standard"
time_multiplier = 0.1
# instantaneous_a =  # above the greatest current of a fault that other protection should clear

# [overcurrent.ground]
# pickup_a =  # of the residual current"""

_EARTH_FAULT = """# Optional: trip for an earth fault on this feeder.
# [earth_fault]
# delay_s = 0.5"""

_INPUTS = """[inputs]
# [primary, secondary], in amperes and volts. A board needs these; a replay only if the record lacks them."""

_SAME_RECORD = """[remote_records]
same_record = true  # this relay also records what the far end's relay sends it"""

# Stand-ins that let the record be sampled before the real data are known. They never reach the file.
_HIGH_SIDE_FIRST = (1000, 1)
_ANY_LINE = "[line]\nlength_km = 2.5\nz1_ohm = [0, 1]\nz0_ohm = [0, 3]"
_ANY_FEEDER = "[overcurrent.phase]\npickup_a = 1e9"
_ANY_TRANSFORMER = f'[transformer]\npower_mva = 1e-3\nvoltage_kv = {list(_HIGH_SIDE_FIRST)}\nvector_group = "Yy0"'


@dataclass
class Draft:
    text: str
    to_fill: str
    notes: list[str] = field(default_factory=list)


def draft(record: Record, remote: Record | None = None, relay: str | None = None) -> Draft:
    """`relay` is "line", "feeder" or "transformer". Without voltages, the sets of currents choose."""
    if not record.analog:
        raise InputError(record.source, "has no analog channels")
    require_power_frequency(record)
    relay = relay or ("line" if remote else _likeliest_relay(record))
    if relay != "line" and remote:
        raise InputError(remote.source, f"a {relay} relay has no far end")
    if remote and is_far_end_of_itself(record, remote):
        remote = None
    if relay == "transformer":
        choice = for_transformer(record, Channels(), _HIGH_SIDE_FIRST, Inputs())
    else:
        choice = for_line(record, Channels(), has_vts=relay == "line" or bool(groups(record, VOLTAGE)))
    choices = [choice] + ([for_line(remote, Channels(), "remote_channels")] if remote else [])
    own_line = line_table(record) if relay == "line" else None
    far = far_sets(record) if relay == "line" and not remote else []
    protected = (
        own_line[0] if own_line else {"line": _ANY_LINE, "feeder": _ANY_FEEDER, "transformer": _ANY_TRANSFORMER}[relay]
    )
    seen, connected, warnings = (
        (None, [], []) if choice.lacks else _connected(record, f"{protected}\n{_channels(choice)}")
    )
    tables = {
        "line": f"{own_line[0] if own_line else _LINE}\n{_BEYOND}",
        "feeder": _OVERCURRENT.format(pickup_a=_first_pickup_a(seen.sampled) if seen else 100),
        "transformer": _TRANSFORMER,
    }
    name = printable(PurePath(record.source).name)
    blocks = [
        f"# microrelay settings, drafted from {name}. See docs/reference/settings.md.\nversion = {VERSION}",
        tables[relay],
        *([_PARALLEL] if choice.parallel and relay == "line" else []),
        *([_EARTH_FAULT] if seen and seen.settings.system.earthing else []),
        *connected,
        *map(_channels, choices),
        *([_SAME_RECORD] if far else []),
    ]
    blank = [f"[{relay}]"] * (relay != "feeder" and not own_line)
    to_fill = " and ".join(blank + [f"[{one.table}]" for one in choices if one.lacks or _lacking_units(one)])
    notes = record.warnings + ([own_line[1]] if own_line else []) + [note for one in choices for note in _notes(one)]
    if relay == "feeder":
        notes.append("these are an overcurrent relay's settings, and its pickup is only a first guess")
    if far:
        notes.append(f"{' and '.join(group.label for group in far)} are the far end's, so both ends locate the fault")
    return Draft("\n\n".join(blocks) + "\n", to_fill, notes + warnings)


def _likeliest_relay(record: Record) -> str:
    """A record with voltages under names that are not known is still a line's."""
    sets = len(groups(record, CURRENT))
    if groups(record, VOLTAGE) or not sets:
        return "line"
    unknown = sum(signal.kind == VOLTAGE for signal in signals(record.analog))
    return "transformer" if sets > 1 else "line" if unknown >= 2 else "feeder"


def _first_pickup_a(sampled: Sampled) -> float:
    """Above the CTs' rating, or else under half the greatest current; but twice the load, as far as that is one."""
    cycles = np.abs(cycle_phasors(sampled)[CURRENTS].phasors).max(axis=1, initial=0)
    load_a, most_a, rated_a = (cycles[:1].sum(), cycles.max(initial=0), sampled.scale.rated_a)
    return float(f"{max(2 * min(load_a, rated_a), min(1.2 * rated_a, most_a / 2), 0.1 * rated_a):.2g}")


def _inspected(record: Record, document: str) -> Inspection:
    return inspect(record, toml_file.convert(toml_file.parse(document, ""), Settings, record.source))


def _connected(record: Record, document: str) -> tuple[Inspection | None, list[str], list[str]]:
    """`[system]` and `[inputs]` as a replay would find them; and what it would warn of or stop at."""
    try:
        alone = _inspected(record, document)
    except InputError as error:
        return None, [], [error.cause]
    system = _system(alone)

    def is_harmless(lines: list[str]) -> bool:
        try:
            return _doubts(_inspected(record, "\n".join([document, system, "[inputs]", *lines]))) <= _doubts(alone)
        except InputError:
            return False

    ratios = _ratios(alone.sampled)
    if not is_harmless(ratios):
        ratios = [line if is_harmless([line]) else f"# {line}  # as recorded, but it does not fit" for line in ratios]
    lines = [_INPUTS, *ratios] + ["# capacitive_vt = true  # if they are"] * ("va" in alone.sampled.channels)
    slips = [] if alone.settings.transformer else alone.slips  # those depend on its data
    return (
        alone,
        [system, "\n".join(lines)],
        alone.sampled.warnings + [text for text in slips if isinstance(text, Doubt)],
    )


def _doubts(seen: Inspection) -> set[str]:
    return {text for text in seen.sampled.warnings + seen.slips if isinstance(text, Doubt)}


def _system(seen: Inspection) -> str:
    scale = seen.sampled.scale
    lines = ["[system]", f"frequency_hz = {scale.frequency_hz}"]
    if voltage := seen.sampled.channels.get("va"):
        rated = nominal_kv(stated_ratio(voltage)) == scale.voltage_kv
        if rated or (scale.voltage_kv >= 1 and not seen.sampled.origins.no_voltage):
            lines.append(
                f"voltage_kv = {scale.voltage_kv:g}  # between phases, {'by the VT' if rated else 'as measured'}"
            )
        else:
            lines.append("# voltage_kv =  # nominal, between phases")
    if seen.settings.system.rotation == "ACB":
        lines.append('rotation = "ACB"  # as recorded; if the system is ABC, two phases are swapped')
    if earthing := seen.settings.system.earthing:
        lines.append(f'earthing = "{earthing}"  # a guess from the record: check whether there is a coil')
    return "\n".join(lines)


def _ratios(sampled: Sampled) -> list[str]:
    lines = []
    for role in (role for role in ("ia", "ia2", "va", "i_residual") if role in sampled.channels):
        key, ratio = ratio_key(role), stated_ratio(sampled.channels[role])
        if not ratio:
            lines.append(f"# {key} = [primary, secondary]")
        elif role == "ia" and "va" in sampled.channels and is_ct_turns(sampled.scale):
            lines.append(f"# {key} = [{5 * ratio[0]:g}, 5]  # perhaps: the record has only its turns, {ratio[0]:g}:1")
        else:
            lines.append(f"{key} = [{ratio[0]:.12g}, {ratio[1]:.12g}]")
    return lines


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
        reason = "they seem to feed the fault" if what == "currents" else "they best match the currents"
        notes.append(f"of {len(candidates)} sets of {what}, [{choice.table}] has {' and '.join(taken)}, since {reason}")
    if (summing := choice.summing()) and not _is_summed(choice):
        notes.append(f"two sets of currents may be a line's two breakers; if so, sum them with {summing[0]}")
    return notes
