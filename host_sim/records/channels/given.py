"""Applies what the settings may say before any channel is chosen: streams, units, and lists to be summed."""

from dataclasses import replace

from msgspec import structs

from host_sim.errors import InputError, listing
from host_sim.records.channels.choice import CURRENTS, CURRENTS_2, DIFFERENCES, VOLTAGES
from host_sim.records.channels.names import CURRENT, VOLTAGE, signals, unit_of
from host_sim.records.channels.references import number_of
from host_sim.records.record import SAMPLED_VALUES, Record
from host_sim.settings.inputs import Channels, Reference
from host_sim.settings.schema import Settings

_KEYS = (*VOLTAGES, *DIFFERENCES, "v_residual", *CURRENTS, *CURRENTS_2, "in_parallel", "i_residual")
_UNIT_KEYS = {VOLTAGE: ("voltage_unit", '"V" or "kV"'), CURRENT: ("current_unit", '"A" or "kA"')}


def _listed(given: Channels, key: str) -> tuple[Reference, ...]:
    value = getattr(given, key)
    return value if isinstance(value, tuple) else () if value is None else (value,)


def of_streams(record: Record, settings: Settings) -> Channels:
    """`[channels]`, with what it leaves open taken from the streams that `[process_bus]` chooses."""
    given, bus = settings.channels, settings.process_bus
    if record.form != SAMPLED_VALUES:
        return given
    streams = dict.fromkeys(channel.circuit for channel in record.analog)
    has_vts = settings.has_vts and given.vab is None
    for key, name in ("ia", bus.stream), ("va", bus.stream if has_vts else None), ("ia2", bus.stream2):
        if name and getattr(given, key) is None:
            if not (stream := next((own for own in (name, name.rpartition("@")[0]) if own in streams), None)):
                raise InputError(record.source, f"[process_bus] names the stream {name}, and it has {listing(streams)}")
            given = structs.replace(given, **{key: f"{stream} {key[:2].capitalize()}"})
    return given


def breakers(given: Channels, table: str, source: str) -> list[Channels]:
    """One table for each place in the lists of currents. The first has all the other keys too."""
    lists = {key: _listed(given, key) for key in (*CURRENTS, *CURRENTS_2)}
    for keys in CURRENTS, CURRENTS_2:
        if len({len(lists[key]) for key in keys} - {0}) > 1:
            raise InputError(
                source, f"[{table}] must list as many channels for each of {', '.join(keys)} that it names"
            )
    return [
        structs.replace(
            Channels() if place else given, **{key: own[place] for key, own in lists.items() if own[place:]}
        )
        for place in range(max(1, *map(len, lists.values())))
    ]


def with_units(record: Record, given: Channels, table: str) -> Record:
    """The units of the settings, on channels that state none, and on a current that was recorded as a probe's volts."""
    if not (given.voltage_unit or given.current_unit):
        return record
    named = {number_of(record, one, table, key): key[0] for key in _KEYS for one in _listed(given, key)}
    kinds = {signal.number: signal.kind for signal in signals(record.analog)} | named
    analog = list(record.analog)
    for number, kind in kinds.items():
        unit, own = getattr(given, _UNIT_KEYS[kind][0]), unit_of(analog[number - 1])
        if unit and (own is None or own[0] != kind):
            analog[number - 1] = replace(analog[number - 1], unit=unit)
    return replace(record, analog=analog)


def lacking_units(record: Record, kinds: dict[int, str]) -> dict[str, str]:
    """The settings that the channels in use need, each with the values that it may take."""
    bare = {kind for number, kind in kinds.items() if unit_of(record.analog[number - 1]) == ("", 1.0)}
    return dict(_UNIT_KEYS[kind] for kind in sorted(bare, reverse=True)) if record.needs_units else {}


def require_units(record: Record, kinds: dict[int, str], table: str) -> None:
    if lacking := lacking_units(record, kinds):
        names = listing(c.name for n, c in enumerate(record.analog, 1) if n in kinds and unit_of(c) == ("", 1.0))
        keys = " and ".join(f"{key} = {values}" for key, values in lacking.items())
        raise InputError(record.source, f"gives no unit for {names}: set {keys} under [{table}] in the settings")
