import numpy as np
import pytest

from firmware import relay
from host_sim.rig.replay import frames_of
from tests.support.waveforms import N, configured, load, stages, to_frames


def fed(phasors, hz):
    config, scale = configured()
    subject = relay.build(config)
    for frame in frames_of(to_frames(phasors, scale, 2 * np.pi * hz / 60 * np.arange(len(phasors)) / N)):
        subject.step(frame)
    return subject


@pytest.mark.parametrize("hz", [56, 58, 59.5, 60, 60.02, 61, 63.5])
def test_frequency_is_within_10_millihertz(hz):
    assert fed(stages((6, load(500))), hz).status()["frequency_mhz"] == pytest.approx(1000 * hz, abs=10)


def test_no_frequency_without_voltage():
    assert fed(stages((6, np.zeros(6))), 60).status()["frequency_mhz"] is None


@pytest.mark.parametrize("hz", [58, 60, 62])
def test_memory_turns_with_the_system_for_half_a_second_without_voltage(hz):
    phasors = stages((8, load(500)), (30, load(8000, -85) * [0, 0, 0, 1, 1, 1]))
    memory = fed(phasors, hz).path.signals.memory.direction
    centre = len(phasors) - 8 - (N - 1) / 2  # of the window of the last pass
    expected = np.exp(2j * np.pi * (hz / 60 - 1) * centre / N)
    assert abs(np.angle(complex(memory.re, memory.im) / expected, deg=True)) < 6
