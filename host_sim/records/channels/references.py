"""How a settings file refers to a channel: by its name, or by its number where the name will not do."""

import json
from difflib import get_close_matches

from host_sim.errors import InputError, listing
from host_sim.records.channels.names import CURRENT, VOLTAGE, fold, unit_of
from host_sim.records.record import Record
from host_sim.settings.inputs import Reference


def written(record: Record, number: int) -> str:
    """The TOML value that names channel `number`."""
    name = record.analog[number - 1].name
    unique = name.isprintable() and [channel.name for channel in record.analog].count(name) == 1
    return json.dumps(name, ensure_ascii=False) if name and unique else str(number)


def _setting(reference: Reference, table: str, role: str) -> str:
    return f"[{table}] {role} = {json.dumps(reference, ensure_ascii=False)[:80]}"


def number_of(record: Record, reference: Reference, table: str, role: str) -> int:
    """The number of the channel that `reference` names."""
    setting = _setting(reference, table, role)
    if isinstance(reference, str):
        return _by_name(record, reference, setting)
    if not 1 <= reference <= len(record.analog):
        raise InputError(record.source, f"{setting}: the analog channels are numbered 1 to {len(record.analog)}")
    return reference


def look_up(record: Record, reference: Reference, table: str, role: str) -> int:
    """Likewise, but the channel must be of the kind that `role` needs."""
    number, setting = number_of(record, reference, table, role), _setting(reference, table, role)
    channel = record.analog[number - 1]
    unit = unit_of(channel)
    if unit is None or unit[0] not in ("", role[0]):
        wanted = {VOLTAGE: "volts", CURRENT: "amperes"}[role[0]]
        hint = "; for a probe's output, set current_unit" * (record.needs_units and role[0] == CURRENT)
        raise InputError(record.source, f"{setting}: that channel is in {channel.unit[:20]}, not in {wanted}{hint}")
    return number


def _by_name(record: Record, name: str, setting: str) -> int:
    names = [channel.name for channel in record.analog]
    folded = [fold(other) for other in names]
    numbers = [n for n, other in enumerate(names, 1) if other == name]
    numbers = numbers or [n for n, other in enumerate(folded, 1) if other == fold(name)]
    if not numbers and record.form == "table":  # a label stands in place of its terminal's name, such as CH1
        numbers = [n for n, channel in enumerate(record.analog, 1) if channel.circuit == name]
    if len(numbers) > 1:
        raise InputError(
            record.source,
            f"{setting}: channels {listing(map(str, numbers))} all have that name; give the number, without quotes",
        )
    if not numbers:
        close = get_close_matches(fold(name)[:128], [other for other in folded if len(other) <= 128], 1)
        hint = f'did you mean "{names[folded.index(close[0])]}"?' if close else f"it has {listing(names, 12) or 'none'}"
        raise InputError(record.source, f"{setting}: the record has no such analog channel; {hint}")
    return numbers[0]
