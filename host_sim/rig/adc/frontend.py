"""A record as the converter's inputs see it: primary volts and amperes, at the firmware's rate."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from firmware.core.frame import SAMPLES_PER_CYCLE
from host_sim.errors import Doubt, InputError, listing
from host_sim.records import channels
from host_sim.records.channels.names import CURRENT
from host_sim.records.channels.survey import measured_hz
from host_sim.records.channels.wiring import Sum
from host_sim.records.frequency import driven_hz, strongest_hz
from host_sim.records.frozen import frozen_runs
from host_sim.records.record import WAVE_RATE_HZ, Analog, Record, missing_warning
from host_sim.records.waveform import nominal, stretches
from host_sim.rig.adc import primary
from host_sim.rig.adc.resample import Floats, resample
from host_sim.settings.schema import Settings

MAX_DURATION_S = 3600
MAX_SEGMENTS = 1000
_MAX_SKEW_S = 0.002
_SETTLING_CYCLES = 3
_DROOP_STEPS = 10  # by which a sinusoid would have fallen, for a flat top to be no chance of noise
_SLACK = 1e-6  # of a frame, for rounding in the times


@dataclass
class Signals:
    """`values` are zero outside `segments`, the ranges of frames in which the record holds a waveform.

    `channels` and `times_s` are as recorded.
    """

    frequency_hz: int
    values: dict[str, Floats]
    segments: list[range]
    channels: dict[str, Analog]
    warnings: list[str]
    times_s: Floats
    two_cts: bool = False  # as wired here; the recorder may have done the same
    between_phases: bool = False  # likewise


def signals(record: Record, settings: Settings, remote: bool = False) -> Signals:
    require_power_frequency(record)
    wiring = channels.find(record, settings, remote)
    record = wiring.record
    roles = {number: role for role, weights in wiring.inputs.items() for number in weights}
    used = [record.analog[number - 1] for number in roles]
    is_current = [role[0] == CURRENT for role in roles.values()]
    frequency_hz, frequency_warnings = _frequency(record, used, is_current, settings)
    missing = missing_warning(used)
    used, frozen_warnings = _thawed(record.times_s, used, is_current, frequency_hz)
    by_role = list(zip(roles.values(), used, strict=True))
    gains, ratio_warnings = primary.factors(record.times_s, by_role, settings.inputs, remote)
    resampled, segments, time_warnings = _resampled(record, used, frequency_hz)
    rows = dict(zip(roles, resampled * np.array(gains)[:, None], strict=True))
    warnings = wiring.warnings + missing + frequency_warnings + ratio_warnings + frozen_warnings
    return Signals(
        frequency_hz,
        {role: np.sum([w * rows[n] for n, w in weights.items()], axis=0) for role, weights in wiring.inputs.items()},
        segments,
        {role: _source(record, weights) for role, weights in wiring.inputs.items()},
        warnings + time_warnings + _saturation(record, used, is_current, frequency_hz),
        record.times_s,
        wiring.two_cts,
        len(wiring.inputs.get("va", ())) > 1,
    )


def require_power_frequency(record: Record) -> None:
    """A travelling-wave recorder's file is too short for a relay, or holds only what its high-pass filter lets by."""
    duration_s = float(record.times_s[-1])
    if (rate_hz := (len(record.times_s) - 1) / duration_s if duration_s else 0) < WAVE_RATE_HZ:
        return
    if duration_s < _SETTLING_CYCLES / 60 or not nominal(measured_hz(record)):
        raise InputError(
            record.source,
            f"is a travelling-wave record ({rate_hz / 1e6:.3g} MHz for {1000 * duration_s:.3g} ms), without the cycles "
            "of voltage and current that a relay needs: give it to microrelay waves, or replay the ordinary record",
        )


