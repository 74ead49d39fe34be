import numpy as np
import pytest

from host_sim.live.resampler import DELAY_FRAMES, Resampler
from host_sim.records.bus.counter import NOMINAL_HZ

each_rate = pytest.mark.parametrize("rate_hz, nominal_hz", [(rate, hz) for rate in NOMINAL_HZ for hz in (50, 60)])


def response(rate_hz, nominal_hz, tones_hz):
    """Each frame's gain at each tone, against the tone as it was `DELAY_FRAMES` earlier; and when each frame came."""
    resampler, counts = Resampler(rate_hz, 32 * nominal_hz, 7), range(7, 7 + rate_hz // 20)
    angles = [2 * np.pi * np.array(tones_hz) * count / rate_hz for count in counts]
    taken = [(count, resampler.take([*np.cos(a), *np.sin(a)])) for count, a in zip(counts, angles, strict=True)]
    came, numbers, values = map(np.array, zip(*((count, *frame) for count, frame in taken if frame), strict=True))
    times_s = (numbers - DELAY_FRAMES) / (32 * nominal_hz)
    real, imaginary = np.hsplit(values, 2)
    return (real + 1j * imaginary) / np.exp(2j * np.pi * np.outer(times_s, tones_hz)), came / rate_hz - times_s


@each_rate
def test_the_fundamental_is_delayed_by_two_frames_and_otherwise_kept(rate_hz, nominal_hz):
    gains, delays_s = response(rate_hz, nominal_hz, [nominal_hz, 5 * nominal_hz])
    assert np.abs(gains[:, 0] - 1).max() < 5e-4 and np.abs(gains[:, 1] - 1).max() < 0.07
    assert delays_s.max() <= 1.000001 * DELAY_FRAMES / (32 * nominal_hz)


@each_rate
def test_what_would_fold_onto_the_first_five_harmonics_is_45_db_down(rate_hz, nominal_hz):
    tones_hz = [nominal_hz * (32 * lap + k) for lap in (1, 2, 3) for k in range(-5, 6)]
    gains, _ = response(rate_hz, nominal_hz, [hz for hz in tones_hz if hz < rate_hz / 2])
    assert np.abs(gains).max() < 10 ** (-45 / 20)
