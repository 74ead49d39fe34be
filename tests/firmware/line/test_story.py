"""Whole sequences: each fault once, with its type and direction, and nothing else."""

import numpy as np
import pytest

from tests.support.sequences.replayed import mistakes, told
from tests.support.sequences.stories import STORIES
from tests.support.waveforms import (
    BALANCED,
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

HARD = {
    "the far end opens first, and a short line's healthy phases carry nothing": (149, "far_first_1"),
    "one pole is open on an unloaded line when the far end recloses": (1017, "far_first_1"),
    "a healthy phase is heavily loaded at the reclose": (399, "onto_fault_1"),
    "a CT saturates at the reclose": (1212, "far_first_3"),
    "a CT saturates in the third cycle": (100, "inrush_on_reclose"),
    "a CT saturates as the far end opens": (10392, "reclose_3"),
    "a CT saturates beside a CVT": (1492, "far_first_3"),
    "the first pulse of inrush reaches into zone 3": (1388, "inrush_on_reclose"),
    "an opened line keeps its charge": (77, "opening"),
    "one pole opens at the far end and then here": (469, "opening"),
    "a tree on an unloaded line": (766, "tree"),
    "a tree off nominal frequency": (290, "tree"),
    "a varistor conducts in two phases": (358, "capacitor_behind"),
    "a fault evolves while a CVT still rings": (1019, "evolving"),
    "a fault evolves behind a strong source": (10147, "evolving"),
    "bus VTs, and a reclose onto a fault that leaves no voltage": (10536, "far_first_3"),
    "a ground fault as the sources pass through opposition": (10247, "slip_fault"),
    "a swing's current makes the wrong pair the largest": (20074, "swing_fault"),
    "a swing grows during a fault behind": (418, "swing_fault"),
    "a fault at the centre of a slip": (251, "slip_fault"),
}


@pytest.mark.parametrize("story", STORIES)
def test_each_kind_of_story(story):
    assert mistakes(0, story) == []


@pytest.mark.parametrize("case", HARD)
def test_hard_ones(case):
    assert mistakes(*HARD[case]) == []


def switching(seed, story):
    case, result = told(seed, story)
    return case.truth, [(move["kind"], move["poles"]) for move in result["switching"]], result["switching"]


def test_a_single_pole_reclose_is_told_with_its_dead_time():
    truth, kinds, moves = switching(33, "reclose_1")
    pole = truth["faults"][0]["type"][0][0]
    opened_s, closed_s = (move["at_s"] for move in truth["switching"] if move["end"] == "local")
    assert [kind for kind in kinds if kind[0] != "step"] == [("open", pole), ("close", pole)]
    closing = moves[kinds.index(("close", pole))]
    assert closing["dead_time_s"] == pytest.approx(closed_s - opened_s, abs=0.025)
    assert closing["held"] is True and "and held" in closing["text"]


def test_a_reclose_onto_the_fault_did_not_hold():
    _, kinds, moves = switching(6, "onto_fault_3")
    assert kinds == [("open", "ABC"), ("close", "ABC"), ("open", "ABC")]
    assert moves[1]["held"] is False


def test_inrush_is_told_but_a_ringing_line_is_not_called_inrush():
    assert switching(15, "inrush")[1] == [("close", "ABC"), ("inrush", "ABC")]
    assert switching(13, "energise")[1] == [("close", "ABC")]


def test_a_swing_is_told():
    assert ("swing", "ABC") in switching(139, "slip_fault")[1]


FAULT = load(400) * [0.7, 1, 1, 0, 1, 1] + [0, 0, 0, -1500j, 0, 0]


@pytest.mark.parametrize("cycles", [0.5, 1])
def test_a_fault_that_goes_out_within_a_cycle_is_reported(cycles):
    (event,) = played((5, load(400)), (cycles, FAULT), (6, load(400)))
    assert event["inception_s"] == pytest.approx(5 / 60, abs=0.002) and event["direction"] == "forward"


def test_a_fault_just_after_another_pole_opened_is_found():
    open_b = np.array([1, 0, 1, 1, 0, 1])
    near = load(900) * [0.3, 1, 1, 0, 1, 1] + [0, 0, 0, -2000j, 0, 0]
    (event,) = played((5, load(900)), (1.9, load(900) * open_b), (6, near * open_b))
    assert "21Z1" in trips(event)


def test_a_fault_that_grows_until_it_is_cleared_is_reported():
    growing = [(1 / 32, load(40) + [0, 0, 0, 10 * 1.045**k, 0, 0]) for k in range(100)]
    (event,) = played((5, load(40)), *growing, (5, load(0)))
    assert (event["fault_type"], event["direction"]) == ("AG", "forward")


def far_fault(healthy_a):
    """Phase A to ground at 95 % of the line, from an end that feeds it alone."""
    amps = VOLTS / (20j + 0.95 * (2 * (5.5 + 63j) + 29 + 193j) / 3)
    return np.r_[VOLTS * BALANCED - [20j * amps, 0, 0], amps, 1j * healthy_a * BALANCED[1:]]


def test_with_bus_vts_the_missing_charging_current_shows_that_the_line_was_dead():
    (event,) = played((6, load(0)), (6, far_fault(65)))
    assert list(trips(event)) == ["SOTF"]


@pytest.mark.parametrize(
    ("before_a", "healthy_a"), [(0, 0), (18, 65)], ids=["no charging current after", "some before"]
)
def test_no_load_alone_does_not_arm_switch_onto_fault(before_a, healthy_a):
    (event,) = played((6, load(before_a, 90)), (6, far_fault(healthy_a)))
    assert event["fault_type"] == "AG" and not event["trips"]


def test_nor_does_a_three_phase_fault_on_a_line_that_drew_its_charging_current():
    amps = VOLTS * BALANCED / (20j + 5.5 + 63j)
    (event,) = played((6, load(18, 90)), (6, np.r_[(5.5 + 63j) * amps, amps]))
    assert event["fault_type"] == "ABC" and not event["trips"]


def test_with_bus_vts_closing_onto_earths_at_the_far_end_trips_at_once():
    ends = {"local": {"breaker": {"close_s": 0.1}}, "remote": {"breaker": {"open_s": 0}}}
    result, _ = simulated({"type": "ABC", "position_pu": 1, "time_s": 0}, run={"duration_s": 0.18}, **ends)
    assert list(trips(result["events"][0])) == ["SOTF"]


@pytest.mark.parametrize("seed", [504, 206], ids=["a healthy phase's current falls", "a weak source"])
def test_a_tree_is_located_on_its_flashover(seed):
    case, result = told(seed, "tree")
    assert result["events"][-1]["location"]["distance_km"] == pytest.approx(case.truth["faults"][0]["km"], abs=5)


@pytest.mark.parametrize(("seed", "story"), [(146, "onto_fault_3"), (1128, "far_first_3")])
def test_a_ring_down_before_a_reclose_is_not_taken_for_the_frequency(seed, story):
    case, result = told(seed, story)
    event = result["events"][-1]
    assert event["location"]["low_km"] < case.truth["faults"][-1]["km"] < event["location"]["high_km"]
    assert not any("frequency" in warning for warning in event["warnings"])


def test_a_fault_that_cancels_a_healthy_phases_load_is_no_open_pole():
    (event,) = played((6, load(100)), (8, far_fault(0) + [0, 0, 0, 0, 100 * BALANCED[1], 0]))
    assert event["fault_type"] == "AG" and event["clearing_s"] is None


@pytest.mark.parametrize("angle_deg", [0, 60, 120])
def test_saturated_cts_do_not_turn_a_three_phase_bus_fault_forward(angle_deg):
    fault = {"type": "ABC", "where": "local_bus", "angle_deg": angle_deg, "duration_s": 0.09}
    result, _ = simulated(fault, local={"ct": {"knee_v": 25}})
    assert [(event["direction"], event["trips"]) for event in result["events"]] == [("reverse", [])]


@pytest.mark.parametrize("ringing_deg", [0, 120, 180, 240])
def test_a_reclose_onto_a_line_that_still_rings_is_no_fault(ringing_deg):
    config, scale = configured()
    phasors = stages((5, load(60)), (15, 0.85 * load(0)), (8, load(90, 90)))
    frames = np.arange(len(phasors))
    slip = np.where((frames >= 160) & (frames < 640), np.radians(ringing_deg) - 0.04 * (frames - 640), 0)
    surge = np.where(frames >= 640, 1200 * np.exp(-abs(frames - 640) / 40) * np.sin(0.5 * (frames - 640)), 0)
    extra = surge[:, None] * [0, 0, 0, 1, -1, 0]
    assert events_of(config, to_frames(phasors, scale, 2 * np.pi * frames / 32 + slip, extra)) == []
