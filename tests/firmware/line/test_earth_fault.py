"""Earth faults on networks that are not solidly earthed."""

from dataclasses import replace as replaced

import numpy as np
import pytest
from msgspec.structs import replace

from host_sim.rig import adc
from host_sim.rig.replay import replay
from host_sim.settings.compile.relay import compile_config
from tests.support import closed_loop
from tests.support.feeders import DELAY_S, earth_fault, simulation, told
from tests.support.waveforms import events_of, trips

UNEARTHED = pytest.mark.parametrize("earthing", ["isolated", "compensated"])
KINDS = {"solid": {}, "resistive": {"resistance_ohm": 300}, "intermittent": {"strikes": 4}}
LASTING = {end: {"breaker": {"clear_cycles": 100}} for end in ("local", "remote")}


@UNEARTHED
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("where", "phase"), [("line", "BG"), ("other_feeder", "CG")])
def test_one_event_with_its_phase_and_feeder_and_only_this_feeder_trips(earthing, kind, where, phase):
    (event,) = told(earth_fault(where=where, type=phase, **KINDS[kind]), earthing=earthing)["events"]
    assert (event["fault_type"], event["direction"]) == (phase, "forward" if where == "line" else "reverse")
    assert event["strikes"] == KINDS[kind].get("strikes", 1) and event["location"] is None and not event["estimates"]
    assert list(trips(event)) == ["67N"] * (where == "line")
    assert all(DELAY_S <= after_s < DELAY_S + 0.07 for after_s in trips(event).values())


@pytest.mark.parametrize("detuning_percent", [-30, 0, 40])
@pytest.mark.parametrize("where", ["line", "other_feeder"])
def test_the_coils_tuning_need_not_be_known(detuning_percent, where):
    (event,) = told(earth_fault(where=where), neutral={"detuning_percent": detuning_percent})["events"]
    assert list(trips(event)) == ["67N"] * (where == "line")


def test_a_fault_that_strikes_once_and_leaves_the_network_ringing_does_not_trip():
    (event,) = told(earth_fault(strikes=1), neutral={"detuning_percent": 2, "damping_percent": 2})["events"]
    assert (event["direction"], event["strikes"], event["trips"]) == ("forward", 1, [])


@UNEARTHED
@pytest.mark.parametrize("first", ["line", "other_feeder"])
def test_a_second_earth_fault_on_another_feeder_trips_promptly(earthing, first):
    second = earth_fault(type="AG", where={"line": "other_feeder", "other_feeder": "line"}[first], time_s=0.22)
    slow = {"earth_fault": {"delay_s": 5}}
    one, two, *_ = told(earth_fault(where=first), second, earthing=earthing, settings=slow)["events"]
    assert (one["fault_type"], one["trips"]) == ("BG", [])
    assert two["fault_type"] == ("BG" if first == "line" else "AG") and min(trips(two).values()) < 0.05


def test_ground_distance_leaves_a_single_earth_fault_alone_under_heavy_load():
    """The faulted phase's voltage over its load is then an impedance within zone 1."""
    heavy, off = {"load": [{"power_mw": 7, "reactive_mvar": 3}]}, {"earth_fault": None}
    (event,) = told(earth_fault(position_pu=0.02, resistance_ohm=0.1), remote=heavy, settings=off)["events"]
    assert (event["fault_type"], event["trips"], event["log"]) == ("BG", [], [])


def test_saturated_cts_in_a_fault_on_two_phases_and_ground_make_no_second_earth_fault():
    cts = {"ct": {"knee_v": 60, "remanence_pu": 0.6}}
    fault = {"type": "BCG", "where": "remote_bus", "angle_deg": 0, "resistance_ohm": 0.01}
    made = simulation(fault, local=cts)
    residual = sum(channel.values for channel in made.local.analog[3:6])
    assert np.abs(residual).max() > 600
    assert [event["trips"] for event in replay(made.local, made.settings).to_json()["events"]] == [[]]


def test_a_resistive_fault_on_two_phases_and_ground_behind_the_relay_is_no_blown_fuse():
    behind = {"type": "ABG", "where": "local_bus", "resistance_ohm": 60, "duration_s": 0.25}
    weak = {"local": {"source": {"z1_ohm": [1.2, 14]}}, "remote": {"load": [{"power_mw": 1}]}}
    events = told(behind, {"type": "CAG", "position_pu": 0.02, "time_s": 0.18}, seconds=0.25, **weak)["events"]
    assert events[-1]["direction"] == "forward" and "21Z1" in trips(events[-1])


