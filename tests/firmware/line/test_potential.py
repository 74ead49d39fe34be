"""A blown fuse while the line is switched out and in."""

import numpy as np
import pytest

from firmware import relay
from firmware.core.frame import TRIP
from firmware.line.signals import Signals
from firmware.line.supervision.potential import DELAY, supervise_potential
from firmware.line.terms import ALL_POLES, PASS
from host_sim.rig.replay import frames_of
from tests.support.waveforms import VOLTS, configured, load, stages, to_frames

ZONE_3 = {"zone3": {"enabled": True, "reach_pu": 3.0, "delay_s": 0.2}, "load_encroachment": False}
DEAD, HEAVY = np.zeros(6), load(2000, -25)
FUSES = {"one fuse": [1, 0, 1], "two fuses": [1, 0, 0], "all three": [0, 0, 0]}


def switched_out_and_in(blown, *after, **distance):
    """Whether the relay trips once the line is back under heavy load without those fuses, and its last alarms."""
    blind = np.r_[FUSES[blown], 1, 1, 1]
    config, scale = configured(distance=ZONE_3 | distance)
    steps = (8, load(300)), (6, load(300) * blind), (20, DEAD), (25, HEAVY * blind), *after
    subject = relay.build(config)
    flags = [subject.step(frame) for frame in frames_of(to_frames(stages(*steps), scale))]
    return any(flag & TRIP for flag in flags[34 * 32 :]), subject.alarms()


@pytest.mark.parametrize("blown", FUSES)
def test_the_block_outlasts_a_dead_line(blown):
    assert switched_out_and_in(blown) == (False, ["loss_of_potential"])
    assert switched_out_and_in(blown, loss_of_potential=False)[0]


@pytest.mark.parametrize("blown", FUSES)
def test_healthy_voltages_end_it(blown):
    assert switched_out_and_in(blown, (6, HEAVY)) == (False, [])


def test_the_time_for_which_an_open_line_rang_does_not_count_once_it_is_closed():
    signals = Signals()
    lop, now, poles = signals.potential, signals.now, signals.poles
    lop.enabled, now.levels.volts, now.levels.normal_volts = True, 16000, 12000
    now.sizes.v0 = now.sizes.v1 = now.sizes.v2 = 4000  # one phase still has its charge

    def asserted(idle, closed_for):
        poles.idle, poles.closed_for = idle, closed_for
        supervise_potential(lop, now, signals.disturbance, poles, True)
        return lop.is_asserted

    assert not any(asserted(ALL_POLES, 0) for _ in range(80))
    assert not any(asserted(0, frames) for frames in range(PASS, DELAY + PASS, PASS))
    assert any(asserted(0, frames) for frames in range(DELAY + PASS, 2 * DELAY, PASS))


def test_ground_that_joins_a_heavy_fault_with_little_current_is_no_blown_fuse():
    between = load(300) + np.array([0, 0.35j * VOLTS, -0.35j * VOLTS, 0, -9000, 9000])
    grounded = between + np.r_[[0.35 * VOLTS] * 3, 0, 300j, 300j]
    config, scale = configured()
    subject = relay.build(config)
    for frame in frames_of(to_frames(stages((5, load(300)), (5, between), (5, grounded)), scale)):
        subject.step(frame)
    assert subject.alarms() == []
