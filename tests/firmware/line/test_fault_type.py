import pytest

from tests.support.exact_faults import TYPES
from tests.support.waveforms import simulated


def seen(result):
    return [(event["fault_type"], event["direction"]) for event in result["events"]]


@pytest.mark.parametrize("fault_type", TYPES)
@pytest.mark.parametrize(("ohm", "load_deg", "position_pu"), [(0, -35, 0.05), (75, -35, 0.8), (75, 35, 0.5)])
def test_every_type_under_heavy_load(fault_type, ohm, load_deg, position_pu):
    fault = {"type": fault_type, "resistance_ohm": ohm, "position_pu": position_pu}
    result, _ = simulated(fault, remote={"source": {"angle_deg": load_deg}}, run={"duration_s": 0.16})
    assert seen(result) == [(fault_type, "forward")]


@pytest.mark.parametrize("fault_type", ["CG", "AB", "BCG", "ABC"])
def test_a_fault_behind_the_relay_is_reverse_and_not_located(fault_type):
    result, _ = simulated({"type": fault_type, "where": "local_bus", "duration_s": 0.08})
    assert seen(result) == [(fault_type, "reverse")]
    assert result["events"][0]["location"] is None and not result["events"][0]["trips"]


@pytest.mark.parametrize("fault_type", ["BC", "ABC"])
def test_a_saturated_ct_makes_no_ground_fault(fault_type):
    ct = {"knee_v": 60, "remanence_pu": 0.5}
    result, _ = simulated({"type": fault_type, "position_pu": 0.05, "angle_deg": 90}, local={"ct": ct})
    assert seen(result) == [(fault_type, "forward")]
