"""Looks in a record's waveforms for reversed polarity, swapped phases and the wrong rotation."""

import cmath
import math
from collections.abc import Callable

import numpy as np

from host_sim.records.channels.choice import CURRENTS, CURRENTS_2, VOLTAGES
from host_sim.rig.commissioning.phasors import Phasors, first_steady, positive, shape, turn
from host_sim.settings.scale import Scale
from host_sim.settings.schema import Settings
from host_sim.settings.transformer import Transformer

Sets = dict[tuple[str, ...], Phasors]

_LEAST_LOAD = 0.015  # of the CT's rating
_LEAST_VOLTAGE = 0.3  # of nominal
_SOURCE_ANGLE_DEG = 75


def find(sets: Sets, scale: Scale, settings: Settings, remote: bool) -> tuple[list[str], list[str]]:
    """Warnings, and notes on what the record does not show."""
    table = "[remote_channels]" if remote else "[channels]"
    cycle, steady = steady_state(sets, scale)
    notes = [
        f"{', '.join(roles)} are never steady and large enough to show their polarity and order"
        for roles in sets
        if roles not in steady
    ]
    rotation = settings.system.rotation
    warnings = [text for roles, phases in steady.items() if (text := _balance(roles, phases, table))]
    warnings += _rotation(steady, rotation, table, lambda: _swapped_pair(sets, cycle, scale, rotation))
    if warnings or cycle is None:
        return warnings, notes
    if settings.transformer and len(steady) == 2:
        warnings = _through_load(steady, settings.transformer, rotation)
    elif settings.line and VOLTAGES in steady:
        warnings = _direction(sets, cycle, scale, rotation, settings.line.radial and not remote, table)
    return warnings, notes


def steady_state(sets: Sets, scale: Scale) -> tuple[int | None, Sets]:
    """The first cycle of normal service, and the sets that are steady and large enough in that cycle."""
    least: dict[tuple[str, ...], float] = {
        VOLTAGES: _LEAST_VOLTAGE * scale.voltage_kv * 1e3 / math.sqrt(3),
        CURRENTS: _LEAST_LOAD * scale.rated_a,
        CURRENTS_2: _LEAST_LOAD * scale.rated_a * scale.amps2_per_count / scale.amps_per_count,
    }
    if VOLTAGES in sets:
        cycle = first_steady(sets[VOLTAGES], least[VOLTAGES])
    else:  # currents that appear later are inrush or a fault, not load
        cycle = 0
    if cycle is None:
        return None, {}
    return cycle, {
        roles: phasors[cycle]
        for roles, phasors in sets.items()
        if first_steady(phasors[cycle : cycle + 2], least[roles]) == 0
    }


def _inverting(roles: tuple[str, ...], table: str) -> str:
    return "set invert = [{}] under {}".format(", ".join(f'"{role}"' for role in roles), table)


def _balance(roles: tuple[str, ...], phases: Phasors, table: str) -> str | None:
    found = shape(phases)
    if found is None:
        unit, per_unit = ("kV", 1e3) if roles == VOLTAGES else ("A", 1)
        angles = np.angle(phases * phases[0].conj(), deg=True)
        sizes = [
            f"{r} {abs(x) / per_unit:.4g} {unit} at {round(a)} deg"
            for r, x, a in zip(roles, phases, angles, strict=True)
        ]
        return f"the phases are unbalanced before any fault ({', '.join(sizes)}): check their channels and ratios"
    if found.inverted is None:
        return None
    role, device = roles[found.inverted], "VT" if roles == VOLTAGES else "CT"
    return (
        f"the polarity of {role} is reversed against the other two phases: check that {device}'s wiring, or "
        + _inverting((role,), table)
    )


def _rotation(steady: Sets, expected: str, table: str, which_pair: Callable[[], str | None]) -> list[str]:
    seen = {roles: found.rotation for roles, phases in steady.items() if (found := shape(phases))}
    odd = [roles for roles, rotation in seen.items() if rotation != expected]
    if not odd:
        return []
    if len(odd) == len(seen):
        return [
            f"the phase rotation is {seen[odd[0]]}, not {expected}: if the system turns that way, set rotation = "
            f'"{seen[odd[0]]}" under [system]; if not, two phases are swapped'
        ]
    roles, others = odd[0], next(roles for roles in seen if roles not in odd)
    pair = which_pair() or f"two of {', '.join(roles)}"
    return [
        f"{pair} are swapped: {', '.join(roles)} turn {seen[roles]} while {', '.join(others)} turn {expected}; check "
        f"the wiring and {table}"
    ]


