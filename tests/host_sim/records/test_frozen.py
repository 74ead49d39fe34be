import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from host_sim.records.frozen import frozen_runs

TIMES_S = np.arange(800) / 4000
ANGLES = 2 * np.pi * 50 * TIMES_S
WAVE = np.rint(5000 * np.cos(ANGLES + 0.3))


def found(voltage, current):
    return frozen_runs(TIMES_S, [voltage, current], [False, True], 50)


def held(values, first, count, value=None):
    values = values.copy()
    values[first : first + count] = values[first - 1] if value is None else value
    return values


@given(st.integers(100, 400), st.sampled_from([30, 40, 80, 200]))
def test_a_freeze_of_all_channels_is_found_wherever_it_begins(first, count):
    voltage, current = held(WAVE, first, count), held(np.rint(900 * np.sin(ANGLES)), first, count)
    assert any(run.start <= first and run.stop >= first + count for runs in found(voltage, current) for run in runs)


def test_one_channel_frozen_to_the_end_or_dropping_to_zero():
    assert found(WAVE, held(WAVE, 500, 300)) == [[], [range(500, 800)]]
    assert found(WAVE, held(WAVE, 300, 40, 0)) == [[], [range(301, 340)]]


OPEN = held(WAVE, 217, 400, 0)
OFFSET_FAULT = np.where(TIMES_S < 0.1, 0, np.rint(5000 * (np.exp(-(TIMES_S - 0.1) / 0.02) - np.cos(ANGLES))))


@pytest.mark.parametrize(
    ("voltage", "current"),
    [
        (OPEN, OPEN),
        (WAVE, OPEN + 30),
        (held(WAVE, 237, 380), OPEN),
        (held(WAVE, 217, 120, 0), WAVE),
        (WAVE.clip(-1000, 1000), OFFSET_FAULT.clip(-6000, 6000)),
        (np.rint(WAVE / 200), np.rint(WAVE / 2500)),
        (WAVE, np.maximum(WAVE, 2000) - 2000),
        (WAVE, np.maximum(WAVE, 2000) - 2600),
        (0 * WAVE, np.random.default_rng(1).choice([0.0, 1, 60], 800, p=[0.9, 0.05, 0.05])),
    ],
    ids=["dead line", "offset", "trapped", "bolted", "clipped", "coarse", "inrush", "shifted inrush", "noise"],
)
def test_flats_that_are_sound(voltage, current):
    assert found(voltage, current) == [[], []]
