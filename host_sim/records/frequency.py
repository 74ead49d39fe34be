"""The power system's frequency, from the parts of a record in which the system drives the waveform.

An open line rings on its reactors at a frequency of its own, as purely as a generator and for seconds on end. But the
ringing dies away and carries no load, so only a waveform that holds its size counts, and by the current that flows.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from host_sim.records.waveform import stretches
from host_sim.settings.inputs import NOMINAL_HZ

Floats = NDArray[np.float64]

_BLOCK_S = 0.02
_LAG_S = 1 / 220  # about a quarter of a cycle, where the phase says most about the frequency
_RATE_HZ = 1000  # faster samples are thinned to about this
_LONGEST_S = 60  # of each stretch
_MOST_STRETCHES = 16
_IMPURITY = 0.05  # the share of a block's power that a sinusoid may leave unexplained; noise leaves nearly all
_HELD = 0.004  # the change of power from block to block; ringing with a time constant of 5 s loses twice as much
_IN_STEP_HZ = 1
_LOAD_POWER = 1e-4  # of the largest current's: less is not load, but pick-up on an open line
_LOWEST_HZ = 15  # below this a channel is drifting, not alternating


@dataclass(frozen=True)
class Blocks:
    """The sinusoid that best fits a set of channels, in each 20 ms."""

    hertz: Floats
    power: Floats
    is_pure: NDArray[np.bool_]
    is_held: NDArray[np.bool_]  # pure, and as large as in the block before


def driven_hz(times_s: Floats, voltages: Sequence[Floats], currents: Sequence[Floats]) -> float | None:
    """None if the record holds no healthy waveform, as when the line is dead or ringing throughout."""
    volts, amps = blocks(times_s, voltages), blocks(times_s, currents)
    held = volts.is_held | amps.is_held
    if not held.any():
        return None
    flowing = np.where(amps.is_pure | (amps.power > 0.01 * amps.power.max()), amps.power, 0)[held]
    hertz = np.where(volts.is_held, volts.hertz, amps.hertz)[held]
    in_step = amps.is_pure[held] & (np.abs(np.subtract.outer(hertz, NOMINAL_HZ)).min(axis=1) < _IN_STEP_HZ)
    if (flowing[in_step] > _LOAD_POWER * flowing.max()).any():  # a pole slip draws more current, at its own frequency
        hertz, flowing = hertz[in_step], flowing[in_step]
    return _median(hertz, flowing + 1e-9 * (flowing.max() or 1))


def strongest_hz(times_s: Floats, voltages: Sequence[Floats], currents: Sequence[Floats]) -> float | None:
    """The frequency of the largest sinusoid, steady or not: a last resort, for a record that states none."""
    for channels in currents, voltages:
        found = blocks(times_s, channels)
        if found.is_pure.any():
            return _median(found.hertz[found.is_pure], found.power[found.is_pure])
    return None


def _median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values)
    return float(values[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)])


def blocks(times_s: Floats, channels: Sequence[Floats]) -> Blocks:
    """The same times always give the same blocks, whatever the channels."""
    longest = sorted(stretches(times_s), key=lambda rows: rows.start - rows.stop)[:_MOST_STRETCHES]
    fits = [_fit(times_s[rows], [values[rows] for values in channels]) for rows in longest]
    hertz, power, impurity, growth = np.hstack([np.empty((4, 0)), *fits])
    is_pure = (impurity < _IMPURITY) & (hertz > _LOWEST_HZ)
    return Blocks(hertz, power, is_pure, is_pure & np.roll(is_pure, 1) & (np.abs(growth) < _HELD))


def _fit(times_s: Floats, channels: list[Floats]) -> Floats:
    """Rows of frequency, power, impurity and growth. A sinusoid obeys x(t - d) + x(t + d) = 2 cos(w d) x(t)."""
    step_s = float(np.median(np.diff(times_s[:100_000])))
    step_s *= max(1, int(1 / (_RATE_HZ * step_s)))
    grid_s = np.arange(times_s[0], min(times_s[-1], times_s[0] + _LONGEST_S), step_s)
    lag, size = max(1, round(_LAG_S / step_s)), round(_BLOCK_S / step_s)
    count = max(0, len(grid_s) - 3 * lag) // size
    sums = np.zeros((4, count))
    for values in channels if count else ():
        even = np.interp(grid_s, times_s, values)
        even = even[lag:] - even[:-lag]  # takes out an offset
        before, now, after = (even[k * lag : k * lag + count * size].reshape(count, size) for k in range(3))
        terms = now * now, now * (before + after), (before + after) ** 2, now * now - before * after
        sums += np.nan_to_num(np.sum(terms, axis=2))
    square, cross, around, power = sums  # the last, for a sinusoid, does not depend on where the block begins
    with np.errstate(all="ignore"):
        hertz = np.arccos(np.clip(cross / square / 2, -1, 1)) / (2 * np.pi * lag * step_s)
        impurity = (around - cross**2 / square) / (2 * square)
        growth = np.diff(power, prepend=np.nan) / power
    return np.array([hertz, np.abs(power) / size, impurity, growth])
