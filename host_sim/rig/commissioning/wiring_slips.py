"""Looks in a record's waveforms for dead inputs, reversed polarity, swapped phases and the wrong rotation."""

import cmath
import math

import numpy as np

from host_sim.errors import Doubt, listing
from host_sim.records.channels.choice import CURRENTS, CURRENTS_2, VOLTAGES
from host_sim.records.channels.survey import SOURCE
from host_sim.rig.adc import Sampled
from host_sim.rig.commissioning.phasors import BALANCED, Cycles, Phasors, Sets, positive, shape, turn
from host_sim.rig.commissioning.service import Service
from host_sim.settings.inputs import Rotation
from host_sim.settings.scale import Scale
from host_sim.settings.schema import Settings
from host_sim.settings.transformer import Transformer

_DEAD = 0.1  # of the largest phase
_MOST_CYCLES = 3000  # that are searched for a disturbance


class Behind(str):
    """A warning that a sound record can draw too, so a replay gives it only beside a finding of "reverse"."""


def find(sets: Sets, service: Service, sampled: Sampled, settings: Settings, remote: bool) -> list[str]:
    """`settings` have the rotation that is in use."""
    table, rotation = "[remote_channels]" if remote else "[channels]", settings.system.rotation or "ABC"
    found = [
        _dead(roles, phases, sets[roles], sampled) or _balance(roles, phases, sets[roles], table)
        for roles, phases in service.phases.items()
    ]
    warnings = [text for text in found if text] + _rotation(sets, service, sampled.scale, rotation, table)
    if warnings or service.cycle is None:
        return warnings
    if settings.transformer and len(service.phases) == 2:
        return list(map(Doubt, _through_load(service.phases, settings.transformer, rotation)))
    if VOLTAGES in service.phases:
        is_radial = bool(settings.line and settings.line.radial and not remote)
        return _direction(sets, service, sampled.scale, rotation, is_radial, table)
    return []


def _dead(roles: tuple[str, ...], phases: Phasors, cycles: Cycles, sampled: Sampled) -> str | None:
    """Inputs that show nothing from first to last, beside others that are in service."""
    silent = np.abs(cycles.phasors).max(axis=0) < _DEAD * np.abs(phases).max()
    if not silent.any() or shape(phases) or not (cycles.steady[0] or _is_load(phases[~silent])):
        return None
    names = listing(sampled.channels[role].name for role, dead in zip(roles, silent, strict=True) if dead)
    what, device = ("voltage", "VT") if roles == VOLTAGES else ("current", "CT")
    return Doubt(
        f"the phases are unbalanced before any fault, and there is never any {what} in {names}: a {device} or its "
        "channel is dead, or a pole is open throughout"
    )


def _is_load(phases: Phasors) -> bool:
    """Whether these are two of a balanced set. Current that begins later in a record may be a fault's."""
    return len(phases) == 2 and bool(np.abs(phases[1] / phases[0] - BALANCED["ABC"][1:]).min() < _DEAD)


def _inverting(roles: tuple[str, ...], table: str) -> str:
    return "set invert = [{}] under {}".format(", ".join(f'"{role}"' for role in roles), table)


def _balance(roles: tuple[str, ...], phases: Phasors, cycles: Cycles, table: str) -> str | None:
    found = shape(phases)
    if found is None and not cycles.steady[0]:  # it began later, so it may be inrush or a fault
        return None
    if found is None:
        unit, per_unit = ("kV", 1e3) if roles == VOLTAGES else ("A", 1)
        angles = np.angle(phases * phases[0].conj(), deg=True)
        sizes = [
            f"{r} {abs(x) / per_unit:.4g} {unit} at {round(a)} deg"
            for r, x, a in zip(roles, phases, angles, strict=True)
        ]
        text = f"the phases are unbalanced before any fault ({', '.join(sizes)}): check their channels and ratios"
        return Doubt(text) if roles == VOLTAGES else text  # a light load can truly be so
    if found.inverted is None:
        return None
    role, device = roles[found.inverted], "VT" if roles == VOLTAGES else "CT"
    return Doubt(
        f"the polarity of {role} is reversed against the other two phases: check that {device}'s wiring, or "
        + _inverting((role,), table)
    )


def _rotation(sets: Sets, service: Service, scale: Scale, expected: Rotation, table: str) -> list[str]:
    seen = service.rotations
    odd = [roles for roles, rotation in seen.items() if rotation != expected]
    if not odd:
        return []
    if len(odd) == len(seen):
        return [
            Doubt(
                f"the phase rotation is {seen[odd[0]]}, not {expected}: if the system turns that way, set rotation = "
                f'"{seen[odd[0]]}" under [system]; if not, two phases are swapped'
            )
        ]
    roles, others = odd[0], next(roles for roles in seen if roles not in odd)
    pair = _swapped_pair(sets, service, scale, expected) or f"two of {', '.join(roles)}"
    return [
        Doubt(
            f"{pair} are swapped: {', '.join(roles)} turn {seen[roles]} while {', '.join(others)} turn {expected}; "
            f"check the wiring and {table}"
        )
    ]


