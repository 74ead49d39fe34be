"""The rules that the recloser keeps in every state, whatever its inputs do."""

from collections import deque

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware.line.scheme import recloser as logic
from firmware.line.scheme.recloser import CLOSING, DEAD, FAILED, LOCKED, MANUAL, READY, RECLAIM, Recloser
from firmware.line.terms import ALL_POLES, PASS

SINGLE, THREE, PULSE, RECLAIMED = 2 * PASS, 3 * PASS, 2 * PASS, 2 * PASS
FIELDS = ("state", "poles", "timer", "open_for", "closed", "opened", "shots")
TRIPS = [None, (1, True, False), (ALL_POLES, True, False), (ALL_POLES, False, False), (ALL_POLES, False, True)]
INPUTS = [
    (trip, closed, is_held, is_blocked, is_reset)
    for trip in TRIPS
    for closed in (ALL_POLES, 0b110, 0b100, 0b001, 0)
    for is_held in ((True,) if trip else (False, True))
    for is_blocked in (False, True)
    for is_reset in (False, True)
]


def recloser(values=(READY, 0, 0, 0, ALL_POLES, 0, 0)):
    subject = Recloser()
    subject.three_dead[0] = subject.three_dead[1] = THREE
    subject.single_dead, subject.pulse, subject.reclaim = SINGLE, PULSE, RECLAIMED
    for name, value in zip(FIELDS, values, strict=True):
        setattr(subject, name, value)
    return subject


def checked_pass(subject, trip, closed, is_held, is_blocked, is_reset):
    """One pass, with the rules that need no history. `is_held` says that a trip contact is on."""
    before, was_closed, shots = subject.state, subject.closed, subject.shots
    if trip:
        trip = (ALL_POLES if shots else trip[0], *trip[1:])  # as the scheme decides
        logic.note_trip(subject, *trip)
    tripped = subject.state
    if is_reset:
        logic.reset(subject)
    logic.follow_breaker(subject, closed, is_held, is_blocked)
    state = subject.state
    if state == CLOSING:
        assert before in (DEAD, CLOSING) and not (trip or is_blocked), "only a dead time leads to a close"
        assert closed | subject.poles == ALL_POLES, "it closes only what it tripped"
    if state == CLOSING and before == DEAD:
        assert not is_held and not closed & subject.poles, "the tripped poles are open, and the trip is over"
    if tripped == DEAD and before != DEAD:
        assert before <= RECLAIM and trip[1] and was_closed, "only a reclosable trip of a closed breaker starts a shot"
        assert shots < 2, "and only while one is left"
    if subject.shots < shots:
        assert state == READY, "the shots come back only after the reclaim time"
    if trip and not trip[1]:
        assert tripped in (LOCKED, FAILED)
    if (before == FAILED or (trip and trip[2])) and not is_reset:
        assert state == FAILED, "only a reset ends a breaker failure"
    if before == LOCKED and not is_reset and state not in (LOCKED, FAILED):
        assert state == RECLAIM and closed == ALL_POLES, "or else only a closed breaker ends a lockout"
    if state == READY:
        assert before in (READY, RECLAIM) and not trip
    if is_reset and tripped in (LOCKED, FAILED):
        assert state in (MANUAL, RECLAIM)


def test_every_state_that_can_be_reached_keeps_the_rules_for_every_input(monkeypatch):
    monkeypatch.setattr(logic, "FOUND_OPEN", 2 * PASS)
    start = tuple(getattr(recloser(), name) for name in FIELDS)
    seen, waiting = {start}, deque([start])
    while waiting:
        values = waiting.popleft()
        for inputs in INPUTS:
            subject = recloser(values)
            checked_pass(subject, *inputs)
            after = tuple(getattr(subject, name) for name in FIELDS)
            if after not in seen:
                seen.add(after)
                waiting.append(after)
    assert {values[0] for values in seen} == {READY, DEAD, CLOSING, RECLAIM, MANUAL, LOCKED, FAILED}


QUIET = st.sampled_from([(None, closed, False, False, False) for closed in (ALL_POLES, 0b110, 0)])
SHOT = st.sampled_from([(TRIPS[1], ALL_POLES, True, False, False), (TRIPS[2], ALL_POLES, True, False, False)])


@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(st.lists(st.tuples(QUIET | SHOT | st.sampled_from(INPUTS), st.integers(1, 5)), min_size=4, max_size=20))
def test_a_close_is_one_short_pulse_after_the_whole_dead_time_of_a_breaker_that_nobody_has_moved(history):
    subject, since_trip, pulse, has_been_open, was_moved = recloser(), 0, 0, False, False
    for inputs in (inputs for inputs, count in history for _ in range(count)):
        before, poles = subject.state, subject.poles
        checked_pass(subject, *inputs)
        if subject.state == DEAD and (before != DEAD or poles != subject.poles):
            since_trip, pulse, has_been_open, was_moved = 0, 0, False, False
        since_trip += PASS
        was_moved |= subject.state != CLOSING and has_been_open and inputs[1] & subject.poles != 0
        has_been_open |= inputs[1] & subject.poles == 0
        if subject.state == CLOSING:
            pulse += PASS
            assert since_trip >= (THREE if subject.poles == ALL_POLES else SINGLE)
            assert pulse <= PULSE and not was_moved


@pytest.mark.parametrize(("poles", "dead"), [(1, SINGLE), (ALL_POLES, THREE)])
def test_and_it_does_close_and_become_ready_again(poles, dead):
    subject, states = recloser(), []
    logic.note_trip(subject, poles, True, False)
    for closed in [ALL_POLES & ~poles] * (dead // PASS) + [ALL_POLES] * 3:
        logic.follow_breaker(subject, closed, False, False)
        states.append(subject.state)
    assert states == [DEAD] * (dead // PASS - 1) + [CLOSING, RECLAIM, RECLAIM, READY]
