"""Quantises a record into the frames that the firmware reads."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firmware.core.frame import FRAME_CHANNELS, FULL_SCALE
from host_sim.errors import Doubt, listing
from host_sim.records.channels.choice import VOLTAGES
from host_sim.records.record import Analog, Record
from host_sim.rig.adc import frontend, origins, ranges, ratings
from host_sim.rig.adc.board import COLUMNS, board_channels, board_origins, board_segments, per_count
from host_sim.settings.scale import Origins, Scale
from host_sim.settings.schema import Settings


@dataclass
class Sampled:
    """Frame k is the instant k / `scale.rate_hz` after the record's first sample.

    `segments` are the ranges of frames that hold a waveform. Between them the frames are zero and mean nothing, so
    each segment needs a relay of its own. `warnings` do not repeat the record's.
    """

    frames: NDArray[np.int16]
    scale: Scale
    channels: dict[str, Analog]
    warnings: list[str]
    segments: list[range]
    origins: Origins


def sample(record: Record, settings: Settings, remote: bool = False) -> Sampled:
    """What a board would have converted. The far end's record uses `[remote_channels]` and ranges of its own."""
    if stored := board_channels(record, settings):
        segments = board_segments(record)
        values = {role: np.nan_to_num(channel.values[: segments[-1].stop]) for role, channel in stored.items()}
        signals = frontend.Signals(int(record.frequency_hz), values, segments, stored, [], record.times_s)
        found = board_origins(record)
        scale = ranges.stored_scale(stored, signals.frequency_hz, settings, record.source)
    else:
        signals = frontend.signals(record, settings, remote)
        found = _origins(signals, settings, remote) if not settings.transformer else Origins()
        scale = ranges.record_scale(signals, settings, remote, record.source, found.no_voltage)
        if not settings.transformer:
            level = [] if found.no_voltage or scale.no_vts else _level_warning(signals, scale, settings)
            signals.warnings = _origin_warnings(signals, found) + signals.warnings + level
    frames = np.zeros((signals.segments[-1].stop, FRAME_CHANNELS), np.int16)
    warnings = list(signals.warnings)
    for role, values_in in signals.values.items():
        counts = np.rint(values_in / per_count(scale, role))
        frames[:, COLUMNS[role]] = np.clip(counts, -FULL_SCALE, FULL_SCALE)
        warnings += _clip_warning(role, signals.channels[role], counts, scale)
    return Sampled(frames, scale, signals.channels, warnings, signals.segments, found)


def _origins(signals: frontend.Signals, settings: Settings, remote: bool) -> Origins:
    given = None if remote else settings.inputs.prefiltered
    return Origins(
        two_cts=signals.two_cts or origins.has_computed_current(signals),
        prefiltered=origins.is_prefiltered(signals) if given is None else given,
        no_voltage=settings.has_vts
        and origins.has_no_voltage(signals, ratings.stated_kv(signals, settings) * ratings.PEAK_V_PER_KV),
    )


def _origin_warnings(signals: frontend.Signals, found: Origins) -> list[str]:
    warnings: list[str] = []
    if found.no_voltage:
        names = listing(signals.channels[role].name for role in VOLTAGES)
        warnings.append(
            Doubt(
                f"the voltages {names} are only noise, so no direction or distance is given: is the line dead, or is "
                "a VT, a channel or a ratio wrong?"
            )
        )
    elif "va" in signals.values and not signals.between_phases:
        warnings += origins.computed_voltage_warnings(signals)
    if found.two_cts and not signals.two_cts:
        warnings.append("the recorder worked out one current from the other two, so ground current is not seen")
    if found.prefiltered:
        warnings.append(
            "the record is taken to be a relay's filtered output, so times are late and the locator skips a fault's "
            "first cycle; if it is not, set prefiltered = false under [inputs]"
        )
    return warnings


def _clip_warning(role: str, channel: Analog, counts: NDArray[np.float64], scale: Scale) -> list[str]:
    clipped = np.flatnonzero(np.abs(counts) >= FULL_SCALE)
    if not len(clipped) or role == "i_residual":  # a strike or a double fault is meant to be beyond its range
        return []
    key, unit, per_unit = "current2_full_scale_a" if role[-1] == "2" else "current_full_scale_a", "A", 1.0
    if role[0] == "v":
        key, unit, per_unit = "voltage_full_scale_kv", "kV", 1e3
    step = per_count(scale, role) / per_unit
    text = (
        f"the ADC clipped {channel.name} in {len(clipped)} of its samples, from {clipped[0] / scale.rate_hz:.3f} s: it "
        f"reaches {np.abs(counts).max() * step:.0f} {unit}, and [inputs] {key} is {FULL_SCALE * step:.0f}"
    )
    return [text if role[0] == "v" else Doubt(text)]  # a voltage is that high in switching, not in a fault


def _level_warning(signals: frontend.Signals, scale: Scale, settings: Settings) -> list[str]:
    if 0.7 < (measured_kv := ratings.service_kv(signals)) / scale.voltage_kv < 1.3:
        return []
    if measured_kv < scale.voltage_kv and ratings.is_only_closed_onto_fault(signals, settings):
        return []
    if measured_kv < 0.02 * scale.voltage_kv:
        return [
            Doubt(f"the voltages are only {measured_kv * 1e3:.3g} V: is the line dead, or is a channel or ratio wrong?")
        ]
    return [
        Doubt(
            f"the record shows {measured_kv:.3g} kV between phases on a {scale.voltage_kv:g} kV system: check "
            "voltage_kv, vt_ratio and the voltage channels"
        )
    ]