def _in_service(sets: Sets, service: Service) -> tuple[Phasors, Phasors]:
    """The voltages and currents from the cycle of normal service on."""
    return sets[VOLTAGES].phasors[service.cycle :][:_MOST_CYCLES], sets[CURRENTS].phasors[service.cycle :][
        :_MOST_CYCLES
    ]


def _disturbance(voltages: Phasors, currents: Phasors, scale: Scale) -> tuple[Phasors, Phasors] | None:
    """The change in the voltages and in the currents at the first large disturbance, if it is sudden."""
    drift = turn(voltages[0], voltages[1])
    steps = np.abs(currents[2:] - currents[:-2] * drift**2).max(axis=1, initial=0)
    if steps.max(initial=0) < 0.1 * scale.rated_a:
        return None
    before = int(np.argmax(steps > 0.2 * steps.max()))
    if before >= 2 and steps[before - 2] > 0.05 * steps[before : before + 2].max():
        return None  # it came on gradually, or during a swing, so the change is not the fault's alone
    after = min(before + 3, len(currents) - 1)
    dv, di = (x[after] - x[before] * drift ** (after - before) for x in (voltages, currents))
    return (
        (dv, di)
        if np.abs(dv).max() > 0.02 * np.abs(voltages[0]).max() and np.abs(di).max() > 0.1 * scale.rated_a
        else None
    )


def _source_error_deg(voltages: Phasors, currents: Phasors, scale: Scale, rotation: Rotation) -> float | None:
    """How far the first disturbance is from that of a fault on the line; None if there is no disturbance.

    Such a fault sees the inductive source behind the relay, so -dV/dI lies near +75 degrees.
    """
    if not (changes := _disturbance(voltages, currents, scale)):
        return None
    dv, di = (positive(change, rotation) for change in changes)
    return abs(math.degrees(cmath.phase(-dv * di.conjugate() / SOURCE)))


def _sequences_disagree(voltages: Phasors, currents: Phasors, scale: Scale) -> bool | None:
    """None if the disturbance is balanced.

    Whatever the source, even a capacitive one, it is much the same to both sequences. Currents that are a phase out
    of step turn the two impedances 120 degrees apart.
    """
    if not (changes := _disturbance(voltages, currents, scale)):
        return None
    (v1, i1), (v2, i2) = ([positive(change, sense) for change in changes] for sense in BALANCED)
    if min(abs(i1), abs(i2)) < 0.5 * max(abs(i1), abs(i2)):
        return None
    return 90 < abs(math.degrees(cmath.phase(v1 * i2 * (v2 * i1).conjugate()))) < 150


def _swapped_pair(sets: Sets, service: Service, scale: Scale, rotation: Rotation) -> str | None:
    """The two phases whose exchange makes the disturbance a fault on the line."""
    if VOLTAGES not in sets:
        return None
    voltages, currents = _in_service(sets, service)
    in_voltages = service.rotations.get(VOLTAGES, rotation) != rotation
    for order in [0, 2, 1], [2, 1, 0], [1, 0, 2]:
        mended = (voltages[:, order], currents) if in_voltages else (voltages, currents[:, order])
        error_deg = _source_error_deg(*mended, scale, rotation)
        if error_deg is not None and error_deg < 40:
            return " and ".join(role for k, role in enumerate(VOLTAGES if in_voltages else CURRENTS) if order[k] != k)
    return None


def _direction(sets: Sets, service: Service, scale: Scale, rotation: Rotation, radial: bool, table: str) -> list[str]:
    """Slips that leave the currents balanced: all three reversed, or all three moved on by a phase."""
    voltages, currents = _in_service(sets, service)
    error_deg = _source_error_deg(voltages, currents, scale, rotation) or 0
    if 95 < error_deg < 145 and (disagree := _sequences_disagree(voltages, currents, scale)) is not False:
        kind = Doubt if disagree else Behind
        return [
            kind(
                "the currents seem to be a phase out of step with the voltages, as if ia were phase B or C; check the "
                f"wiring and {table}"
            )
        ]
    reverse = "the polarity of all three CTs is reversed: check their wiring, or " + _inverting(CURRENTS, table)
    load = positive(voltages[0], rotation) * positive(currents[0], rotation).conjugate()
    if radial and load.real < -0.5 * abs(load) and CURRENTS in service.phases:
        return [Doubt(f"power flows out of a radial line, so it seems that {reverse}")]
    if error_deg >= 145:
        return [Behind(f"the disturbance in this record is behind the relay; if it was on the line, {reverse}")]
    return []


def _through_load(steady: dict[tuple[str, ...], Phasors], transformer: Transformer, rotation: Rotation) -> list[str]:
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
