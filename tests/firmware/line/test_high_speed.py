import numpy as np
import pytest

from tests.support.waves import (
    BALANCED,
    LINE_OHM,
    VOLTS,
    configured,
    events_of,
    load,
    simulated,
    source,
    stages,
    to_frames,
)

SHORT = {"duration_s": 0.16}


def first_zone_cycles(fault, ratio=0.5, **changes):
    local = source(ratio * abs(LINE_OHM)) | changes.pop("local", {})
    result, truth = simulated(fault, run=SHORT, local=local, **changes)
    times_s = [trip["time_s"] for event in result["events"] for trip in event["trips"] if trip["element"] == "21Z1"]
    return (times_s[0] - truth.faults[0].inception_s) * 60 if times_s else None


@pytest.mark.parametrize("fault_type", ["AG", "BC", "CAG", "ABC"])
@pytest.mark.parametrize("angle_deg", [0, 90])
def test_a_solid_fault_at_mid_line_trips_within_half_a_cycle(fault_type, angle_deg):
    assert 0.1 < first_zone_cycles({"type": fault_type, "position_pu": 0.5, "angle_deg": angle_deg}) < 0.5


def test_it_can_be_turned_off():
    assert first_zone_cycles({"position_pu": 0.5}, settings={"distance": {"high_speed": False}}) > 0.5


@pytest.mark.parametrize("fault_type", ["AG", "BC", "ABC"])
@pytest.mark.parametrize("angle_deg", [0, 80])
@pytest.mark.parametrize(
    ("ratio", "local"),
    [(0.1, {}), (3, {"vt": {"capacitive": True}}), (0.1, {"ct": {"knee_v": 25, "remanence_pu": 0.6}})],
    ids=["strong source", "CVT", "saturating CT"],
)
def test_it_does_not_overreach(fault_type, angle_deg, ratio, local):
    fault = {"type": fault_type, "position_pu": 0.88, "angle_deg": angle_deg}
    assert first_zone_cycles(fault, ratio, local=local) is None


@pytest.mark.parametrize("frame", range(0, 16))
def test_nor_when_a_test_set_makes_the_current_jump(frame):
    amps = VOLTS * BALANCED / (6j + 0.85 * LINE_OHM)
    config, scale = configured()
    phasors = stages((4 + frame / 32, load(300)), (2, np.r_[0.85 * LINE_OHM * amps, amps]))
    assert not any(event["trips"] for event in events_of(config, to_frames(phasors, scale)))


@pytest.mark.parametrize("counts", [-32767, 32767])
@pytest.mark.parametrize("frame", range(128, 144, 3))
def test_one_wrong_sample_does_not_operate_it(frame, counts):
    config, scale = configured(distance={"zone2": {"enabled": False}, "zone3": {"enabled": False}})
    frames = to_frames(stages((8, load(300))), scale)
    frames[frame, 3] = counts // 8
    assert not any(event["trips"] for event in events_of(config, frames))
