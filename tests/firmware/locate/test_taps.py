"""A 138 kV line with a loaded, earthed transformer tapped at 40 % of it."""

from functools import cache

import pytest
from msgspec.structs import replace

from host_sim.errors import InputError
from host_sim.rig.replay import replay
from host_sim.studies.emt.scenario import convert
from host_sim.studies.emt.simulation import simulate

TAP = {"position_km": 32, "load_mva": 15, "z0_ohm": [2, 60]}
FAULTS = pytest.mark.parametrize("fault", [("AG", 0.2), ("AG", 0.8), ("BC", 0.8), ("BCG", 0.6)])


@cache
def made(fault_type, position_pu, load_mva=15):
    line = {"length_km": 80, "z1_ohm": [6.4, 34], "z0_ohm": [24, 104], "taps": [TAP | {"load_mva": load_mva}]}
    tables = {
        "system": {"voltage_kv": 138, "frequency_hz": 60},
        "run": {"duration_s": 0.22, "step_us": 40},
        "line": line,
        "local": {"source": {"z1_ohm": [1, 12], "z0_ohm": [2, 18]}},
        "remote": {"source": {"z1_ohm": [2, 20], "z0_ohm": [3, 25], "angle_deg": -20}},
        "fault": [{"type": fault_type, "position_pu": position_pu, "resistance_ohm": 5}],
    }
    return simulate(convert(tables))


def located(simulation, both, taps=None):
    settings = simulation.settings
    if taps is not None:
        settings = replace(settings, line=replace(settings.line, taps=taps))
    (event,) = replay(simulation.local, settings, simulation.remote if both else None).to_json()["events"]
    return event["location"], " ".join(event["warnings"])


@FAULTS
@pytest.mark.parametrize("both", [False, True])
def test_a_declared_tap_is_allowed_for(fault, both):
    place, warnings = located(made(*fault), both)
    assert place["distance_pu"] == pytest.approx(fault[1], abs=0.003) and "tap" not in warnings


def test_undeclared_it_would_have_mattered():
    assert abs(located(made("AG", 0.8), False, ())[0]["distance_pu"] - 0.8) > 0.04


@FAULTS
@pytest.mark.parametrize("both", [False, True])
def test_the_range_holds_when_the_load_is_half_as_much_again(fault, both):
    (tap,) = made(*fault).settings.line.taps
    place, _ = located(made(*fault), both, (replace(tap, load_mva=10),))
    assert place["low_pu"] <= fault[1] <= place["high_pu"]


@FAULTS
def test_two_ends_that_disagree_under_load_warn_and_the_range_holds(fault):
    place, warnings = located(made(*fault), True, ())
    assert "[[line.taps]]" in warnings and place["low_pu"] <= fault[1] <= place["high_pu"]


def test_and_are_refused_if_the_tap_takes_much_of_it():
    with pytest.raises(InputError, match=r"\[\[line.taps\]\]"):
        located(made("AG", 0.8, 60), True, ())
