"""Quantises a record into the frames that the firmware reads."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firmware.core.frame import FRAME_CHANNELS, FULL_SCALE
from host_sim.records.record import Analog, Record
from host_sim.rig.adc import frontend, ranges
from host_sim.rig.adc.board import COLUMNS, board_channels, board_segments, per_count
from host_sim.settings.scale import Scale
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


def sample(record: Record, settings: Settings, remote: bool = False) -> Sampled:
    """What a board would have converted. The far end's record uses `[remote_channels]` and ranges of its own."""
    if stored := board_channels(record, transformer=settings.transformer is not None):
        segments = board_segments(record)
        values = {role: np.nan_to_num(channel.values[: segments[-1].stop]) for role, channel in stored.items()}
        signals = frontend.Signals(int(record.frequency_hz), values, segments, stored, [])
        scale = ranges.stored_scale(stored, signals.frequency_hz, settings, record.source)
    else:
        signals = frontend.signals(record, settings, remote)
        scale = ranges.record_scale(signals, settings, remote, record.source)
        signals.warnings += _level_warning(signals, scale)
    frames = np.zeros((signals.segments[-1].stop, FRAME_CHANNELS), np.int16)
    warnings = list(signals.warnings)
    for role, values_in in signals.values.items():
        counts = np.rint(values_in / per_count(scale, role))
        frames[:, COLUMNS[role]] = np.clip(counts, -FULL_SCALE, FULL_SCALE)
        warnings += _clip_warning(role, signals.channels[role], counts, scale)
    return Sampled(frames, scale, signals.channels, warnings, signals.segments)


def _clip_warning(role: str, channel: Analog, counts: NDArray[np.float64], scale: Scale) -> list[str]:
    clipped = np.flatnonzero(np.abs(counts) >= FULL_SCALE)
    if not len(clipped):
        return []
    key, unit, per_unit = "current2_full_scale_a" if role[-1] == "2" else "current_full_scale_a", "A", 1.0
    if role[0] == "v":
        key, unit, per_unit = "voltage_full_scale_kv", "kV", 1e3
    step = per_count(scale, role) / per_unit
    return [
        f"the ADC clipped {channel.name} in {len(clipped)} of its samples, from {clipped[0] / scale.rate_hz:.3f} s: it "
        f"reaches {np.abs(counts).max() * step:.0f} {unit}, and [inputs] {key} is {FULL_SCALE * step:.0f}"
    ]


def _level_warning(signals: frontend.Signals, scale: Scale) -> list[str]:
    if "va" not in signals.values or 0.7 < (measured_kv := ranges.service_kv(signals)) / scale.voltage_kv < 1.3:
        return []
    if measured_kv < 0.02 * scale.voltage_kv:
        return [f"the voltages are only {measured_kv * 1e3:.3g} V: is the line dead, or is a channel or ratio wrong?"]
    return [
        f"the record shows {measured_kv:.3g} kV between phases on a {scale.voltage_kv:g} kV system: check voltage_kv, "
        "vt_ratio and the voltage channels"
    ]
