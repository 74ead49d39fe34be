import pytest

from tests.support.waveforms import (
    LINE_OHM,
    configured,
    events_of,
    load,
    played,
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


def stepped(fault_type, position_pu, frame):
    """The trips, in cycles, when a test set steps from load to the fault's phasors with no offset."""
    phases, loop_ohm = ([0], (2 * LINE_OHM + 29 + 193j) / 3) if fault_type == "AG" else ([0, 1, 2], LINE_OHM)
    fault = load(300)
    for k in phases:
        fault[3 + k] = fault[k] / ((0.3j * abs(LINE_OHM) + position_pu * LINE_OHM) * loop_ohm / LINE_OHM)
        fault[k] = position_pu * loop_ohm * fault[3 + k]
    (event,) = played((4 + frame / 32, load(300)), (2, fault))
    return [60 * trip["time_s"] - 4 - frame / 32 for trip in event["trips"]]


@pytest.mark.parametrize("fault_type", ["AG", "ABC"])
@pytest.mark.parametrize("frame", range(16))
def test_a_current_that_jumps_neither_delays_it_nor_makes_it_overreach(fault_type, frame):
    assert stepped(fault_type, 0.3, frame)[0] < 0.6
    assert stepped(fault_type, 0.9, frame) == []


@pytest.mark.parametrize("counts", [-32767, 32767])
@pytest.mark.parametrize("frame", range(128, 144, 3))
def test_one_wrong_sample_does_not_operate_it(frame, counts):
    config, scale = configured(distance={"zone2": {"enabled": False}, "zone3": {"enabled": False}})
    frames = to_frames(stages((8, load(300))), scale)
    frames[frame, 3] = counts // 8
    assert not any(event["trips"] for event in events_of(config, frames))
