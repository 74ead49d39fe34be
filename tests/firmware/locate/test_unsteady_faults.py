"""Faults with no steady phasors, from the transient simulator: both ends' samples place them."""

from functools import cache

import pytest

from firmware.core.capture import PREFAULT_ROWS, Capture
from firmware.core.fixed import ONE
from firmware.locate.locator import locate
from firmware.locate.remote import Remote
from host_sim.results.location import describe
from host_sim.rig.adc import sample
from host_sim.settings.compile.locator import compile_locator
from tests.support.scenarios import run

N = 32
FAULT = {"type": "BG", "position_pu": 0.3, "resistance_ohm": 2, "time_s": 0.1}
CASES = {
    "bank": {
        "fault": [FAULT | {"position_pu": 0.8}],
        "series_capacitor": {"position_km": 150, "line_side_vts": True, "reactance_ohm": 38, "varistor_kv": 900},
    },
    "short": {"fault": [FAULT | {"duration_s": 0.008}]},
    "elsewhere": {"fault": [FAULT | {"type": "CA", "position_pu": 0.9, "duration_s": 0.008}]},
    "slipping": {
        "fault": [FAULT],
        "remote": {"source": {"swing": {"start_s": 0, "slip_hz": 3, "ramp_s": 0.02}}},
    },
    "beyond": {"fault": [FAULT | {"where": "remote_bus", "start_ohm": 300, "resistance_ohm": 5, "fall_s": 0.09}]},
    "growing": {"fault": [FAULT | {"start_ohm": 300, "resistance_ohm": 5, "fall_s": 0.09}]},
}


@cache
def ends(name):
    """The captures are cut by hand, so that the detector plays no part."""
    simulation = run(**CASES[name])
    near, far = (sample(record, simulation.settings) for record in (simulation.local, simulation.remote))
    first = round(0.1 * near.scale.rate_hz) - PREFAULT_ROWS
    return [end.frames[first:].T.tolist() for end in (near, far)], compile_locator(simulation.settings, near.scale)


def located(name, far_name=None, both=True, rows=None, kept_from=0):
    """With `kept_from`, this end's capture is of a later stage, joined to the healthy rows."""
    (near, _), config = ends(name)
    near = [channel[:PREFAULT_ROWS] + channel[PREFAULT_ROWS + kept_from :] for channel in near]
    far = ends(far_name or name)[0][1]
    here = Capture(near, 0, PREFAULT_ROWS, PREFAULT_ROWS + rows if rows else len(near[0]), bool(kept_from))
    remote = Remote(Capture(far, 0, PREFAULT_ROWS + 1, len(far[0])), ONE, ONE, False)
    result = locate(here, "BG", config, remote if both else None)
    return result | {"location": describe(result | {"fault_type": "BG"}, {"locator": config})["location"]}


def assert_placed(result, at_pu, within):
    place = result["location"]
    assert place["distance_pu"] == pytest.approx(at_pu, abs=within)
    assert place["low_pu"] < at_pu < place["high_pu"]


def test_a_bank_behind_the_far_vts():
    result = located("bank")
    assert_placed(result, 0.8, 0.005)
    assert "time_domain" in result["estimates"]


def test_a_fault_of_under_a_cycle_needs_both_ends():
    assert located("short", both=False, rows=24)["warnings"] == ["too_short_to_locate"]
    result = located("short", rows=24)
    assert_placed(result, 0.3, 0.005)
    assert (result["location"]["method"], result["warnings"]) == ("time_domain", [])


@pytest.mark.parametrize("kept_from", [0, 2 * N])
def test_a_growing_fault_whichever_stage_each_end_kept(kept_from):
    assert_placed(located("growing", kept_from=kept_from), 0.3, 0.01)


@pytest.mark.parametrize("cycles", [1.5, 2.5, 3.5])
def test_a_growing_fault_from_one_end(cycles):
    assert_placed(located("growing", both=False, rows=round(cycles * N)), 0.3, 0.1)


@pytest.mark.parametrize(("both", "within"), [(False, 0.05), (True, 0.005)])
def test_in_a_swing_each_bus_has_its_own_frequency(both, within):
    result = located("slipping", both=both)
    assert "mismatch" not in result
    assert_placed(result, 0.3, within)


def test_a_through_fault_whichever_stage_each_end_kept():
    result = located("beyond", kept_from=2 * N)
    assert "mismatch" not in result and "through_current" in result["warnings"]


def test_another_short_fault_is_refused_with_the_disagreement():
    result = located("short", "elsewhere", rows=24)
    assert (result["mismatch"], result["location"]) == ("fault", None)
    assert result["disagreement"] / 65536 > 0.45
