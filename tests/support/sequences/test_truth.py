"""The drawn truth against the simulated records, and the checker against made-up replays."""

import numpy as np
import pytest

from host_sim.studies.emt.simulation import simulate
from tests.support.scenarios import changes_s, phasors
from tests.support.sequences.check import flaws
from tests.support.sequences.draw import draw
from tests.support.sequences.stories import STORIES

FAULT = {"at_s": 0.1, "type": ["AG"], "direction": "forward", "km": 40, "trip": True}
PLACE = {"low_km": 38, "high_km": 43, "distance_km": 41, "status": "on_line"}
EVENT = {
    "inception_s": 0.101,
    "fault_type": "AG",
    "direction": "forward",
    "trips": [{"time_s": 0.12}],
    "location": PLACE,
    "warnings": [],
}


def test_a_seed_always_gives_the_same_case_and_the_seeds_cover_the_stated_range():
    cases = [draw(seed) for seed in range(10 * len(STORIES))]
    assert cases[5] == draw(5) == draw(5, cases[5].story) != draw(5 + len(STORIES))
    assert {case.story for case in cases} == set(STORIES)
    lengths_km = [case.truth["length_km"] for case in cases]
    assert 20 <= min(lengths_km) < 25 and 300 < max(lengths_km) <= 320
    assert {case.settings["system"]["voltage_kv"] for case in cases} >= {45, 500}


@pytest.mark.parametrize(
    "story", ["far_first_1", "tree", "two_faults", "far_bus", "parallel", "switch_onto_fault", "inrush_on_reclose"]
)
def test_the_records_bear_out_the_truth(story):
    case = draw(1, story)
    result = simulate(case.scenario)
    record, hz = result.local, case.scenario.system.running_hz
    for fault in case.truth["faults"]:
        names = [kind + phase for kind in "VI" for phase in "ABC"]
        change = phasors(record, names, fault["at_s"] + 0.01, fault["at_s"] + 0.045, hz)
        change -= phasors(record, names, 0, 0.04, hz)
        volts, amps = change.reshape(2, 3)
        assert "ABC"[np.abs(amps).argmax()] in fault["type"][0]
        if story != "switch_onto_fault":
            assert (np.vdot(amps, volts).imag < 0) == (fault["direction"] == "forward")
    closings = [move for move in case.truth["switching"] if (move["end"], move["action"]) == ("local", "close")]
    for move in closings:
        assert any(0 <= t - move["at_s"] < 0.005 for t in changes_s(record, "ABC".index(move["poles"][0])))


@pytest.mark.parametrize(
    ("fault", "events", "expected"),
    [
        ({}, [{}], []),
        ({}, [], ["missed"]),
        ({"optional": True}, [], []),
        ({}, [{}, {"inception_s": 0.12}], ["told as 2 events"]),
        ({"from_s": 0}, [{"inception_s": 0.02, "trips": []}, {}], []),
        ({}, [{}, {"inception_s": 0.3}], ["AG at 0.300 s"]),
        ({}, [{"fault_type": "ABG", "direction": "reverse"}], ["typed ABG", "called reverse"]),
        ({}, [{"trips": [{"time_s": 0.21}]}], ["no prompt trip"]),
        ({"trip": False}, [{}], ["tripped"]),
        ({"trip": False}, [{"trips": [{"time_s": 0.4}]}], []),
        ({"trip": "never"}, [{"trips": [{"time_s": 0.4}]}], ["tripped"]),
        ({}, [{"location": None}], ["not located"]),
        ({"one_ended": False}, [{"location": None}], []),
        ({"km": 44}, [{}], ["44.0 km is outside 38.0 to 43.0 km"]),
        ({"located": False}, [{}], ["placed at 41.0 km"]),
    ],
)
def test_each_mistake_is_named(fault, events, expected):
    found = flaws({"faults": [FAULT | fault]}, {"events": [EVENT | event for event in events], "warnings": []})
    assert [flaw.split(": ")[1] for flaw in found] == expected


@pytest.mark.parametrize(
    ("span_s", "trips_s", "expected"),
    [
        ([0.2, 0.28], [0.5, 0.22], []),
        ([0.2, 0.28], [0.15, 0.22], ["false trip"]),
        ([0.2, 0.28], [0.3], ["no prompt trip"]),
        ([0.2, 0.28], [], ["no prompt trip"]),
        (None, [], []),
        (None, [0.4], ["false trip"]),
    ],
)
def test_of_overlapping_events_only_the_first_trip_is_judged(span_s, trips_s, expected):
    events = [EVENT | {"trips": []}, *(EVENT | {"trips": [{"time_s": time_s}]} for time_s in trips_s)]
    found = flaws({"faults": [], "first_trip_s": span_s}, {"events": events, "warnings": []})
    assert [flaw.split(": ")[0] for flaw in found] == expected


def test_some_mistakes_need_both_ends_or_a_warning():
    truth, result = {"faults": [FAULT | {"off_line": True}]}, {"events": [EVENT], "warnings": ["Loss of Potential"]}
    assert [len(flaws(truth, result, two_ended)) for two_ended in (False, True)] == [0, 1]
    assert [len(flaws(truth | {"says": says}, result)) for says in ("potential", "rotation")] == [0, 1]
