"""The anti-alias filter of the board's inputs (boards/pico/front_end.cir). A replay does not pass through it."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

_SERIES_OHM = 21e3
_FEEDBACK_F = 20e-9
_SHUNT_F = 10e-9

DELAY_S = 2 * _SERIES_OHM * _SHUNT_F  # at low frequencies
# A Butterworth low-pass at 536 Hz: one over this polynomial in s, highest power first.
DENOMINATOR = (_SERIES_OHM**2 * _FEEDBACK_F * _SHUNT_F, DELAY_S, 1.0)


def response(frequency_hz: ArrayLike) -> NDArray[np.complex128]:
    """The filter's complex gain, which is the same on every input."""
    return np.asarray(1 / np.polyval(DENOMINATOR, 2j * np.pi * np.asarray(frequency_hz)), np.complex128)
