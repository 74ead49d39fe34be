"""The shipped closed-loop scenarios end as they say."""

import pytest

from host_sim.settings.compile import relay as compiler
from tests.support.closed_loop import ENDS, is_closed, operated, run, tripped


def test_a_ground_fault_at_95_per_cent_is_cleared_single_pole_and_reclosed():
    outcome = run("closed_loop")
    assert operated(outcome, "local")[0] == "POTT" and operated(outcome, "remote")[0] == "21Z1"
    for end in ENDS:
        (trip_s,), (close_s,) = outcome.times_s(end, "TRIP A"), outcome.times_s(end, "CLOSE")
        assert tripped(outcome, end) == "A" and trip_s < 0.125 and is_closed(outcome, end) == "ABC"
        assert outcome.times_s(end, "TRIP A", on=False) == [pytest.approx(trip_s + 0.1, abs=0.002)]
        assert close_s - trip_s == pytest.approx(0.5, abs=0.005)
        assert [(event["fault_type"], event["poles"]) for event in outcome.events[end]] == [("AG", "A")]
        assert not outcome.times_s(end, "LOCKOUT") and not outcome.times_s(end, "BREAKER FAILURE")


def test_a_permanent_fault_is_tripped_three_pole_after_the_one_reclose():
    outcome = run("permanent_fault", run={"duration_s": 1.4})
    for end in ENDS:
        (closed_s,) = outcome.times_s(end, "52 B CLOSED")
        assert tripped(outcome, end, closed_s) == "B" and tripped(outcome, end, closed_s + 0.05) == "ABC"
        assert len(outcome.times_s(end, "CLOSE")) == 1 and is_closed(outcome, end) == ""
        assert outcome.times_s(end, "LOCKOUT") and not outcome.times_s(end, "LOCKOUT", on=False)


def test_a_failed_breaker_trips_the_backup_and_is_not_reclosed():
    outcome = run("failed_breaker", run={"duration_s": 0.65})
    (trip_s,), (failure_s,) = outcome.times_s("local", "TRIP C"), outcome.times_s("local", "BREAKER FAILURE")
    assert failure_s - trip_s == pytest.approx(0.125, abs=0.006)
    assert outcome.times_s("local", "BACKUP CLOSED", on=False)[0] < failure_s + 0.06
    assert is_closed(outcome, "local") == "C" and outcome.times_s("local", "LOCKOUT")
    assert not outcome.times_s("local", "CLOSE") and not outcome.times_s("remote", "BREAKER FAILURE")


def test_only_the_guard_keeps_a_current_reversal_from_tripping_the_healthy_circuit(monkeypatch):
    outcome = run("current_reversal")
    assert outcome.times_s("remote", "RECEIVE") and [tripped(outcome, end) for end in ENDS] == ["", ""]

    def unguarded(*arguments, real=compiler.compile_scheme):
        config = real(*arguments)
        return config | {"permissive": config["permissive"] | {"guard": 2}}

    monkeypatch.setattr(compiler, "compile_scheme", unguarded)
    assert tripped(run("current_reversal"), "remote")


def test_a_pole_slip_trips_only_the_out_of_step_element_and_on_the_way_out():
    outcome = run("swing")
    for end in ENDS:
        apart_deg = 15 + 360 * 1.5 * (outcome.times_s(end, "TRIP A")[0] - 0.1 - 0.3 / 2)
        assert operated(outcome, end) == ["78"] and 235 < apart_deg < 260
        assert is_closed(outcome, end) == "" and not outcome.times_s(end, "CLOSE")
        assert [(event["fault_type"], event["location"]) for event in outcome.events[end]] == [(None, None)]


@pytest.mark.parametrize(
    "changes",
    [
        {"settings": {"out_of_step": None}},
        {"remote": {"source": {"swing": {"slip_hz": None, "peak_deg": -140, "period_s": 1.4}}}},
        {"remote": {"source": {"z1_ohm": [8, 120], "z0_ohm": [8, 120]}}},
    ],
    ids=["not set", "stable", "centre beyond the line"],
)
def test_other_swings_trip_nothing(changes):
    outcome = run("swing", **changes)
    assert [tripped(outcome, end) for end in ENDS] == ["", ""]
