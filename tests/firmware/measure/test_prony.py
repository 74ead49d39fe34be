"""Prony's method: in full, and as the canceller that protection uses."""

import numpy as np
import pytest

from firmware.core.fixed import ONE
from firmware.measure.prony import prony
from firmware.transformer import canceller
from firmware.transformer.windings import PU, Windings
from tests.support.int32 import check_structs
from tests.support.micropython import evaluate
from tests.support.transformer import SPECTRA, TURN, balanced

# Table 4.1 of Hernandez Veloz (2016), at 960 Hz. The third sample is illegible there, and is the best fit.
PAPER = [-0.6034, -0.3128, -0.3861, -0.4683, -0.2420, -0.1626, -0.5125, -0.7984]
PAPER += [-0.7854, -0.9507, -1.3905, -1.5372, -1.3064, -1.2217, -1.2588, -0.8964]
LOW_PASS = np.cos(np.pi / 32) ** 2  # at the fundamental, which the cosine filter makes up for
TICKS = np.arange(canceller.WINDOW_TICKS) / 16


def fixed(values):
    return [round(value * ONE) for value in values]


def amplitude(mode):
    return complex(mode.amplitude.real, mode.amplitude.imag) / ONE


def with_modes(t, modes, rng):
    return sum(balanced(t, size, hz / 60, rng.uniform(0, TURN)) for hz, size in modes.items())


def test_the_papers_window():
    modes = prony(fixed(PAPER), 8, highest_turns=ONE * 360 // 960)[:3]
    assert [960 * mode.turns() / ONE for mode in modes] == pytest.approx([24.4, 60.0, 251.2], abs=0.1)
    assert [abs(amplitude(mode)) / 2 for mode in modes] == pytest.approx([0.533, 0.329, 0.0858], rel=0.005)
    assert [np.angle(amplitude(mode)) for mode in modes] == pytest.approx([1.95, -1.87, -1.66], abs=0.01)


@pytest.mark.parametrize("case", SPECTRA)
def test_the_fundamental_of_each_spectrum_is_within_1_percent(case):
    rng, t = np.random.default_rng(case), np.arange(32) / 16
    for modes in [side for side in SPECTRA[case] if side] * 2:
        angle = rng.uniform(0, TURN)
        signal = (balanced(t, angle=angle) + with_modes(t, modes, rng))[0] + rng.normal(0, 0.001, len(t))
        fundamental = min(prony(fixed(signal), 14), key=lambda mode: abs(mode.turns() - ONE // 16))
        middle = amplitude(fundamental) * (complex(fundamental.root.real, fundamental.root.imag) / ONE) ** 16
        assert abs(middle - np.exp(1j * angle)) < 0.01


def test_decays_are_found_and_modes_beyond_the_corner_dropped():
    k = np.arange(32)
    signal = fixed(2 * np.exp(-k / 20) + np.exp(-k / 50) * np.cos(0.4 * k) + 0.01 * np.cos(2.9 * k))
    offset, wave, *rest = prony(signal, 5, highest_turns=3 * ONE // 8)
    assert (offset.turns(), offset.growth() / ONE, wave.growth() / ONE) == pytest.approx((0, -0.05, -0.02), abs=0.001)
    assert not rest
    assert len(prony(signal, 5)) == 3


def test_silence_has_no_modes():
    assert prony([0] * 32, 14) == []


def test_micropython_finds_the_same_integers():
    line = f"[(m.root.real, m.root.imag, m.amplitude.real, m.amplitude.imag) for m in prony({fixed(PAPER)}, 8)]"
    assert evaluate(f"from firmware.measure.prony import prony\nprint({line})") == eval(line)


def cancelled(currents):
    """The canceller's results in per unit: three levels, the misfit and the notched harmonics."""
    state, windings = canceller.Canceller(), Windings()
    canceller.set_up(state)
    for phase in range(2):
        for k, value in enumerate(currents[phase]):
            windings.differentials[phase].ticks[k] = round(value * PU)
    canceller.solve(state, windings, canceller.WINDOW_TICKS - 1)
    return np.array([*state.levels, *state.notched]) / PU


def in_floating_point(currents):
    """The same by the equations."""
    a, b, c = currents
    clarke = np.array([a, (b - c) / np.sqrt(3)])
    notched = clarke[:, 4:] + clarke[:, :-4] - np.sqrt(2) * clarke[:, 2:-2]
    taps, rows = np.arange(8), np.arange(7, 7 + canceller.ROWS)
    columns = np.array([(notched[:, rows + i] + notched[:, rows - i]).ravel() for i in taps])
    kernel = np.cos(TURN * (np.arange(16) - 7.5) / 16) / 8 / LOW_PASS
    cosines = np.array([np.convolve(phase[2:-2], kernel, "valid") for phase in currents])
    inverse = np.linalg.inv(columns @ columns.T + (4 * (cosines[:2] ** 2).max() + 2) / 256**2 * np.eye(8))
    responses = [2 * np.cos(TURN * harmonic * taps / 16) for harmonic in (1, 2, 5)]
    powers = np.array([1 / (response @ inverse @ response) for response in responses])
    h = inverse @ responses[0] * powers[0]
    before, now, after = ((cosines[:, k + taps] + cosines[:, k - taps]) @ h for k in (7, 8, 9))
    return np.concatenate([np.hypot(now, (before - after) / 2 / np.sin(TURN / 16)), np.sqrt(powers / 8)])


def test_the_canceller_follows_its_equations():
    rng = np.random.default_rng(1)
    for _ in range(60):
        noise = rng.normal(0, 0.02, (3, len(TICKS)))
        modes = {rng.uniform(10, 35): 1.6, rng.uniform(100, 400): 1}
        currents = balanced(TICKS, rng.uniform(1, 8)) + with_modes(TICKS, modes, rng) + noise - noise.mean(axis=0)
        assert cancelled(currents) == pytest.approx(in_floating_point(currents), rel=0.04, abs=0.005)


@pytest.mark.parametrize("case", SPECTRA)
def test_the_canceller_leaves_the_fundamental_of_each_spectrum(case):
    rng = np.random.default_rng(case)
    for _ in range(5):
        interference = with_modes(TICKS, SPECTRA[case][0], rng) + rng.normal(0, 0.001, (3, len(TICKS)))
        assert cancelled(LOW_PASS * balanced(TICKS) + interference)[:3] == pytest.approx(1, abs=0.03)
        assert cancelled(interference)[:3].max() < 0.03


def test_the_canceller_stays_within_32_bits(monkeypatch):
    check_structs(monkeypatch)
    rng, most = np.random.default_rng(2), 2 * 64 - 0.01
    shapes = [np.zeros((3, len(TICKS))), np.ones((3, len(TICKS)))]
    shapes += [balanced(TICKS, 1, harmonic) for harmonic in (0.1, 0.98, 1, 2, 5, 7, 8)]
    shapes += [np.sign(shape) for shape in shapes[2:]] + [rng.choice([-1, 1], (3, len(TICKS))) for _ in range(3)]
    for shape in shapes:
        for size in 0.01, 4, most:
            assert cancelled(size * shape).min() >= 0
