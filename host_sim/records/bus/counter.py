"""A stream's sample counter, which is its only clock: it wraps each second, or on some publishers at 16 bits."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

NOMINAL_HZ = {4000: 50, 4800: 0, 5760: 60, 12800: 50, 14400: 0, 15360: 60}  # by rate; 0 if it serves both
RATES = ", ".join(f"{rate:,}" for rate in NOMINAL_HZ)

_FULL = 1 << 16
_NEAR_WRAP = 16  # two frames may be lost there
_LEAST_S = 0.05
_FIRST = 1000  # samples, in case the publisher started again after them
_PACE_ERROR = 0.01  # the nearest two rates are 6 % apart


def ahead(number: int, last: int, rate_hz: int) -> int:
    """By how many samples `number` follows `last`. One that comes before it is nearly a whole lap ahead."""
    return (number - last) % (rate_hz if number < rate_hz and last < rate_hz else _FULL)


def rate_of(numbers: Sequence[int], arrivals_s: Sequence[float]) -> int | None:
    """By where the counter wraps, or else by its pace. None if neither shows a standard rate."""
    counts, times_s = np.array(numbers, np.int64), np.array(arrivals_s)
    before_wraps = counts[:-1][counts[1:] < _NEAR_WRAP]
    for rate_hz in NOMINAL_HZ:
        if rate_hz - _NEAR_WRAP <= counts.max() < rate_hz and (before_wraps >= rate_hz - _NEAR_WRAP).any():
            return rate_hz
    return _by_pace(counts, times_s) or _by_pace(counts[:_FIRST], times_s[:_FIRST])


def _by_pace(counts: NDArray[np.int64], times_s: NDArray[np.float64]) -> int | None:
    """Frames are often late and never early, so at the right rate the least delay is the same in every quarter."""
    span_s = times_s[-1] - times_s[0]
    if span_s < _LEAST_S or len(counts) < 4 * _NEAR_WRAP:
        return None
    for rate_hz in NOMINAL_HZ:
        delays_s = times_s - np.unwrap(counts, period=_FULL) / rate_hz
        if np.ptp([quarter.min() for quarter in np.array_split(delays_s, 4)]) < _PACE_ERROR * span_s:
            return rate_hz
    return None
