import numpy as np
import pytest

from host_sim.rig import planes
from tests.support.transformer import balanced, config_for, cycles, internal, through, to_frames

T = cycles(10)
LOAD = through(balanced(T))


def test_traces_move_from_load_to_the_fault():
    traces = planes.traces(to_frames(LOAD + internal(T, 4, 3, tau=0.5)), config_for())
    assert traces.times_s[8] == pytest.approx(1 / 60)
    assert traces.alpha[24] == pytest.approx(-1, abs=0.02) and traces.restraint_pu[24] == pytest.approx(1, abs=0.02)
    assert traces.alpha[-1] == pytest.approx(-1 / 4, abs=0.02) and traces.operate_pu[-1] == pytest.approx(3, rel=0.02)


def test_no_frames_give_empty_traces():
    assert planes.traces(np.zeros((0, 8), np.int16), config_for()).operate_pu.shape == (0, 3)


def test_outlines():
    assert np.array(planes.slope_outline(config_for(), 6)) == pytest.approx(
        np.array([[0, 1, 2, 6], [0.25, 0.25, 0.5, 2.9]]), abs=0.01
    )
    assert planes.slope_outline(config_for(pickup_pu=1.1), 6)[0] == pytest.approx([0, 2, 3, 6], abs=0.01)
    edge = planes.alpha_outline(config_for())
    assert (abs(edge).min(), abs(edge).max(), np.angle(-edge, deg=True).max()) == pytest.approx((0.5, 2, 45), abs=0.1)
    assert [planes.unrestrained_pu(config_for(unrestrained_pu=level)) for level in (8, 0)] == [8, None]
