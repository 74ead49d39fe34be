import numpy as np
import pytest

from firmware import relay
from firmware.core.frame import TRIP
from host_sim.rig.replay import frames_of
from tests.support.exact_faults import TYPES
from tests.support.waveforms import (
    BALANCED,
    LINE_OHM,
    VOLTS,
    configured,
    load,
    played,
    simulated,
    source,
    stages,
    to_frames,
    trips,
)

QUADRILATERAL = {"ground_shape": "quadrilateral", "phase_shape": "quadrilateral"}
HEALTHY = (5, load(300))


def three_phase(ohm, source_ohm=2 + 20j):
    current = VOLTS / (source_ohm + ohm)
    return np.r_[current * ohm * BALANCED, current * BALANCED]


def tripped(*faults, **changes):
    return {element for event in simulated(*faults, **changes)[0]["events"] for element in trips(event)}


@pytest.mark.parametrize("fault_type", TYPES)
@pytest.mark.parametrize("shapes", [{}, QUADRILATERAL], ids=["mho", "quadrilateral"])
def test_zone_1_reaches_where_it_is_set(fault_type, shapes):
    changes = {"settings": {"distance": shapes}, "remote": {"source": {"angle_deg": -5}}, "run": {"duration_s": 0.22}}
    assert tripped({"type": fault_type, "position_pu": 0.74}, **changes) == {"21Z1"}
    assert tripped({"type": fault_type, "position_pu": 0.83}, **changes) == set()


@pytest.mark.parametrize(("position_pu", "expected"), [(0.5, [0, 0.3, 1]), (1, [0.3, 1]), (1.6, [1]), (2.2, [])])
def test_timers(position_pu, expected):
    (event,) = played(HEALTHY, (66, three_phase(position_pu * LINE_OHM)))
    assert list(trips(event)) == ["21Z1", "21Z2", "21Z3"][3 - len(expected) :]
    assert all(0 < time_s - delay_s < 1.3 / 60 for time_s, delay_s in zip(trips(event).values(), expected, strict=True))


def test_a_zone_may_look_backwards_or_be_off():
    zones = {"zone1": {"enabled": False}, "zone3": {"direction": "reverse", "reach_pu": 0.3, "delay_s": 0.02}}
    assert tripped({"type": "BC", "where": "local_bus", "resistance_ohm": 1}, settings={"distance": zones}) == {"21Z3"}
    assert tripped({"type": "BC", "position_pu": 0.1}, settings={"distance": zones}) == set()


def test_quadrilateral_covers_a_resistive_ground_fault_that_mho_misses():
    fault = {"position_pu": 0.65, "resistance_ohm": 35}
    zone = {"zone1": {"ground_resistance_ohm": 60}}
    assert tripped(fault) == set()
    assert tripped(fault, settings={"distance": QUADRILATERAL | zone}) == {"21Z1"}
    assert tripped(fault, settings={"distance": QUADRILATERAL | {"zone1": {"ground_resistance_ohm": 10}}}) == set()


@pytest.mark.parametrize("hz", [58, 60, 62])
def test_memory_tells_ahead_from_behind_when_no_voltage_is_left(hz):
    changes = {"system": {"actual_frequency_hz": hz}, "run": {"duration_s": 0.5}}
    changes |= {end: {"breaker": {"clear_cycles": 30}} for end in ("local", "remote")}
    assert tripped({"type": "ABC", "position_pu": 0}, **changes) == {"21Z1", "21Z2"}
    assert tripped({"type": "ABC", "where": "local_bus"}, **changes) == set()


def test_closing_onto_earthing_clamps_trips():
    (event,) = played((5, np.zeros(6)), (5, three_phase(0)))
    assert trips(event)["21Z1"] < 2 / 60 and event["direction"] == "forward"