def _source(record: Record, weights: Sum) -> Analog:
    """The channel behind an input, or one that stands for the sum that the input is."""
    terms = [(weight, record.analog[number - 1]) for number, weight in weights.items()]
    if len(terms) == 1 and terms[0][0] == 1:
        return terms[0][1]
    name = " ".join(f"{w:+.2g} {c.name}" if abs(w) != 1 else f"{'+' if w > 0 else '-'} {c.name}" for w, c in terms)
    values, step = np.sum([w * c.values for w, c in terms], 0), sum(abs(w) * c.step for w, c in terms)
    return replace(terms[0][1], name=name.removeprefix("+").strip(), values=values, step=step)


def _frequency(record: Record, used: list[Analog], is_current: list[bool], settings: Settings) -> tuple[int, list[str]]:
    """The settings' word comes first, then the healthy waveform's, then the header's."""
    voltages, currents = (
        [c.values for c, own in zip(used, is_current, strict=True) if own == kind] for kind in (False, True)
    )
    given, labelled = settings.system.frequency_hz, nominal(record.frequency_hz)
    found_hz = driven_hz(record.times_s, voltages, currents)
    if not (found_hz or given or labelled):
        found_hz = strongest_hz(record.times_s, voltages, currents)
    chosen = nominal(given) or nominal(found_hz) or labelled
    if chosen is None:
        cause = "it states no frequency, and its waveforms are not at 50 or 60 Hz; if its times are right,"
        if record.frequency_hz:
            cause = f"its header says {record.frequency_hz:g} Hz, and the relay works at 50 or 60 Hz; if it is wrong,"
        raise InputError(record.source, f"{cause} set frequency_hz under [system]")
    if found_hz and nominal(found_hz) != chosen:
        return chosen, [
            Doubt(f"the waveforms are near {found_hz:.0f} Hz but frequency_hz is {chosen} Hz, so results are not valid")
        ]
    if not given and chosen != labelled:
        return chosen, [f"the header says {record.frequency_hz:g} Hz but the waveforms are {chosen} Hz, which is used"]
    return chosen, []


def _thawed(
    times_s: Floats, used: list[Analog], is_current: list[bool], frequency_hz: int
) -> tuple[list[Analog], list[str]]:
    """The channels with their frozen samples marked as missing."""
    found = frozen_runs(times_s, [channel.values for channel in used], is_current, frequency_hz)
    thawed, names = [], defaultdict(list)
    for channel, runs in zip(used, found, strict=True):
        thawed.append(replace(channel, values=channel.values.copy()) if runs else channel)
        for run in runs:
            thawed[-1].values[run.start : run.stop] = np.nan
            names[f"{times_s[run.start]:.3f} to {times_s[run.stop - 1]:.3f} s"].append(channel.name)
    places = listing((f"{listing(own)} from {span}" for span, own in names.items()), 3)
    return thawed, [Doubt(f"samples are frozen, and are treated as missing, in {places}")] * bool(names)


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
            Doubt(f"the waveform is shorter than {_SETTLING_CYCLES} cycles, too short for the relay to see a fault")
        )
    return warnings


def _saturation(record: Record, used: list[Analog], is_current: list[bool], frequency_hz: int) -> list[str]:
    """Flat tops show that the recorder's own converter ran out of range."""
    flat = []
    for channel, current in zip(used, is_current, strict=True):
        size = np.abs(channel.values)
        peak = np.fmax.reduce(size)
        if peak > 500 * channel.step:  # a coarser sinusoid is flat on top by rounding alone
            top = np.flatnonzero(np.diff(size >= peak - 1.5 * channel.step, prepend=False, append=False))
            first, last = top[::2], top[1::2] - 1
            cycles = (record.times_s[last] - record.times_s[first]) * frequency_hz
            beyond_noise = peak * (1 - np.cos(np.pi * cycles)) > _DROOP_STEPS * channel.step
            if np.any((last - first >= 2) & (cycles > 1 / 20) & (cycles < 1 / 2) & beyond_noise):
                flat.append((channel.name, current))
    kind = Doubt if any(current for _, current in flat) else str
    return [kind(f"the recorder itself clipped {listing(name for name, _ in flat)}, so results may be wrong")] * bool(
        flat
    )
