import numpy as np
import pytest

from host_sim.rig.replay import replay
from host_sim.studies.emt import scenario
from host_sim.studies.emt.simulation import simulate
from tests.support.waveforms import (
    BALANCED,
    TWO_SOURCE,
    VOLTS,
    configured,
    events_of,
    load,
    played,
    simulated,
    stages,
    to_frames,
    trips,
)

FRAME_S = 1 / 1920
GROUND_FAULT = load(400) * [0.6, 1, 1, 0, 1, 1] + [0, 0, 0, -3000j, 0, 0]


def both_breakers(**keys):
    return {end: {"breaker": keys} for end in ("local", "remote")}


@pytest.mark.parametrize("hz", [58, 60, 62])
@pytest.mark.parametrize("angle_deg", [0, 90, 160])
def test_inception_and_clearing(hz, angle_deg):
    result, truth = simulated({"angle_deg": angle_deg, "resistance_ohm": 5}, system={"actual_frequency_hz": hz})
    (event,) = result["events"]
    inception_s = truth.faults[0].inception_s
    assert -FRAME_S <= event["inception_s"] - inception_s <= 4 * FRAME_S
    assert 3.8 <= (event["clearing_s"] - inception_s) * hz <= 4.7  # the poles open at current zeros after 4 cycles


@pytest.mark.parametrize(
    "changes",
    [
        {"remote": {"load": [{"power_mw": 250, "reactive_mvar": 80, "on_s": 0.1, "off_s": 0.2}]}},
        {"local": {"load": [{"power_mw": 0, "reactive_mvar": -100, "on_s": 0.1}]}},
        {"local": {"breaker": {"close_s": 0.104}}, "remote": {"breaker": {"open_s": 0}}},
        {
            "local": {"breaker": {"close_s": 0.1}, "vt": {"side": "line"}},
            "remote": {"source": None, "load": [{"power_mw": 300}]},
        },
        {"local": {"breaker": {"open_s": 0.1}, "vt": {"side": "line"}}},
        {"remote": {"breaker": {"open_s": 0.1}, "source": {"angle_deg": 25}}},
        {"local": {"recorder": {"noise_percent": 3}}},
    ],
    ids=["load step", "capacitor bank", "energisation", "load pickup", "opening", "far end opening", "noise"],
)
def test_what_is_no_fault(changes):
    assert simulated(**changes)[0]["events"] == []


