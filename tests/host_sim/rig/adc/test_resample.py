import numpy as np
import pytest

from host_sim.rig.adc.resample import resample

RATE_HZ = 1920
FRAMES = range(385)  # 0.2 s
OUT_S = np.array(FRAMES) / RATE_HZ
INSIDE = slice(12, -12)


def through(wave, times_s, skew_s=0.0):
    return resample(times_s, wave(times_s + skew_s)[None], np.array([skew_s]), FRAMES, RATE_HZ, 60)[0]


def steady(rate_hz):
    return np.arange(round(0.2 * rate_hz) + 1) / rate_hz


def tone(hz):
    return lambda t: np.sin(2 * np.pi * hz * t + 1)


UNEVEN = {
    "two rates": np.concatenate([np.arange(1000) / 10_000, 0.1 + np.arange(101) / 1000]),
    "jitter": np.linspace(0, 0.2, 401) + np.pad(np.random.default_rng(1).uniform(-1e-4, 1e-4, 399), 1),
    "lost samples": np.delete(steady(4000), [100, 300, 301, 302, 303]),
}
TIMES = {rate_hz: steady(rate_hz) for rate_hz in (240, 600, 1000, 1200, 1920, 2000, 5000, 15_360, 200_000)} | UNEVEN


@pytest.mark.parametrize("times", TIMES)
@pytest.mark.parametrize("skew_s", [0, 80e-6])
def test_the_nominal_frequency_is_exact_up_to_the_ends(times, skew_s):
    np.testing.assert_allclose(through(tone(60), TIMES[times], skew_s), tone(60)(OUT_S), atol=1e-9)


@pytest.mark.parametrize("rate_hz", [1000, 1200, 2000, 2400, 3840, 5000])
def test_an_offset_fault_current_off_nominal_is_within_a_hundredth_of_a_percent(rate_hz):
    def wave(t):
        return tone(58)(t) + np.exp(-t / 0.02)

    assert np.abs(through(wave, steady(rate_hz)) - wave(OUT_S))[INSIDE].max() < 1e-4


@pytest.mark.parametrize(("rate_hz", "error"), [(1000, 0.08), (2000, 0.01), (5000, 0.01)])
def test_the_fifth_harmonic_passes(rate_hz, error):
    assert np.abs(through(tone(300), steady(rate_hz)) - tone(300)(OUT_S))[INSIDE].max() < error


@pytest.mark.parametrize("hz", [1620, 1860, 1980, 2220, 3780, 5700])
def test_what_would_fold_onto_the_first_five_harmonics_is_70_db_down(hz):
    assert np.abs(through(tone(hz), steady(15_360)))[INSIDE].max() < 10 ** (-70 / 20)


def test_a_record_at_the_output_rate_is_untouched():
    noise = np.random.default_rng(2).uniform(-32767, 32767, len(FRAMES))
    np.testing.assert_allclose(through(lambda _: noise, OUT_S), noise, atol=1e-6)


@pytest.mark.parametrize("rate_hz", [1000, 2000, 5000, 15_360])
def test_a_step_is_not_felt_early(rate_hz):
    response = through(lambda t: (t > 0.1001).astype(float), steady(rate_hz))
    interval_s = 1 / min(rate_hz, RATE_HZ)
    assert np.abs(response[OUT_S < 0.1 - 2 * interval_s]).max() < 0.025
    assert np.abs(response[OUT_S < 0.1 - 6 * interval_s]).max() < 1e-4


@pytest.mark.parametrize("times", [1000, 2000, 5000, *UNEVEN])
def test_harmonics_off_nominal_make_no_transient_at_the_ends_or_at_a_change_of_rate(times):
    def wave(t):
        return tone(62)(t) + 0.05 * tone(310)(t)

    assert np.abs(through(wave, TIMES[times]) - wave(OUT_S)).max() < 0.03
