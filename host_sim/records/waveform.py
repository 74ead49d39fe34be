"""Which parts of a record are waveforms."""

import numpy as np
from numpy.typing import NDArray

from host_sim.settings.inputs import NOMINAL_HZ

# Recorders follow a waveform with slow trend values, at one to four a cycle. Some relays store nothing faster.
_FAST_STEP_S = 1 / 385  # eight samples a 50 Hz cycle, with a margin
_SLOW_STEP_S = 1 / 192  # four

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
