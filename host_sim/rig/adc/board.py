"""A board's own counts as a record, in a form from which the very same counts and scale come back."""

import contextlib
from dataclasses import asdict, fields

import numpy as np
from numpy.typing import ArrayLike

from firmware.core import frame
from host_sim.records.channels.choice import CURRENTS, CURRENTS_2, VOLTAGES
from host_sim.records.record import Analog, Record, Status
from host_sim.records.waveform import runs
from host_sim.rig.adc.frontend import MAX_SEGMENTS
from host_sim.rig.adc.primary import ratio_key
from host_sim.settings.inputs import NOMINAL_HZ
from host_sim.settings.scale import Origins, Scale
from host_sim.settings.schema import Settings

DEVICE = "microrelay board"

COLUMNS = {
    "va": frame.VA,
    "vb": frame.VB,
    "vc": frame.VC,
    "ia": frame.IA,
    "ib": frame.IB,
    "ic": frame.IC,
    "in_parallel": frame.IN_PARALLEL,
    "i_residual": frame.I_RESIDUAL,
    "ia2": frame.IA2,
    "ib2": frame.IB2,
    "ic2": frame.IC2,
}


def per_count(scale: Scale, role: str) -> float:
    if role == "i_residual":
        return scale.residual_per_count or scale.amps_per_count
    return (
        scale.volts_per_count if role[0] == "v" else scale.amps2_per_count if role[-1] == "2" else scale.amps_per_count
    )


def roles_of(scale: Scale) -> list[str]:
    """The inputs that are wired."""
    if scale.amps2_per_count:
        return [*CURRENTS, *CURRENTS_2]
    last = ["in_parallel"] if scale.has_parallel else ["i_residual"] if scale.residual_per_count else []
    return [*(() if scale.no_vts else VOLTAGES), *CURRENTS, *last]


def _name(role: str) -> str:
    return role.upper().replace("_", " ")


def board_record(frames: ArrayLike, scale: Scale, source: str, segments: list[range] | None = None) -> Record:
    """`frames` are counts, one row a frame; any outside `segments` are marked as missing.

    A ratio that is not known is given as 1:1. The circuit fields carry the nominal values that the board was set to.
    """
    given = np.clip(np.asarray(frames, np.float64), -frame.FULL_SCALE, frame.FULL_SCALE)
    counts = np.full(given.shape, np.nan)
    for rows in segments or [range(len(given))]:
        counts[rows.start : rows.stop] = given[rows.start : rows.stop]
    analog = []
    for role in roles_of(scale):
        step = per_count(scale, role)
        unit, nominal = "A", scale.rated_a * (step / scale.amps_per_count)
        if role[0] == "v":
            unit, nominal = "V", scale.voltage_kv * 1e3
        primary, secondary = getattr(scale, ratio_key(role)) or (1.0, 1.0)
        phase = "N" if role == "i_residual" else role[1].upper()
        values, circuit = counts[:, COLUMNS[role]] * step, f"{nominal:.15g} {unit} nominal"
        analog.append(Analog(_name(role), unit, values, phase, circuit, 0.0, primary, secondary, step=step))
    return Record(source, scale.frequency_hz, np.arange(len(counts)) / scale.rate_hz, analog, device=DEVICE)


def board_nominal(channel: Analog) -> float:
    """The nominal volts or amperes of a board's channel. Older records have them in place of the ratio."""
    with contextlib.suppress(ValueError):
        if 0 < (nominal := float(channel.circuit.removesuffix(f" {channel.unit} nominal"))) < np.inf:
            return nominal
    return channel.primary


def origin_channels(origins: Origins, rows: int) -> list[Status]:
    """A status channel, always on, for each way in which the inputs were not a board's own."""
    return [Status(name, np.ones(rows, np.bool_)) for name, holds in asdict(origins).items() if holds]


def board_origins(record: Record) -> Origins:
    names = {channel.name for channel in record.status}
    return Origins(*(field.name in names for field in fields(Origins)))


def board_channels(record: Record, settings: Settings) -> dict[str, Analog] | None:
    """The channels by role, if the record is as `board_record` made it and for this kind of relay."""
    roles = [*(VOLTAGES if settings.has_vts else ()), *CURRENTS, *(CURRENTS_2 if settings.transformer else ())]
    names = [channel.name for channel in record.analog]
    roles += [role for role in ("in_parallel", "i_residual") if settings.has_vts and names[-1:] == [_name(role)]]
    if record.device != DEVICE or names != [_name(role) for role in roles]:
        return None
    frames = record.times_s * record.frequency_hz * frame.SAMPLES_PER_CYCLE
    untouched = (
        record.frequency_hz in NOMINAL_HZ
        and np.abs(frames - np.arange(len(frames))).max() < 1e-3
        and all(c.step > 0 and not c.is_secondary for c in record.analog)
        and 0 < len(board_segments(record)) <= MAX_SEGMENTS
    )
    return dict(zip(roles, record.analog, strict=True)) if untouched else None


def board_segments(record: Record) -> list[range]:
    """The ranges of frames in which no channel is missing."""
    return runs(np.isfinite(np.sum([channel.values for channel in record.analog], axis=0)))
