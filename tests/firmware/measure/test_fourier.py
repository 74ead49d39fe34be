import itertools
from array import array

import numpy as np
import pytest

from firmware.measure import fourier
from tests.support.exact_faults import floating
from tests.support.waveforms import LINE_OHM, configured

N = 32
STEP = 2 * np.pi / N


def new_filter(first_corrected, **options):
    state = fourier.Fourier()
    fourier.set_up(state, first_corrected, **options)
    return state


def filtered(wave, corrected=True, replica=(0, 0), kind="currents"):
    """The phasor of channel IA after each sample."""
    state, out = new_filter(3 if corrected else 6, replica=replica), fourier.Phasors()
    phasors = []
    for count in np.round(wave).astype(int).tolist():
        fourier.slide(state, array("i", [count] * 8))
        fourier.read_corrected(state, out)
        fourier.read_promptly(state, out)
        phasors.append(complex(getattr(out, kind)[0].re, getattr(out, kind)[0].im))
    return np.array(phasors)


def sums(state):
    return [vars(channel) for channel in state.channels]


def offset_wave(cycles, angle=0.0, amplitude=12000):
    k = np.arange(4 * N)
    return amplitude * (np.cos(STEP * k + angle) - np.cos(angle) * np.exp(-k / (N * cycles)))


def test_plain_filter_is_within_a_count_and_0_02_percent_of_full_scale_of_the_fft():
    wave = np.random.default_rng(1).integers(-32768, 32768, 20 * N)
    ends = range(N, len(wave) + 1)
    exact = [np.fft.fft(wave[end - N : end])[1] * np.exp(-1j * STEP * end) * 2 / N for end in ends]
    assert np.abs(filtered(wave, corrected=False)[N - 1 :] - exact).max() < 1 + 2e-4 * 32768


@pytest.mark.parametrize("corrected", [False, True])
def test_harmonics_and_a_constant_are_rejected(corrected):
    k = np.arange(3 * N)
    wave = 9000 * np.cos(STEP * k + 1) + 3000 + sum(2000 * np.sin(h * STEP * k + h) for h in range(2, 8))
    assert np.abs(filtered(wave, corrected)[fourier.SETTLED :] - 9000 * np.exp(1j)).max() < 4


def test_no_drift_after_a_million_samples():
    noise = np.random.default_rng(2).integers(-32768, 32768, (1009, 8)).tolist()
    frames = [array("i", row) for row in noise]
    state = new_filter(3)
    for frame in itertools.islice(itertools.cycle(frames), 1_000_000):
        fourier.slide(state, frame)
    assert sums(state) != sums(new_filter(3))
    for _ in range(2 * N):
        fourier.slide(state, array("i", [0] * 8))
    assert sums(state) == sums(new_filter(3))


@pytest.mark.parametrize("cycles", [0.5, 0.7, 1, 2, 3, 5, 10])
@pytest.mark.parametrize("amplitude", [1200, 16000])
def test_corrected_magnitude_is_within_1_percent_from_1_25_cycles(cycles, amplitude):
    for angle in np.radians([0, 40, 75, 130, 180]):
        sizes = np.abs(filtered(offset_wave(cycles, angle, amplitude))[5 * N // 4 - 1 :])
        assert np.abs(sizes / amplitude - 1).max() < 0.01


def test_plain_filter_is_upset_by_the_offset():
    sizes = np.abs(filtered(offset_wave(1), corrected=False)[5 * N // 4 :])
    assert np.abs(sizes / 12000 - 1).max() > 0.1


def test_replica_is_free_of_the_lines_own_offset_after_one_cycle():
    wave = offset_wave(LINE_OHM.imag / LINE_OHM.real / (2 * np.pi))
    replica = filtered(wave, replica=configured()[0]["line"]["replica"], kind="replicas")
    assert np.abs(replica[N:] - 12000).max() < 12


@pytest.mark.parametrize("corrected", [False, True])
def test_background_phasors_equal_the_sample_paths(corrected):
    wave = offset_wave(2)
    channels = [np.round(wave).astype(int).tolist()] * 6
    found = [floating(p) for p in fourier.phasors_before(channels, 77, corrected)]
    assert found == [filtered(wave, corrected)[76]] * 6
