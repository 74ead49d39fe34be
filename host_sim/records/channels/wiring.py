"""Each input of the relay as a weighted sum of a record's channels."""

from collections import Counter
from dataclasses import dataclass

from host_sim.errors import InputError
from host_sim.records.channels.choice import CURRENTS, CURRENTS_2, DIFFERENCES, VOLTAGES, for_line, for_transformer
from host_sim.records.record import Record
from host_sim.settings.schema import Settings

Sum = dict[int, float]  # weights by channel number


@dataclass(frozen=True)
class Wiring:
    """`inputs` has the keys va, vb, vc, ia, ib, ic and perhaps in_parallel; or ia, ib, ic, ia2, ib2 and ic2."""

    inputs: dict[str, Sum]
    warnings: list[str]


def find(record: Record, settings: Settings, remote: bool = False) -> Wiring:
    """Raises InputError, with the candidates and the settings to add, unless one reading is clear."""
    table, given = ("remote_channels", settings.remote_channels) if remote else ("channels", settings.channels)
    if settings.transformer:
        choice = for_transformer(record, given, settings.transformer.voltage_kv, settings.inputs)
    else:
        choice = for_line(record, given, table)
    choice.require_clear()
    for number, uses in Counter([*choice.numbers.values(), *choice.parallel]).items():
        if uses > 1:
            raise InputError(record.source, f"[{table}] uses channel {number}, {record.analog[number - 1].name}, twice")

    sums: dict[str, Sum] = {key: {number: 1.0} for key, number in choice.numbers.items()}
    if choice.parallel:
        sums["in_parallel"] = dict.fromkeys(choice.parallel, 1.0)
    for key in (choice.backwards | set(given.invert)) & sums.keys():
        sums[key] = _add((-1, sums[key]))
    warnings = [f"[{table}] invert names {key}, which is not in use" for key in given.invert if key not in sums]

    for keys in CURRENTS, CURRENTS_2:
        if worked_out := _complete(sums, keys):
            warnings.append(f"only two CTs are recorded, so {worked_out} is worked out and ground current is not seen")
    if choice.has(*DIFFERENCES):
        _complete(sums, DIFFERENCES)
        residual = sums.get("v_residual", {})
        for key, leading, lagging in zip(VOLTAGES, DIFFERENCES, ("vca", "vab", "vbc"), strict=True):
            sums[key] = _add((1 / 3, sums[leading]), (-1 / 3, sums[lagging]), (1 / 3, residual))
        if not residual:
            warnings.append(
                "only phase-to-phase voltages are in use, so the distance to a single-phase fault is not valid; "
                f"name the channel of 3V0 as v_residual under [{table}] if there is one"
            )
    if settings.parallel_line and not choice.parallel and not remote:
        warnings.append(
            "no channel is known to hold the parallel circuit's residual current, so mutual coupling is not measured; "
            "name it as in_parallel under [channels]"
        )
    return Wiring(
        {key: sums[key] for key in (*VOLTAGES, *CURRENTS, "in_parallel", *CURRENTS_2) if key in sums}, warnings
    )


def _add(*terms: tuple[float, Sum]) -> Sum:
    total: Sum = {}
    for factor, weights in terms:
        for number, weight in weights.items():
            total[number] = total.get(number, 0) + factor * weight
    return total


def _complete(sums: dict[str, Sum], keys: tuple[str, ...]) -> str | None:
    """Given two of three quantities that add up to zero, adds the third and returns its key."""
    missing = [key for key in keys if key not in sums]
    if len(missing) != 1:
        return None
    sums[missing[0]] = _add(*((-1, sums[key]) for key in keys if key in sums))
    return missing[0]
