"""Two things at once."""

import numpy as np
import pytest

from tests.support.waveforms import load, played, simulated, source

CYCLE_S = 1 / 60
LASTING = {"local": {"breaker": {"clear_cycles": 30}}, "remote": {"breaker": {"clear_cycles": 30}}}


def tripped_s(result):
    return {trip["element"]: trip["time_s"] for event in reversed(result["events"]) for trip in event["trips"]}


@pytest.mark.parametrize(("where", "ohm"), [("local_bus", 10), ("remote_bus", 30)])
@pytest.mark.parametrize(("first", "second"), [("BC", "AG"), ("AG", "BC"), ("BG", "CG")])
def test_a_lasting_fault_off_the_line_hides_none_on_it(where, ohm, first, second):
    outside = {"type": first, "where": where, "resistance_ohm": ohm, "duration_s": 1}
    result, _ = simulated(outside, {"type": second, "position_pu": 0.3, "time_s": 0.2}, **LASTING)
    assert 0.2 < tripped_s(result)["21Z1"] < 0.2 + 2 * CYCLE_S
    event = result["events"][-1]
    assert event["trips"] and event["direction"] == "forward"
    assert any("fault elsewhere" in warning for warning in event["warnings"])


@pytest.mark.parametrize("phases", ["A", "BC", "ABC"])
def test_a_fuse_that_blows_during_a_faint_fault_elsewhere_trips_nothing(phases):
    faint = {"type": "BG", "where": "remote_bus", "resistance_ohm": 200, "duration_s": 1}
    changes = {"local": {"vt": {"fuse_s": 0.25, "fuse_phases": phases}}, "remote": {"source": {"angle_deg": -30}}}
    result, _ = simulated(faint, run={"duration_s": 0.4}, **changes)
    assert [event["fault_type"] for event in result["events"]] == ["BG"]
    assert not tripped_s(result) and any("potential" in warning for warning in result["warnings"])


def test_closing_onto_heavy_load_with_the_voltages_lost_is_no_fault():
    blind = np.array([0, 0, 0, 1, 1, 1])
    assert played((6, load(300)), (6, load(300) * blind), (20, np.zeros(6)), (15, load(1400, -25) * blind)) == []


def slipping(*faults):
    swing = {"source": {"swing": {"start_s": 0.1, "slip_hz": -1.5, "ramp_s": 0.3}}}
    return simulated(*faults, run={"duration_s": 0.75}, remote=swing)[0]


@pytest.mark.parametrize("at_s", [0.45, 0.53, 0.62])
def test_a_resistive_three_phase_fault_in_a_slip_trips_within_four_cycles(at_s):
    result = slipping({"type": "ABC", "position_pu": 0.4, "resistance_ohm": 10, "time_s": at_s})
    assert at_s < tripped_s(result)["21Z1"] < at_s + 4 * CYCLE_S


@pytest.mark.parametrize("where", ["local_bus", "remote_bus"])
def test_a_fault_off_the_line_in_a_slip_does_not_free_the_healthy_loops(where):
    assert not tripped_s(slipping({"type": "AG", "where": where, "time_s": 0.48, "duration_s": 0.12}))


def test_a_slip_alone_is_a_swing_and_no_fault():
    result = slipping()
    assert result["events"] == [] and [move["kind"] for move in result["switching"]] == ["swing"]


@pytest.mark.parametrize("length_km", [35, 85])
def test_a_healthy_phase_whose_charging_current_is_barely_seen_does_not_delay_switch_onto_fault(length_km):
    ohm = {key: [r * length_km / 150, x * length_km / 150] for key, r, x in (("z1_ohm", 5.5, 63), ("z0_ohm", 29, 193))}
    local = source(60) | {"breaker": {"close_s": 0.1}, "vt": {"side": "line"}}
    for kind in "AG", "BC":
        fault = {"type": kind, "position_pu": 0.2, "resistance_ohm": 1, "time_s": 0}
        result, _ = simulated(
            fault, line=ohm | {"length_km": length_km}, local=local, remote={"breaker": {"open_s": 0}}
        )
        assert tripped_s(result)["SOTF"] < 0.1 + 2.2 * CYCLE_S
        assert result["events"][0]["inception_s"] == pytest.approx(0.1, abs=0.01)


@pytest.mark.parametrize("at_s", [0.246, 0.25, 0.254], ids=["within its tail", "too soon to be seen clearly", "after"])
def test_a_three_phase_fault_on_the_line_just_as_one_behind_is_cleared(at_s):
    behind = {"type": "BC", "where": "local_bus", "resistance_ohm": 6, "time_s": 0.124, "duration_s": 0.116}
    ends = {"local": LASTING["local"] | source(9), "remote": LASTING["remote"] | source(11)}
    fault = {"type": "ABC", "position_pu": 0.2, "time_s": at_s}
    result, _ = simulated(
        behind, fault, system={"frequency_hz": 50, "voltage_kv": 345}, run={"duration_s": 0.4}, **ends
    )
    assert at_s < tripped_s(result)["21Z1"] < at_s + 4 / 50
