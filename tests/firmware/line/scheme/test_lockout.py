"""A breaker that someone else works, or that fails."""

import pytest

from tests.support.closed_loop import is_closed, operated, run

FAULT = {"type": "BC", "time_s": 0.1, "position_pu": 0.3, "deionise_s": 0.02}
RECLOSE = {"single_pole_s": 0.3, "three_pole_s": 0.45}


def test_a_breaker_that_is_closed_and_opened_by_hand_in_the_dead_time_stays_open():
    by_hand = {"switching": [{"time_s": 0.25, "action": "close"}, {"time_s": 0.4, "action": "open"}]}
    outcome = run(run={"duration_s": 0.7}, fault=[FAULT], local={"breaker": by_hand}, settings={"reclose": RECLOSE})
    assert is_closed(outcome, "local") == "" and not outcome.times_s("local", "CLOSE")
    assert not outcome.times_s("local", "LOCKOUT") and outcome.times_s("remote", "CLOSE")


@pytest.mark.parametrize("reclose", [RECLOSE, None], ids=["with a recloser", "without"])
def test_a_breaker_failure_locks_out_and_stays_so(reclose):
    stuck = {"breaker": {"stuck": "ABC"}}
    outcome = run(
        run={"duration_s": 0.7}, fault=[FAULT | {"duration_s": 0.25}], local=stuck, settings={"reclose": reclose}
    )
    assert "50BF" in operated(outcome, "local") and not outcome.times_s("local", "CLOSE")
    assert outcome.times_s("local", "LOCKOUT") and not outcome.times_s("local", "LOCKOUT", on=False)
