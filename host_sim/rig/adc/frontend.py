"""A record as the converter's inputs see it: primary volts and amperes, at the firmware's rate."""

import math
from dataclasses import dataclass, replace

import numpy as np

from firmware.core.frame import SAMPLES_PER_CYCLE
from host_sim.errors import InputError, listing
from host_sim.records import channels
from host_sim.records.channels.wiring import Sum
from host_sim.records.record import Analog, Record
from host_sim.records.waveform import measured_hz, nominal, stretches
from host_sim.rig.adc import primary
from host_sim.rig.adc.resample import Floats, resample
from host_sim.settings.schema import Settings

MAX_DURATION_S = 3600
MAX_SEGMENTS = 1000
_MAX_SKEW_S = 0.002
_SETTLING_CYCLES = 3
_SLACK = 1e-6  # of a frame, for rounding in the times


@dataclass
class Signals:
    """`values` are zero outside `segments`, the ranges of frames in which the record holds a waveform."""

    frequency_hz: int
    values: dict[str, Floats]
    segments: list[range]
    channels: dict[str, Analog]
    warnings: list[str]


def signals(record: Record, settings: Settings, remote: bool = False) -> Signals:
    wiring = channels.find(record, settings, remote)
    roles = {number: role for role, weights in wiring.inputs.items() for number in weights}
    used = [record.analog[number - 1] for number in roles]
    frequency_hz, frequency_warnings = _frequency(record, settings)
    gains, ratio_warnings = primary.factors(list(zip(roles.values(), used, strict=True)), settings.inputs, remote)
    resampled, segments, time_warnings = _resampled(record, used, frequency_hz)
    rows = dict(zip(roles, resampled * np.array(gains)[:, None], strict=True))
    return Signals(
        frequency_hz,
        {role: np.sum([w * rows[n] for n, w in weights.items()], axis=0) for role, weights in wiring.inputs.items()},
        segments,
        {role: _source(record, weights) for role, weights in wiring.inputs.items()},
        wiring.warnings + frequency_warnings + ratio_warnings + time_warnings + _saturation(record, used, frequency_hz),
    )


def _source(record: Record, weights: Sum) -> Analog:
    """The channel behind an input, or one that stands for the sum that the input is."""
    terms = [(weight, record.analog[number - 1]) for number, weight in weights.items()]
    if len(terms) == 1 and terms[0][0] == 1:
        return terms[0][1]
    name = " ".join(f"{w:+.2g} {c.name}" if abs(w) != 1 else f"{'+' if w > 0 else '-'} {c.name}" for w, c in terms)
    return replace(terms[0][1], name=name.removeprefix("+").strip(), values=np.sum([w * c.values for w, c in terms], 0))


def _frequency(record: Record, settings: Settings) -> tuple[int, list[str]]:
    """The settings' word comes first, then the waveforms', then the header's."""
    given, labelled, found_hz = settings.system.frequency_hz, nominal(record.frequency_hz), measured_hz(record)
    chosen = nominal(given) or nominal(found_hz) or labelled
    if chosen is None:
        raise InputError(
            record.source,
            f"its header says {record.frequency_hz:g} Hz, and the relay works at 50 or 60 Hz; if the header is wrong, "
            "set frequency_hz under [system]",
        )
    if found_hz and nominal(found_hz) != chosen:
        whose = "frequency_hz" if given else "the nominal frequency"
        return chosen, [
            f"the waveforms are near {found_hz:.0f} Hz but {whose} is {chosen} Hz, so results are not valid"
        ]
    if not given and chosen != labelled:
        return chosen, [f"the header says {record.frequency_hz:g} Hz but the waveforms are {chosen} Hz, which is used"]
    return chosen, []


def _resampled(record: Record, used: list[Analog], frequency_hz: int) -> tuple[Floats, list[range], list[str]]:
    rate_hz = frequency_hz * SAMPLES_PER_CYCLE
    for channel in used:
        if not np.isfinite(channel.values).any():
            raise InputError(record.source, f"every sample of {channel.name} is marked as missing")
    skews_s = np.array([channel.skew_s if abs(channel.skew_s) <= _MAX_SKEW_S else 0 for channel in used])
    warnings = [
        f"the skew of {c.name}, {c.skew_s:g} s, is not possible and is ignored"
        for c in used
        if abs(c.skew_s) > _MAX_SKEW_S
    ]
    times_s, values = record.times_s, np.array([channel.values for channel in used], np.float64)
    if not (complete := np.isfinite(values).all(axis=0)).all():
        times_s, values = times_s[complete], values[:, complete]

    pieces = []
    for rows in stretches(times_s):
        first, last = times_s[rows][[0, -1]] * rate_hz
        frames = range(math.ceil(first - _SLACK), math.floor(last + _SLACK) + 1)
        if len(frames) > SAMPLES_PER_CYCLE // 2:
            pieces.append((rows, frames))
    if not pieces:
        raise InputError(record.source, "holds no waveform: that takes half a cycle, at four samples a cycle or more")
    segments = [frames for _, frames in pieces]
    if segments[-1].stop > MAX_DURATION_S * rate_hz or len(segments) > MAX_SEGMENTS:
        raise InputError(record.source, f"a replay is limited to {MAX_DURATION_S} s, in {MAX_SEGMENTS} pieces at most")

    resampled = np.zeros((len(used), segments[-1].stop))
    for rows, frames in pieces:
        piece = resample(times_s[rows], values[:, rows], skews_s, frames, rate_hz, frequency_hz)
        resampled[:, frames.start : frames.stop] = piece
    return resampled, segments, warnings + coverage(segments, rate_hz, float(record.times_s[-1]))


def coverage(segments: list[range], rate_hz: int, duration_s: float) -> list[str]:
    """Warnings of the time that the relay does not see."""
    starts_s = [0.0] + [(frames.stop - 1) / rate_hz for frames in segments]
    ends_s = [frames.start / rate_hz for frames in segments] + [duration_s]
    skipped = [f"{a:.3f} to {b:.3f} s" for a, b in zip(starts_s, ends_s, strict=True) if b - a > 2 / rate_hz]
    warnings = [f"there is no waveform from {listing(skipped)}; the relay starts afresh after a break"] * bool(skipped)
    if max(map(len, segments)) < _SETTLING_CYCLES * SAMPLES_PER_CYCLE:
        warnings.append(
            f"the waveform is shorter than {_SETTLING_CYCLES} cycles, too short for the relay to see a fault"
        )
    return warnings


def _saturation(record: Record, used: list[Analog], frequency_hz: int) -> list[str]:
    """Flat tops show that the recorder's own converter ran out of range."""
    flat = []
    for channel in used:
        size = np.abs(channel.values)
        peak = np.fmax.reduce(size)
        if peak > 500 * channel.step:  # a coarser sinusoid is flat on top by rounding alone
            top = np.flatnonzero(np.diff(size >= peak - 1.5 * channel.step, prepend=False, append=False))
            first, last = top[::2], top[1::2] - 1
            cycles = (record.times_s[last] - record.times_s[first]) * frequency_hz
            if np.any((last - first >= 2) & (cycles > 1 / 20) & (cycles < 1 / 2)):
                flat.append(channel.name)
    return [f"the recorder itself clipped {listing(flat)}, so results may be wrong"] if flat else []
