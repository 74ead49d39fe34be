"""The background's estimators against floating point, and their kernels within 32 bits."""

from array import array

import numpy as np
import pytest

from firmware.core.fixed import ONE
from firmware.locate import limiter, window
from firmware.measure import saturation, vectors
from firmware.measure.exponential import ExponentialFit
from firmware.measure.fit import Fit, polynomial, sinusoid, taper
from firmware.measure.offset import decay
from firmware.measure.vectors import LONGEST, TURN, UNIT
from tests.support.exact_faults import LINE, Grid, floating
from tests.support.int32 import Int32, checked

PHASOR = 9000 * np.exp(0.7j)


def samples(count, offset=0.0, cycles=1.0, speed=1.0):
    rows = np.arange(count)
    wave = (PHASOR * np.exp(2j * np.pi * speed * rows / 32)).real + offset * np.exp(-rows / (32 * cycles))
    return array("i", np.rint(wave).astype(int).tolist())


def test_wave_is_within_one_and_a_half_steps():
    step = TURN // 50_021
    exact = UNIT * np.sin(2 * np.pi * np.arange(50_021) * step / TURN)
    assert abs(np.array(vectors.wave(50_021, 0, step)) - exact).max() < 1.5


@pytest.mark.parametrize(("count", "terms"), [(32, 1), (44, 3), (96, 4), (LONGEST, 4)])
def test_fit_is_within_a_count_of_least_squares_in_floating_point(count, terms):
    random = np.random.default_rng(count)
    given = np.array(samples(count, 5000, speed=1.02)) + random.integers(-300, 300, count)
    rows = np.arange(count)
    angle = 2 * np.pi * 1.02 * (rows + 7) / 32
    shapes = np.column_stack([np.cos(angle), -np.sin(angle), *((rows / count) ** k for k in range(terms))])
    root = np.sin(np.pi * (rows + 1) / (count + 1))
    amounts = np.linalg.lstsq(shapes * root[:, None], given * root)[0]
    fit = Fit(sinusoid(count, 7, round(1.02 * ONE)) + polynomial(count, terms), taper(count))
    phasor, misfit = fit.measure(array("i", given.tolist()))
    assert floating(phasor) == pytest.approx(complex(*amounts[:2]), abs=1)
    assert misfit / ONE == pytest.approx(np.average(abs(given - shapes @ amounts), weights=root**2), abs=0.5)


def test_noise_gain_tells_how_far_noise_moves_a_phasor():
    random = np.random.default_rng(1)
    fit = Fit(sinusoid(80, 0) + polynomial(80, 4), taper(80))
    trials = [fit.measure(array("i", np.rint(random.normal(0, 100, 80)).astype(int).tolist())) for _ in range(200)]
    predicted = np.mean([misfit for _, misfit in trials]) / ONE * fit.noise_gain() / ONE
    assert predicted == pytest.approx(np.std([phasor.real / ONE for phasor, _ in trials]), rel=0.25)


@pytest.mark.parametrize("cycles", [0.3, 1, 3, 10])
def test_exponential_fit_and_decay_under_a_full_offset(cycles):
    given = samples(64, 9000, cycles)
    assert floating(ExponentialFit(0, 64).phasor(given)) == pytest.approx(PHASOR, rel=5e-4)
    assert decay(given, 0) / ONE == pytest.approx(1 / (32 * cycles), rel=0.01)


def test_no_offset_has_no_decay():
    assert decay(samples(64), 0) is None
    assert floating(ExponentialFit(0, 64).phasor(samples(64))) == pytest.approx(PHASOR, rel=1e-4)


@pytest.mark.parametrize("period", [1, 2, 4, 8, 256])
def test_kernels_stay_within_32_bits_at_full_scale(period):
    signs = [1 if k // period % 2 else -1 for k in range(LONGEST)]
    full, shape = ([size * sign for sign in signs] for size in (32768, UNIT))
    out = checked([0] * LONGEST)
    vectors._wave(out, LONGEST, Int32(TURN - 1), Int32(TURN // 4 + period))
    vectors._multiply(out, checked(full), checked(shape), LONGEST)
    assert vectors.dot(checked(full), checked(shape), LONGEST) == 2**29
    vectors.subtract(out, checked(shape), Int32(-65535), LONGEST)
    assert vectors.deviation(out, checked([UNIT] * LONGEST), LONGEST) <= 2**29
    saturation._integrate(out, checked(full), LONGEST)
    surprise = checked(full)
    window._surprise(surprise, LONGEST)
    assert max(surprise) < 2**20
    assert window._first_break(surprise, LONGEST, Int32(500)) <= LONGEST
    for ohm in 0.01, 6, 1e5:
        tables = {"critical_current_a": 800, "critical_voltage_v": 0.2, "exponent": 15, "shunt_ohm": ohm}
        table = Grid({"line": LINE, "limiter": tables}).config["limiter"]
        out = checked([0] * LONGEST)
        limiter._subtract(
            out, checked([size * k // (LONGEST - 1) for k, size in enumerate(full)]), checked(table), LONGEST
        )
        assert 0 < abs(out[LONGEST - 1]) <= 32767
