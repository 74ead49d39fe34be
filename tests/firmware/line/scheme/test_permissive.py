"""The permissive scheme clears the whole line, and nothing else."""

import pytest

from host_sim.studies.closed_loop import narrative, trial
from tests.support import scheme_cases
from tests.support.closed_loop import ENDS, operated, run, tripped

OPEN_FAR_END = {"remote": {"breaker": {"open_s": 0}}}


def struck(kind, resistance_ohm, run_s=0.25, changes=None, **keys):
    fault = {"type": kind, "resistance_ohm": resistance_ohm, "position_pu": 0.9} | keys
    return run(run={"duration_s": run_s}, fault=[fault], **changes or {})


@pytest.mark.parametrize(
    ("kind", "ohms", "element", "poles"),
    [("BG", 100, "67G", "B"), ("CA", 150, "67G", "ABC"), ("ABC", 80, "67P", "ABC")],
)
def test_a_fault_that_no_zone_sees_is_cleared_at_once(kind, ohms, element, poles):
    outcome = struck(kind, ohms, position_pu=0.5)
    assert [(operated(outcome, end)[0], tripped(outcome, end, 0.17)) for end in ENDS] == [(element, poles)] * 2


@pytest.mark.parametrize("echo", [False, True])
def test_an_open_far_end_permits_the_trip_only_by_its_echo(echo):
    outcome = struck("AG", 1, 0.35, OPEN_FAR_END | {"settings": {"permissive": {"echo": echo}}})
    assert bool(tripped(outcome, "local", 0.2)) == echo and len(outcome.times_s("remote", "SEND")) == echo


def test_an_end_with_no_source_echoes():
    outcome = struck("BC", 1, changes={"remote": {"source": None, "load": [{"power_mw": 20, "grounded": False}]}})
    assert tripped(outcome, "local", 0.2) == "ABC"


@pytest.mark.parametrize(("kind", "ohms"), [("AG", 0), ("AG", 50), ("ABC", 0), ("ABC", 50)])
def test_a_fault_on_the_far_bus_is_not_echoed(kind, ohms):
    outcome = struck(kind, ohms, 0.35, where="remote_bus", duration_s=0.15)
    assert not outcome.times_s("remote", "SEND") and [tripped(outcome, end) for end in ENDS] == ["", ""]


def test_an_end_that_has_lost_its_voltages_does_not_echo():
    blown = {"remote": {"vt": {"fuse_s": 0.06, "fuse_phases": "ABC"}}}
    outcome = struck("AG", 0, 0.35, blown, where="remote_bus", time_s=0.2)
    assert outcome.times_s("remote", "RECEIVE") and [tripped(outcome, end) for end in ENDS] == ["", ""]


@pytest.mark.parametrize(
    ("seed", "story"),
    [
        pytest.param(43, "line", id="a resistive fault that cancels the load in one phase"),
        pytest.param(579, "dead_time", id="a second fault just after the first pole opened"),
        pytest.param(1297, "permanent", id="a healthy phase stops carrying current when the far end opens"),
        pytest.param(86, "bus", id="the load comes back after a resistive fault on the bus"),
        pytest.param(123, "line", id="one end takes a three-phase fault for a load step"),
    ],
)
def test_random_cases_that_are_hard(seed, story):
    case = scheme_cases.draw(seed, story)
    assert {flaw for flaw in scheme_cases.flaws(case, trial.run(case.scenario)) if flaw[0] != "("} == set()


def test_a_blown_fuse_is_told_and_trips_neither_end():
    outcome = run(run={"duration_s": 0.2}, fault=[], local={"vt": {"fuse_s": 0.1, "fuse_phases": "B"}})
    assert [(line.place, line.text) for line in narrative.lines(outcome)] == [("local", "declares loss of potential")]
