"""Kernels that solve the telegrapher's equations of three coupled phases, as a power series in distance.

Numbers are 32-bit mantissas, and complex ones take two words. A term of a series is three voltages, then three
currents. The first term is within 2**23, and the parts of the matrices and weights are Q24 and within -1 to 1. No term
then grows beyond 19 times the first.
"""

from firmware.core.fixed import ONE
from firmware.core.kernel import kernel, ptr32
from firmware.locate.mantissa import IMAG, REAL
from firmware.measure.wide import times

MANTISSA_BITS = 23
VOLTAGES = 0
CURRENTS = 6
TERM = 12  # words
MATRIX = 18  # words

# The words of a series that come before its terms, after REAL and IMAG.
TERMS = 2
FIRST_TERM = 3


@kernel
def _combine(series: ptr32, at: int, weights: ptr32, first: int) -> None:
    """Leave in REAL and IMAG the sum of three of the series' phasors, each times its weight."""
    real = imag = 0
    for k in range(0, 6, 2):
        if weights[first + k]:
            real += times(series[at + k], weights[first + k])
            imag += times(series[at + k + 1], weights[first + k])
        if weights[first + k + 1]:
            real -= times(series[at + k + 1], weights[first + k + 1])
            imag += times(series[at + k], weights[first + k + 1])
    series[REAL] = real
    series[IMAG] = imag


@kernel
def expand(series: ptr32, matrices: ptr32) -> None:
    """Fill in the terms after the first, from dV/dx = -Z I and dI/dx = -Y V. `matrices` holds Z, then Y, by rows."""
    for order in range(1, series[TERMS]):
        last = FIRST_TERM + (order - 1) * TERM
        factor = 0 - ONE // order
        for row in range(6):
            _combine(series, last + (CURRENTS if row < 3 else VOLTAGES), matrices, 6 * row)
            series[last + TERM + 2 * row] = times(series[REAL], factor)
            series[last + TERM + 2 * row + 1] = times(series[IMAG], factor)


@kernel
def evaluate(series: ptr32, part: int, weights: ptr32, x: int) -> int:
    """Leave in REAL and IMAG a weighted sum of the VOLTAGES or CURRENTS at x (Q24, within 32).

    It returns how many times that sum was halved to keep it in range.
    """
    real = imag = halvings = 0
    for order in range(series[TERMS] - 1, -1, -1):
        while max(abs(real), abs(imag)) >= ONE:
            real >>= 1
            imag >>= 1
            halvings += 1
        _combine(series, FIRST_TERM + order * TERM + part, weights, 0)
        real = times(real, x) + (series[REAL] >> min(halvings, 31))
        imag = times(imag, x) + (series[IMAG] >> min(halvings, 31))
    series[REAL] = real >> 1
    series[IMAG] = imag >> 1
    return halvings + 1
