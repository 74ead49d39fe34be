"""Works out when each sample was taken.

Declared rates rule, since stamps are rounded and often wrong. But stamps or sample numbers that agree with the rates
are trusted to show where recording paused. Raises ValueError with the cause; the reader adds the file's name.
"""

import math

import numpy as np
from numpy.typing import NDArray

from host_sim.errors import listing
from host_sim.records.comtrade.data import Data
from host_sim.records.comtrade.header import Header

Floats = NDArray[np.float64]

_AGREEMENT = 0.02  # of the typical interval, between stamps and rates
_GAP = 1.5  # intervals
_MAX_DURATION_S = 1e8


def times(header: Header, data: Data) -> tuple[Floats, list[str]]:
    """Seconds from the first sample, strictly increasing, and warnings."""
    if len(data.stamps) == 1:
        return np.zeros(1), []
    with np.errstate(all="ignore"):
        if all(rate_hz for rate_hz, _ in header.rates):
            times_s, warnings = _from_rates(header, data)
        else:
            times_s, warnings = _from_stamps(data.stamps, header.tick_s)
    if not (np.all(np.diff(times_s) > 0) and times_s[-1] < _MAX_DURATION_S):
        raise ValueError("its sample times are not possible")
    return times_s, warnings


def _from_rates(header: Header, data: Data) -> tuple[Floats, list[str]]:
    ends = np.minimum([0] + [end for _, end in header.rates[:-1]] + [len(data.stamps)], len(data.stamps))
    period_s = np.repeat([1 / rate_hz for rate_hz, _ in header.rates], np.diff(ends))
    steps_s = period_s[1:].copy()
    stamped_s = np.diff(data.stamps) * header.tick_s
    warnings = []
    if _agree(stamped_s, steps_s, header.tick_s):
        # Recorders differ on the interval at a change of rate, so there the stamps decide.
        change = (np.abs(period_s[:-1] / steps_s - 1) > _AGREEMENT) & (stamped_s > 0)
        steps_s[change] = stamped_s[change]
    else:
        ratio = stamped_s.sum() / steps_s.sum()
        if 0.2 < ratio < 5 and abs(math.log(ratio)) > 2 * _AGREEMENT and np.all(stamped_s > 0):
            warnings.append(f"the time stamps span {ratio:.3g} times what the sample rate gives; the rate is used")
        counted = np.diff(data.numbers)
        stamped_s = counted * steps_s if np.all(counted >= 1) and np.median(counted) == 1 else steps_s
    gaps = np.flatnonzero(stamped_s > _GAP * np.maximum(period_s[:-1], period_s[1:]))
    steps_s[gaps] = stamped_s[gaps]
    # Only the departures from the first rate are summed, so that a steady rate gathers no rounding error.
    times_s = np.arange(len(period_s)) * period_s[0]
    times_s[1:] += np.cumsum(steps_s - period_s[0])
    return times_s, warnings + _gap_warning(times_s, gaps)


def _agree(stamped_s: Floats, steps_s: Floats, tick_s: float) -> bool:
    """Whether the stamps never run backwards, keep the declared pace and are fine enough to show one lost sample."""
    close = np.abs(stamped_s - steps_s) <= np.minimum(_AGREEMENT * steps_s + tick_s, steps_s / 4)
    return bool(np.all(stamped_s > 0) and close.mean() > 0.75)


def _from_stamps(stamps: Floats, tick_s: float) -> tuple[Floats, list[str]]:
    index = np.arange(len(stamps))
    known = np.flatnonzero(np.isfinite(stamps))
    known = known[np.diff(stamps[known], prepend=-np.inf) != 0]  # a clock slower than the samples repeats itself
    if len(known) < 2:
        raise ValueError("has no time stamps, and its header gives no sample rate")
    if (backwards := np.flatnonzero(np.diff(stamps[known]) < 0)).size:
        raise ValueError(f"its time stamps run backwards at sample {known[backwards[0] + 1] + 1}")
    pace = (stamps[known[-1]] - stamps[known[0]]) / (known[-1] - known[0])
    drift = stamps[known] - pace * known
    if np.ptp(drift) <= 1.5:  # a steady rate, rounded to whole ticks
        return index * (pace + np.polyfit(known, drift, 1)[0]) * tick_s, []
    ticks = np.interp(index, known, drift) + pace * index
    times_s = (ticks - ticks[0]) * tick_s
    steps_s = np.pad(np.diff(times_s), 1, "edge")
    return times_s, _gap_warning(times_s, np.flatnonzero(steps_s[1:-1] > _GAP * np.maximum(steps_s[:-2], steps_s[2:])))


def _gap_warning(times_s: Floats, gaps: NDArray[np.intp]) -> list[str]:
    if not len(gaps):
        return []
    places = [f"{times_s[k + 1] - times_s[k]:.4g} s after sample {k + 1} (at {times_s[k]:.3f} s)" for k in gaps[:5]]
    more = f" and {len(gaps) - 5} more" if len(gaps) > 5 else ""
    return [f"the recording has {'a gap' if len(gaps) == 1 else f'{len(gaps)} gaps'}: {listing(places)}{more}"]
