"""Which parts of a record are waveforms, and of what frequency."""

import numpy as np
from numpy.typing import NDArray

from host_sim.records.record import Record
from host_sim.settings.inputs import NOMINAL_HZ

# Recorders follow a waveform with slow trend values, at one to four a cycle. Some relays store nothing faster.
_FAST_STEP_S = 1 / 385  # eight samples a 50 Hz cycle, with a margin
_SLOW_STEP_S = 1 / 192  # four

_SPECTRUM_RATE_HZ = 1024
_SPECTRUM_POINTS = 2048
_SHORTEST_S = 0.08  # less cannot surely tell 50 Hz from 60 Hz
_PURITY = 0.9  # the share of a clean sinusoid's power that lies at its peak
_VOTES = 3
_LOWEST_HZ = 15  # below this a channel is drifting, not alternating
_BAND_HZ = 4  # how far from nominal a power system may run


def runs(flags: NDArray[np.bool_]) -> list[range]:
    """The ranges of indices over which the flags are set."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(map(range, edges[::2], edges[1::2]))


def stretches(times_s: NDArray[np.float64]) -> list[slice]:
    """The runs of samples that are close enough together to follow a waveform."""
    steps_s = np.diff(times_s)
    fast = steps_s <= _FAST_STEP_S
    joined = fast if fast.sum() >= min(16, len(fast) / 2) else steps_s <= _SLOW_STEP_S
    return [slice(intervals.start, intervals.stop + 1) for intervals in runs(joined)]


def nominal(frequency_hz: float | None) -> int | None:
    """50 or 60, if the frequency is near either. Some recorders write in the header the one that they measured."""
    return next((hz for hz in NOMINAL_HZ if frequency_hz and abs(frequency_hz - hz) <= _BAND_HZ), None)


def measured_hz(record: Record) -> float | None:
    """The frequency, to half a hertz, of the first few channels that are clean sinusoids; None if none is."""
    rows = max(stretches(record.times_s), key=lambda rows: rows.stop - rows.start, default=slice(0, 1))
    times_s = record.times_s[rows]
    grid_s = np.arange(times_s[0], min(times_s[-1], times_s[0] + 1), 1 / _SPECTRUM_RATE_HZ)
    if len(grid_s) < _SHORTEST_S * _SPECTRUM_RATE_HZ:
        return None
    hertz = np.fft.rfftfreq(_SPECTRUM_POINTS, 1 / _SPECTRUM_RATE_HZ)
    window = np.hanning(len(grid_s))
    lobe_hz = max(_BAND_HZ, 2 * _SPECTRUM_RATE_HZ / len(grid_s))
    votes = []
    for channel in record.analog:
        values = np.nan_to_num(np.interp(grid_s, times_s, channel.values[rows]))
        power = np.abs(np.fft.rfft((values - values.mean()) * window, _SPECTRUM_POINTS)) ** 2
        peak_hz = hertz[power.argmax()]
        if peak_hz > _LOWEST_HZ and power[np.abs(hertz - peak_hz) <= lobe_hz].sum() > _PURITY * power.sum():
            votes.append(float(peak_hz))
        if len(votes) == _VOTES:
            break
    return sorted(votes)[(len(votes) - 1) // 2] if votes else None