def test_a_minute_of_load_harmonics_noise_and_frequency_ramps_give_no_event():
    quick = {"pickup_a": 1500, "instantaneous_a": 4000, "time_multiplier": 0.05}
    config, scale = configured(
        overcurrent={"phase": quick, "ground": quick | {"pickup_a": 240, "direction": "forward"}}
    )
    random = np.random.default_rng(4)
    count = 60 * 1920
    times_s = np.arange(count) / 1920
    hz = np.interp(times_s, np.arange(0, 61, 2), random.choice([58, 60, 62], 31))
    angle = 2 * np.pi * np.cumsum(hz) / 1920
    amperes = 600 + 500 * np.sin(np.cumsum(random.uniform(-0.8, 0.8, 120)))
    current = np.repeat(amperes * np.exp(1j * random.uniform(-0.4, 0.2, 120)), count // 120)
    phasors = np.c_[np.tile(VOLTS * BALANCED, (count, 1)), current[:, None] * BALANCED * [1.02, 1, 0.99]]
    extra = random.normal(0, 0.005, (count, 6)) * np.repeat([VOLTS, 1200], 3)
    for order, share in (3, 0.02), (5, 0.06), (7, 0.04):
        extra += share * np.abs(phasors) * 2**0.5 * np.cos(order * (angle[:, None] + np.angle(phasors)))
    assert events_of(config, to_frames(phasors, scale, angle, extra)) == []


@pytest.mark.parametrize("single_pole", [False, True])
@pytest.mark.parametrize(("duration_s", "count"), [(None, 2), (0.12, 1)])
def test_a_reclose_is_a_second_event_if_the_fault_is_still_there(single_pole, duration_s, count):
    breakers = both_breakers(dead_time_s=0.25, single_pole=single_pole)
    result, _ = simulated(
        {"type": "BG", "position_pu": 0.3, "duration_s": duration_s}, run={"duration_s": 0.6}, **breakers
    )
    assert [(event["fault_type"], event["direction"]) for event in result["events"]] == [("BG", "forward")] * count
    assert all("21Z1" in trips(event) for event in result["events"])


@pytest.mark.parametrize(
    ("first", "added", "second"), [("AG", "BG", "ABG"), ("BC", "BCG", "BCG"), ("AB", "ABC", "ABC")]
)
def test_an_evolving_fault_is_two_events_in_one_place(first, added, second):
    faults = [
        {"type": kind, "position_pu": 0.4, "resistance_ohm": 1, "time_s": at}
        for kind, at in ((first, 0.1), (added, 0.17))
    ]
    result, _ = simulated(*faults, run={"duration_s": 0.35}, **both_breakers(clear_cycles=9))
    assert [(event["fault_type"], event["evolved"]) for event in result["events"]] == [(first, False), (second, True)]
    assert result["events"][1]["inception_s"] == pytest.approx(0.17, abs=6 * FRAME_S)
    assert [event["location"]["distance_pu"] for event in result["events"]] == pytest.approx([0.4, 0.4], abs=0.02)


@pytest.mark.parametrize("cycles", [1.25, 1.6, 2, 2.3, 2.6, 3])
def test_little_healthy_waveform_is_enough(cycles):
    (event,) = played((cycles, load(400)), (5, GROUND_FAULT))
    assert (event["fault_type"], event["direction"]) == ("AG", "forward")
    assert event["inception_s"] == pytest.approx(cycles / 60, abs=3 * FRAME_S)


def test_a_fault_under_way_at_the_start_is_found_by_level():
    (event,) = played((6, GROUND_FAULT))
    assert (event["fault_type"], event["inception_s"], event["clearing_s"]) == ("AG", 0, None)
    assert any("inception is unknown" in warning for warning in event["warnings"])


@pytest.mark.parametrize(
    "phasors",
    [
        load(600) * [1, 1, 1, -1, 1, 1],
        load(600) * [1, -1, 1, 1, 1, 1],
        load(600)[[0, 2, 1, 3, 5, 4]],
        load(600)[[0, 2, 1, 3, 5, 4]] * [1, -1, 1, 1, 1, 1],
        load(1600, -60),
    ],
    ids=["reversed CT", "reversed VT", "ACB", "ACB and reversed VT", "heavy reactive load"],
)
def test_a_steady_state_at_the_start_is_no_fault(phasors):
    assert played((10, phasors)) == []


def test_a_resistive_fault_that_turns_solid_is_one_event_located_on_its_strongest_stage():
    resistive = load(400) * [0.97, 1, 1, 1.4, 1, 1]
    (event,) = played((5, load(400)), (6, resistive), (4, GROUND_FAULT))
    (solid,) = played((11, load(400)), (4, GROUND_FAULT))
    assert (event["fault_type"], event["evolved"]) == ("AG", False)
    assert event["inception_s"] == pytest.approx(5 / 60, abs=3 * FRAME_S)
    assert event["location"]["distance_pu"] == pytest.approx(solid["location"]["distance_pu"], abs=0.005)


def test_a_load_change_while_a_pole_is_open_neither_trips_nor_is_a_fault():
    open_pole = np.array([1, 0, 1, 1, 0, 1])
    assert played((5, load(900)), (8, load(900) * open_pole), (8, load(600) * open_pole)) == []


def test_a_fault_just_after_a_load_step_has_its_own_inception():
    (event,) = played((5, load(200)), (0.75, load(400)), (5, GROUND_FAULT))
    assert event["inception_s"] == pytest.approx(5.75 / 60, abs=3 * FRAME_S)


def test_a_record_that_ends_as_the_relay_trips_has_the_event_and_says_so():
    config, scale = configured()
    close_in = load(400) * [0, 1, 1, 0, 1, 1] + [0, 0, 0, -9000j, 0, 0]
    frames = to_frames(stages((5, load(400)), (1, close_in)), scale)
    tripped_at = round(events_of(config, frames)[0]["trips"][0]["time_s"] / FRAME_S)
    (event,) = events_of(config, frames[: tripped_at + 1])
    assert event["trips"] and event["fault_type"] is None and event["location"] is None
    assert any("Less than a cycle" in warning for warning in event["warnings"])


def test_the_shipped_hard_scenario_evolves_and_recloses_through_a_saturating_ct():
    simulation = simulate(scenario.load(TWO_SOURCE.with_name("reclose.toml")))
    events = replay(simulation.local, simulation.settings).to_json()["events"]
    assert [event["fault_type"] for event in events] == ["AG", "ABG", "ABG"]
    assert all(event["location"]["low_pu"] < 0.3 < event["location"]["high_pu"] for event in events)
    assert [event["location"]["distance_pu"] for event in events] == pytest.approx([0.3] * 3, abs=0.05)


@pytest.mark.parametrize("cycles", [1.5, 2, 2.5, 3])
def test_the_start_up_does_not_blind_the_detector_to_a_small_fault(cycles):
    (event,) = played((cycles, load(1000)), (5, load(1000) * [0.99, 1, 1, 1.2, 1, 1]))
    assert (event["fault_type"], event["inception_s"]) == ("AG", pytest.approx(cycles / 60, abs=3 * FRAME_S))