def test_load_encroachment():
    heavy = (70, three_phase(120 * np.exp(1j * np.radians(25))))
    wide = {"zone3": {"reach_pu": 6}}
    tables = {"detector": {"load_step_a": 300}}
    assert list(trips(played(HEALTHY, heavy, distance=wide | {"load_encroachment": False}, **tables)[0])) == ["21Z3"]
    assert not played(HEALTHY, heavy, distance=wide, **tables)[0]["trips"]


@pytest.mark.parametrize("left", [[0, 1, 1], [1, 0, 0], [0, 0, 0]], ids=["one fuse", "two fuses", "all three"])
def test_loss_of_potential_blocks_until_the_voltage_returns(left):
    blind = np.r_[left, 1, 1, 1]
    beyond = three_phase(1.1 * LINE_OHM)
    steps = [HEALTHY, (5, load(300) * blind), (4, beyond * blind), (5, load(300) * blind)]
    config, scale = configured()
    subject = relay.build(config)
    assert not any(subject.step(frame) & TRIP for frame in frames_of(to_frames(stages(*steps), scale)))
    assert subject.status()["alarms"] == ["loss_of_potential"]
    first, second = played(*steps, HEALTHY, (4, three_phase(0.3 * LINE_OHM)))
    assert first["location"] is None and any("lost" in warning for warning in first["warnings"])
    assert list(trips(second)) == ["21Z1"]


def test_without_supervision_a_blown_fuse_does_trip():
    blind = np.array([0, 0, 1, 1, 1, 1])
    steps = HEALTHY, (5, load(300) * blind), (4, three_phase(1.1 * LINE_OHM) * blind)
    assert played(*steps, distance={"loss_of_potential": False})[0]["trips"]


@pytest.mark.parametrize("fault_type", ["AG", "BC", "ABC"])
@pytest.mark.parametrize("angle_deg", [0, 90])
def test_zone_1_is_secure_through_offset_and_cvt_transient(fault_type, angle_deg):
    local = source(6 * LINE_OHM.imag) | {"vt": {"capacitive": True}}
    fault = {"type": fault_type, "angle_deg": angle_deg}
    assert tripped(fault | {"position_pu": 0.9}, local=local) == set()
    assert tripped(fault | {"position_pu": 0.4}, local=local) == {"21Z1"}


@pytest.mark.parametrize(("fault_type", "position_km"), [("AG", 0), ("ABC", 75), ("BC", 150)])
def test_default_zone_1_does_not_overreach_a_series_capacitor(fault_type, position_km):
    bank = {"position_km": position_km, "reactance_ohm": 0.7 * LINE_OHM.imag, "varistor_kv": 400}
    assert "21Z1" not in tripped({"type": fault_type, "where": "remote_bus"}, series_capacitor=bank)


def test_the_trip_is_sealed_in_until_the_current_stops():
    (event,) = played(
        HEALTHY, (3, three_phase(0.3 * LINE_OHM)), (0.5, load(300)), (4, load(0)), trip={"minimum_s": 0.02}
    )
    times = {(entry["element"], entry["change"]): entry["time_s"] * 60 for entry in event["log"]}
    assert times["21Z1", "reset"] < 9.2 < times["TRIP", "reset"] < 10
    assert [entry["time_s"] for entry in event["log"]] == sorted(entry["time_s"] for entry in event["log"])


def test_a_change_during_a_fault_beyond_the_reach_does_not_hurry_zone_1():
    beyond = three_phase(0.95 * LINE_OHM, source_ohm=6j)
    events = played((1.8, beyond), (6, beyond * [1, 1, 1, 1.03, 1.03, 1.03]))
    assert events and all("21Z1" not in trips(event) for event in events)


def test_a_reclose_onto_a_close_in_fault_trips_though_a_weak_source_feeds_less_than_a_load():
    close_in = np.r_[0.05 * load(0)[:3], load(900, -85)[3:]]
    events = played((5, load(300)), (4, close_in), (20, np.zeros(6)), (6, close_in))
    assert "SOTF" in trips(events[-1]) and len(events) == 2
