"""Takes a stream to the firmware's rate, from past samples alone.

The filter is a windowed sinc four frames long, so every frequency is delayed by two frames: 1.25 ms at 50 Hz and 1.04
at 60. What would fold onto the first five harmonics is at least 45 dB down.
"""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from firmware.core.frame import SAMPLES_PER_CYCLE

DELAY_FRAMES = 2
_CUTOFF = 0.45  # of the frame rate
_KAISER_BETA = 5.0


class Resampler:
    """Frames are numbered from the sample whose count is 0, so those of synchronised streams fall together."""

    def __init__(self, rate_hz: int, frame_hz: int, first_count: int) -> None:
        self._rate_hz, self._frame_hz = rate_hz, frame_hz
        self._taps = _phases(rate_hz, frame_hz)
        self._history: deque[Sequence[float]] = deque(maxlen=len(self._taps[0]))
        self._count = first_count - 1
        self._frame = -(-first_count * frame_hz // rate_hz)

    def take(self, values: Sequence[float]) -> tuple[int, NDArray[np.float64]] | None:
        """The next sample. If it completes a frame, that frame's number within its second, and its values."""
        self._history.append(values)
        self._count += 1
        count, phase = divmod(self._frame * self._rate_hz, self._frame_hz)
        if count > self._count:
            return None
        number, self._frame = self._frame % self._frame_hz, self._frame + 1
        if len(self._history) != self._history.maxlen:
            return None
        return number, self._taps[phase] @ np.array(self._history, np.float64)


def _phases(rate_hz: int, frame_hz: int) -> dict[int, NDArray[np.float64]]:
    """The weights, oldest sample first, by how far the frame falls after the newest, in 1 / frame_hz of a sample."""
    ages = np.arange(math.ceil(2 * DELAY_FRAMES * rate_hz / frame_hz))[::-1]
    taps, gains = {}, []
    for phase in range(0, frame_hz, math.gcd(rate_hz, frame_hz)):
        lags = (ages * frame_hz + phase) / rate_hz - DELAY_FRAMES  # in frames
        window = np.i0(_KAISER_BETA * np.sqrt(np.maximum(1 - (lags / DELAY_FRAMES) ** 2, 0))) - 1
        weights = np.sinc(2 * _CUTOFF * lags) * window
        taps[phase] = weights / weights.sum()  # so that a frozen input stays frozen, and is noticed
        gains.append(taps[phase] @ np.cos(2 * np.pi * lags / SAMPLES_PER_CYCLE))
    return {phase: weights / np.mean(gains) for phase, weights in taps.items()}