def _source_error_deg(voltages: Phasors, currents: Phasors, scale: Scale, rotation: str) -> float | None:
    """How far the first disturbance is from that of a fault on the line; None if there is no disturbance.

    Such a fault sees the inductive source behind the relay, so -dV/dI lies near +75 degrees.
    """
    drift = turn(voltages[0], voltages[1])
    steps = np.abs(currents[2:] - currents[:-2] * drift**2).max(axis=1, initial=0)
    if steps.max(initial=0) < 0.1 * scale.rated_a:
        return None
    before = int(np.argmax(steps > 0.2 * steps.max()))
    after = min(before + 3, len(currents) - 1)
    dv, di = (positive(x[after] - x[before] * drift ** (after - before), rotation) for x in (voltages, currents))
    if abs(dv) < 0.01 * abs(voltages[0, 0]) or abs(di) < 0.05 * scale.rated_a:
        return None
    return abs(math.degrees(cmath.phase(-dv / di / cmath.rect(1, math.radians(_SOURCE_ANGLE_DEG)))))


def _swapped_pair(sets: Sets, cycle: int | None, scale: Scale, rotation: str) -> str | None:
    """The two phases whose exchange makes the disturbance a fault on the line."""
    if VOLTAGES not in sets or cycle is None:
        return None
    voltages, currents = sets[VOLTAGES][cycle:], sets[CURRENTS][cycle:]
    found = shape(voltages[0])
    in_voltages = found is not None and found.rotation != rotation
    for order in [0, 2, 1], [2, 1, 0], [1, 0, 2]:
        mended = (voltages[:, order], currents) if in_voltages else (voltages, currents[:, order])
        error_deg = _source_error_deg(*mended, scale, rotation)
        if error_deg is not None and error_deg < 40:
            return " and ".join(role for k, role in enumerate(VOLTAGES if in_voltages else CURRENTS) if order[k] != k)
    return None


def _direction(sets: Sets, cycle: int, scale: Scale, rotation: str, radial: bool, table: str) -> list[str]:
    """Slips that leave the currents balanced: all three reversed, or all three moved on by a phase."""
    voltages, currents = sets[VOLTAGES][cycle:], sets[CURRENTS][cycle:]
    error_deg = _source_error_deg(voltages, currents, scale, rotation) or 0
    if 95 < error_deg < 145:
        return [
            "the currents seem to be a phase out of step with the voltages, as if ia were phase B or C; check the "
            f"wiring and {table}"
        ]
    reverse = "the polarity of all three CTs is reversed: check their wiring, or " + _inverting(CURRENTS, table)
    load = positive(voltages[0], rotation) * positive(currents[0], rotation).conjugate()
    if radial and load.real < -0.5 * abs(load) and np.abs(currents[0]).min() > _LEAST_LOAD * scale.rated_a:
        return [f"power flows out of a radial line, so it seems that {reverse}"]
    if error_deg >= 145:
        return [f"the disturbance in this record is behind the relay; if it was on the line, {reverse}"]
    return []


def _through_load(steady: Sets, transformer: Transformer, rotation: str) -> list[str]:
    """Load current goes in at one winding and out at the other, so the two must cancel once compensated."""
    sense = 1 if rotation == "ABC" else -1
    first, second = (
        positive(steady[roles], rotation) / rated_a * cmath.rect(1, math.radians(sense * shift_deg))
        for roles, rated_a, shift_deg in zip(
            (CURRENTS, CURRENTS_2), transformer.rated_a, transformer.shifts_deg, strict=True
        )
    )
    mismatch = -second / first
    hours = round(math.degrees(cmath.phase(mismatch)) / 30) % 12
    warnings = []
    if hours == 6:
        warnings.append(
            "the polarity of one winding's CTs is reversed (both count into the transformer): check the wiring, or "
            + _inverting(CURRENTS_2, "[channels]")
        )
    elif hours:
        warnings.append(
            f"under load the windings are {30 * min(hours, 12 - hours)} deg from where vector_group "
            f"{transformer.vector_group} puts them: check its clock number, and the order of the phases"
        )
    if not 0.8 < abs(mismatch) < 1.25:
        warnings.append(
            f"under load winding 2 carries {abs(mismatch):.2g} times what winding 1 calls for: check voltage_kv, the "
            "CT ratios, and which winding is which"
        )
    return warnings
