"""The findings of docs/studies/published-results.md, on a few cases of each shipped study."""

import pytest

from host_sim.studies.emt.scenario import changed, load
from host_sim.studies.sweep.cases import cases, run_case
from tests.support.scenarios import EXAMPLES


def errors(name, fault_type, position_pu, ohm):
    """One set of errors for each of the study's variants."""
    grid = {"types": [fault_type], "positions_pu": [position_pu], "resistances_ohm": [ohm]}
    scenario = changed(load(EXAMPLES / f"{name}.toml"), {"sweep": grid})
    return [run_case(case).errors_percent for case in cases(scenario, name)]


def test_dc_correction_helps_a_solid_fault_on_the_radial_line():
    plain, corrected = errors("radial", "ABC", 0.75, 0)
    assert abs(corrected["reactance"]) < 0.5 < 1 < abs(plain["reactance"])


@pytest.mark.parametrize(("position_pu", "ohm", "published"), [(0.75, 0, (6.72, 6.64)), (0.75, 20, (20.95, 9.31))])
def test_the_double_circuit_follows_the_thesis(position_pu, ohm, published):
    (found,) = errors("double_circuit", "AG", position_pu, ohm)
    assert (found["reactance"], found["reactance_delta_r"]) == pytest.approx(published, abs=2)
    assert abs(found["reported"]) < 0.5


def test_modelling_the_limiter_removes_its_error():
    (found,) = errors("limiter", "AG", 0.95, 10)
    assert abs(found["reported"]) < 0.1 and abs(found["takagi"]) > 1


def test_two_ends_see_past_the_series_capacitor():
    (found,) = errors("series_compensated", "AG", 0.75, 10)
    assert abs(found["series_compensated"]) < 0.1 and abs(found["takagi"]) > 10


def test_load_flow_turns_the_sign_of_the_error_on_the_45_kv_line():
    importing, exporting = errors("distribution_45kv", "AG", 0.5, 75)
    assert importing["differential_equation"] > 10 and exporting["differential_equation"] < -5
    assert max(abs(importing["reported"]), abs(exporting["reported"])) < 2
