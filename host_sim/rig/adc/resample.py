"""Band-limited resampling from any increasing times to a uniform rate, with no delay.

Two stages. Interpolation puts the samples on a uniform grid, a whole multiple of the output rate and at least as
fast as the input. If that multiple is above one, a windowed-sinc filter removes what would alias and decimates.
Both stages have a gain of exactly one at the nominal frequency.

The tests hold these bounds. A sinusoid at nominal frequency is exact to 1e-9 from four samples a cycle up. The fifth
harmonic of 60 Hz is within 1 % from 2 kHz up, and 8 % at 1 kHz. Ringing two samples ahead of a step is under 2.5 %.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# Lagrange interpolation is maximally flat, exact at the samples themselves, and rings least for its length.
_STENCIL_REACH = 4  # samples on each side
_UNEVEN = 1.6  # a stencil stops where an interval differs from its middle one by more than this factor

# The anti-alias filter. What would fold onto the first five harmonics is at least 70 dB down.
_FILTER_REACH = 4  # output frames on each side
_CUTOFF = 0.45  # of the output rate
_KAISER_BETA = 7.5

_BLOCK = 16_384  # grid points interpolated at once, to stay in the processor's cache


def resample(
    times_s: Floats, values: Floats, skews_s: Floats, frames: range, rate_hz: float, frequency_hz: float
) -> Floats:
    """Each row of `values`, sampled at `times_s` plus its skew, at the times `frames / rate_hz`.

    No interval may be longer than a third of a cycle.
    """
    omega = 2 * math.pi * frequency_hz
    factor = _oversampling(times_s, len(frames), rate_hz)
    grid_s = np.arange(frames[0] * factor, frames[-1] * factor + 1) / (rate_hz * factor)
    reach = _stencil_reach(times_s)
    carrier = np.exp(1j * omega * times_s)
    fine = np.empty((len(values), len(grid_s)))
    for skew_s in set(skews_s.tolist()):
        rows = np.flatnonzero(skews_s == skew_s)
        for start in range(0, len(grid_s), _BLOCK):
            block = slice(start, start + _BLOCK)
            nodes, weights = _weights(times_s, reach, carrier, grid_s[block] - skew_s, omega)
            for row in rows:
                fine[row, block] = np.einsum("ij,ij->j", values[row][nodes], weights)
    return fine if factor == 1 else _decimate(fine, factor, omega / (rate_hz * factor))


def _oversampling(times_s: Floats, frames: int, rate_hz: float) -> int:
    """The multiple of the output rate that keeps up with the fastest stretch, within a bound on the work."""
    span = min(16, len(times_s) - 1)
    fastest_hz = span / float((times_s[span:] - times_s[:-span]).min())
    affordable = max(16, 4 * len(times_s) // frames)
    return max(1, min(math.ceil(0.98 * fastest_hz / rate_hz), affordable)) if frames > _FILTER_REACH else 1


def _stencil_reach(times_s: Floats) -> NDArray[np.intp]:
    """For each interval, how many evenly spaced samples lie on each side. Uneven ones would amplify noise."""
    steps = np.diff(times_s)
    padded = np.pad(steps, _STENCIL_REACH)
    reach = np.ones(len(steps), np.intp)
    even = np.ones(len(steps), bool)
    for distance in range(1, _STENCIL_REACH):
        for start in _STENCIL_REACH - distance, _STENCIL_REACH + distance:
            neighbour = padded[start : start + len(steps)]
            even &= (neighbour < steps * _UNEVEN) & (steps < neighbour * _UNEVEN)
        reach += even
    return reach


def _weights(
    times_s: Floats, reach: NDArray[np.intp], carrier: NDArray[np.complex128], at_s: Floats, omega: float
) -> tuple[NDArray[np.intp], Floats]:
    """The samples that make up each point of `at_s`, and their weights; one column a point."""
    left = np.clip(np.searchsorted(times_s, at_s, "right") - 1, 0, len(times_s) - 2)
    middle = _STENCIL_REACH - 1  # the row of `left`
    nodes = np.clip(left + np.arange(-middle, _STENCIL_REACH + 1)[:, None], 0, len(times_s) - 1)
    offsets = times_s[nodes] - at_s
    weights = np.zeros(nodes.shape)
    for width in range(1, _STENCIL_REACH + 1):
        points = np.flatnonzero(reach[left] == width)
        if len(points):
            rows = slice(_STENCIL_REACH - width, _STENCIL_REACH + width)
            weights[rows, points] = _lagrange(offsets[rows].take(points, axis=1))
    # The two nearest samples take up what the polynomial misses of a sinusoid at the nominal frequency.
    missed = np.exp(1j * omega * at_s) - np.einsum("ij,ij->j", carrier[nodes], weights)
    before, after = carrier[left], carrier[left + 1]
    sine = (after * before.conj()).imag
    weights[middle] -= (missed * after.conj()).imag / sine
    weights[middle + 1] += (missed * before.conj()).imag / sine
    return nodes, weights


def _lagrange(offsets: Floats) -> Floats:
    """The weights that give, at offset zero, the polynomial through samples at `offsets`."""
    weights = np.empty(offsets.shape)
    for node, offset in enumerate(offsets):
        others = np.delete(offsets, node, axis=0)
        weights[node] = (others / (others - offset)).prod(axis=0)
    return weights


def _decimate(fine: Floats, factor: int, angle: float) -> Floats:
    """Every `factor`th point, low-pass filtered. `angle` is the nominal frequency in radians a point."""
    reach = _FILTER_REACH * factor
    lags = np.arange(-reach, reach + 1)
    taps = np.sinc(2 * _CUTOFF * lags / factor) * np.kaiser(len(lags), _KAISER_BETA)
    taps /= taps @ np.cos(angle * lags)
    # Any sinusoid obeys x(-t) = 2 x(0) cos(wt) - x(t). Continuing both ends so leaves no edge for the filter to see.
    turn = 2 * np.cos(angle * np.arange(1, reach + 1))
    head = fine[:, :1] * turn - fine[:, 1 : reach + 1]
    tail = fine[:, -1:] * turn - fine[:, -2 : -reach - 2 : -1]
    windows = sliding_window_view(np.hstack([head[:, ::-1], fine, tail]), len(taps), axis=1)
    filtered: Floats = np.einsum("ijk,k->ij", windows[:, ::factor], taps)
    return filtered
