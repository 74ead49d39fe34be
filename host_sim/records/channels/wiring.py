"""Each input of the relay as a weighted sum of a record's channels."""

from collections import Counter
from dataclasses import dataclass

from host_sim.errors import Doubt, InputError
from host_sim.records.channels import core_balance
from host_sim.records.channels.choice import (
    CURRENTS,
    CURRENTS_2,
    DIFFERENCES,
    VOLTAGES,
    for_breaker,
    for_line,
    for_transformer,
)
from host_sim.records.channels.given import breakers, of_streams, require_units, with_units
from host_sim.records.record import Record
from host_sim.settings.schema import Settings

Sum = dict[int, float]  # weights by channel number


@dataclass(frozen=True)
class Wiring:
    """`inputs` has ia, ib and ic, and as the relay needs them va, vb, vc, in_parallel, i_residual, ia2, ib2, ic2."""

    record: Record  # with the units that the settings add
    inputs: dict[str, Sum]
    warnings: list[str]
    two_cts: bool


def find(record: Record, settings: Settings, remote: bool = False) -> Wiring:
    """Raises InputError, with the candidates and the settings to add, unless one reading is clear."""
    table, given = (
        ("remote_channels", settings.remote_channels) if remote else ("channels", of_streams(record, settings))
    )
    record = with_units(record, given, table)
    first, *others = breakers(given, table, record.source)
    if settings.transformer:
        choice = for_transformer(record, first, settings.transformer.voltage_kv, settings.inputs)
    else:
        choice = for_line(record, first, table, settings.has_vts)
    choice.require_clear()
    may_have_core = settings.watches_neutral and not (remote or others or choice.parallel or choice.has("i_residual"))
    if may_have_core and (number := core_balance.beside(choice, settings.inputs.core_balance_ratio is not None)):
        choice.numbers["i_residual"] = number
    summed = [for_breaker(record, other, table).numbers for other in others]
    in_use = [(key, number) for numbers in (choice.numbers, *summed) for key, number in numbers.items()]
    in_use += [("in_parallel", number) for number in choice.parallel]
    require_units(record, {number: key[0] for key, number in in_use}, table)
    for number, uses in Counter(number for _, number in in_use).items():
        if uses > 1:
            raise InputError(record.source, f"[{table}] uses channel {number}, {record.analog[number - 1].name}, twice")

    sums: dict[str, Sum] = {key: {n: 1.0 for own, n in in_use if own == key} for key, _ in in_use}
    for keys in CURRENTS, CURRENTS_2:
        if len({len(sums[key]) for key in keys if key in sums}) > 1:
            raise InputError(record.source, f"the sets that [{table}] sums as {keys[0]} do not have the same phases")
    for key in (choice.backwards | set(given.invert)) & sums.keys():
        sums[key] = _add((-1, sums[key]))
    warnings = [f"[{table}] invert names {key}, which is not in use" for key in given.invert if key not in sums]

    two_cts = not sums.keys() >= set(CURRENTS)
    if "i_residual" in sums and not two_cts:
        warnings += core_balance.doubts(record, sums["i_residual"], _add(*((1, sums[key]) for key in CURRENTS)))
    elif "i_residual" not in sums and settings.inputs.core_balance_ratio and not remote:
        warnings.append(
            "no channel is known to be the core-balance CT's, so the phases are summed; name it as i_residual"
        )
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
                Doubt(
                    "only phase-to-phase voltages are in use, so the distance to a single-phase fault is not valid; "
                    f"name the channel of 3V0 as v_residual under [{table}] if there is one"
                )
            )
    if settings.parallel_line and not choice.parallel and not remote:
        warnings.append(
            "no channel is known to hold the parallel circuit's residual current, so mutual coupling is not measured; "
            "name it as in_parallel under [channels]"
        )
    return Wiring(
        record,
        {key: sums[key] for key in (*VOLTAGES, *CURRENTS, "in_parallel", "i_residual", *CURRENTS_2) if key in sums},
        warnings,
        two_cts,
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
