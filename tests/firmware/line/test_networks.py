"""Networks that are not two strong sources on a line of a steep angle."""

import numpy as np
import pytest

from tests.support.waveforms import BALANCED, VOLTS, load, played, simulated, source, trips

CYCLE_S = 1 / 60
FEEDER = {"line": {"z1_ohm": [40, 48], "z0_ohm": [70, 160]}}
WEAK_ENDS = {
    "an inverter plant": {"source": None, "inverter": {"power_mw": 120}},
    "one that feeds I2": {"source": None, "inverter": {"power_mw": 120, "negative_sequence": True}},
}


@pytest.mark.parametrize("end", WEAK_ENDS)
@pytest.mark.parametrize("kind", ["AG", "CG", "BC", "ABG"])
def test_an_inverter_end_names_the_phases_and_trips(end, kind):
    result, _ = simulated({"type": kind, "position_pu": 0.3}, local=WEAK_ENDS[end])
    event = result["events"][0]
    assert (event["fault_type"], event["direction"]) == (kind, "forward")
    assert "G" not in kind or trips(event)["21Z1"] < 4 * CYCLE_S


def test_an_end_with_only_an_earthed_transformer_trips_for_a_ground_fault():
    idle = {"source": None, "inverter": {"power_mw": 0, "rating_mva": 150, "gain": 0}, "load": [{"power_mw": 40}]}
    event = simulated({"type": "BG", "position_pu": 0.3}, local=idle)[0]["events"][0]
    assert (event["fault_type"], event["direction"]) == ("BG", "forward") and "21Z1" in trips(event)


def test_a_ground_fault_that_draws_no_ground_current_here_is_typed_by_its_voltages():
    unearthed = {"source": {"z0_ohm": [500, 20000]}}
    line = {"c1_nf_per_km": 0, "c0_nf_per_km": 0}
    event = simulated({"type": "AG", "position_pu": 0.4}, local=unearthed, line=line)[0]["events"][0]
    assert (event["fault_type"], event["direction"]) == ("AG", "forward")


def test_a_lagging_load_on_a_feeder_is_no_swing_and_does_not_delay_zone_1():
    radial = {"source": None, "load": [{"power_mw": 90, "reactive_mvar": 60}]}
    result, _ = simulated({"type": "ABC", "position_pu": 0.2, "time_s": 0.2}, remote=radial, **FEEDER)
    assert "swing" not in [move["kind"] for move in result["switching"]]
    assert trips(result["events"][0])["21Z1"] < CYCLE_S / 2


@pytest.mark.parametrize(("ratio", "most_s"), [(2, 0.025), (10, 0.04)])
def test_zone_1s_allowance_for_a_cvt_fades(ratio, most_s):
    local = source(63 * ratio) | {"vt": {"capacitive": True}}
    for angle_deg in 0, 90:
        near, _ = simulated({"type": "AG", "position_pu": 0.05, "angle_deg": angle_deg}, local=local)
        assert trips(near["events"][0])["21Z1"] < most_s
        beyond, _ = simulated(
            {"type": "AG", "where": "remote_bus", "angle_deg": angle_deg, "duration_s": 0.1}, local=local
        )
        assert not any(event["trips"] for event in beyond["events"])


def test_a_zone_picks_up_with_no_sudden_change():
    ohms = np.geomspace(900, 45, 60 * 32) * np.exp(1j * np.radians(85))
    creeping = [(1 / 32, np.r_[VOLTS * BALANCED, VOLTS * BALANCED / ohm]) for ohm in ohms]
    events = played((5, load(VOLTS / 900, -85)), *creeping, (30, creeping[-1][1]))
    assert "21Z1" in {name for event in events for name in trips(event)}