@pytest.mark.parametrize("first", ["line", "other_feeder"])
def test_once_its_own_fault_is_gone_a_feeder_is_reclosed_and_stays_in_although_anothers_stands(first):
    own = earth_fault(time_s=0.1 if first == "line" else 0.16, deionise_s=0.05)
    other = earth_fault(type="AG", where="other_feeder", time_s=0.16 if first == "line" else 0.1)
    settings = {"earth_fault": {"delay_s": 0.15}, "reclose": {"three_pole_s": 0.3}}
    outcome = closed_loop.run("compensated_feeder", run={"duration_s": 0.9}, fault=[own, other], settings=settings)
    assert len(outcome.times_s("local", "TRIP A")) == 1 and closed_loop.is_closed(outcome, "local") == "ABC"


@pytest.mark.parametrize("earthing", ["solid", "resistance"])
@pytest.mark.parametrize("where", ["line", "other_feeder"])
def test_67n_on_an_earthed_network(earthing, where):
    fault = earth_fault(where=where, resistance_ohm=80, duration_s=0.25)
    events = told(fault, earthing=earthing, **LASTING)["events"]
    assert [name for event in events for name in trips(event)] == ["67N"] * (where == "line")


def test_59n_trips_for_any_feeders_fault_only_if_it_has_a_delay():
    elsewhere = earth_fault(where="other_feeder")
    (event,) = told(elsewhere, settings={"earth_fault": {"neutral_delay_s": 0.2}})["events"]
    assert trips(event) == {"59N": pytest.approx(0.21, abs=0.02)}


@pytest.mark.parametrize("where", ["line", "other_feeder"])
def test_the_sum_of_the_phases_serves_an_isolated_network(where):
    (event,) = told(earth_fault(where=where), earthing="isolated", local={"core_balance": None})["events"]
    assert list(trips(event)) == ["67N"] * (where == "line")


def test_with_acb_rotation_the_phase_has_its_wired_name():
    made = simulation(earth_fault())
    inputs = adc.sample(made.local, made.settings)
    config = compile_config(made.settings, inputs.scale) | {"acb": True}
    (event,) = events_of(config, inputs.frames[:, [0, 2, 1, 3, 5, 4, 6, 7]])
    assert (event["fault_type"], list(trips(event))) == ("CG", ["67N"])


@UNEARTHED
@pytest.mark.parametrize("kind", ["solid", "intermittent"])
def test_without_the_setting_the_record_shows_the_earthing_and_the_fault_is_still_told(earthing, kind):
    made = simulation(earth_fault(**KINDS[kind]), earthing=earthing)
    system, inputs = (
        replace(made.settings.system, earthing=None),
        replace(made.settings.inputs, core_balance_ratio=None),
    )
    found = replay(made.local, replace(made.settings, system=system, inputs=inputs, earth_fault=None)).to_json()
    assert [(e["fault_type"], e["direction"], e["location"]) for e in found["events"]] == [("BG", "forward", None)]
    assert not found["doubts"] and f"takes it as {earthing}" in " ".join(found["warnings"])


def test_a_reversed_core_balance_ct_is_doubted():
    made = simulation(
        earth_fault(where="other_feeder"),
        earthing="isolated",
        line={"c1_nf_per_km": 250, "cable": True, "z1_ohm": [3, 2], "z0_ohm": [16, 9]},
    )
    *phases, residual = made.local.analog
    record = replaced(made.local, analog=[*phases, replaced(residual, values=-residual.values)])
    assert replay(made.local, made.settings).to_json()["doubts"] == []
    assert "core-balance CT is reversed" in replay(record, made.settings).to_json()["doubts"][0]


@pytest.mark.parametrize("where", ["line", "other_feeder"])
def test_one_weak_strike_that_leaves_a_trapped_charge_has_its_direction(where):
    fault = earth_fault(where=where, strikes=1, angle_deg=150, resistance_ohm=20)
    (event,) = told(fault, earthing="isolated", local={"core_balance": {"angle_deg": 2}})["events"]
    assert (event["direction"], event["trips"]) == ("forward" if where == "line" else "reverse", [])


@UNEARTHED
def test_a_permanent_earth_fault_is_tripped_again_after_the_reclose(earthing):
    settings = {"earth_fault": {"delay_s": DELAY_S}, "reclose": {"three_pole_s": 0.3}}
    changes = {"system": {"earthing": earthing}, "run": {"duration_s": 0.9}, "fault": [earth_fault()]}
    outcome = closed_loop.run("compensated_feeder", settings=settings, **changes)
    assert len(outcome.times_s("local", "TRIP A")) == 2 and outcome.times_s("local", "LOCKOUT")
    assert [(event["fault_type"], list(trips(event))) for event in outcome.events["local"]] == [("BG", ["67N"])] * 2
