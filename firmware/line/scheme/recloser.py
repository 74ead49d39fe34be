"""A recloser of up to four shots (79), and the lockout (86).

    READY -trip-> DEAD -dead time-> CLOSING -closed-> RECLAIM -reclaim time-> READY

A trip before READY goes back to DEAD while shots are left, and every later shot is three-pole. Only DEAD leads to
CLOSING, and only while the breaker stays as the trip left it. A breaker that someone else has moved is MANUAL, and a
trip that will not be reclosed is LOCKED. Both go to RECLAIM once it has been closed again. A breaker failure is FAILED,
which only a reset ends.
"""

from firmware.core.kernel import kernel
from firmware.core.state import Struct, ints
from firmware.line.terms import ALL_POLES, PASS, N

READY, DEAD, CLOSING, RECLAIM, MANUAL, LOCKED, FAILED = range(7)
MOST_SHOTS = 4
FOUND_OPEN = 4 * N  # frames: longer than the currents take to show after a start, or to pass through zero in a swing


class Recloser(Struct):
    # Settings, in frames. A dead time of 0 forbids that kind of reclosing.
    single_dead: int = 0
    three_dead: "list[int]" = ints(MOST_SHOTS + 1)  # by shot
    pulse: int = 0
    reclaim: int = 0

    # Outputs.
    state: int = 0
    poles: int = 0  # that have been tripped since the breaker was last closed

    shots: int = 0  # made since READY. A breaker that someone else has moved has none left
    timer: int = 0  # frames in a timed state
    open_for: int = 0  # with no pole closed, held at FOUND_OPEN
    closed: int = 0  # the poles that were, in the last pass
    opened: int = 0  # those of the tripped ones that have been seen open


@kernel
def _enter(recloser: Recloser, state: int) -> None:
    recloser.state, recloser.timer = state, 0
    if state == RECLAIM or state == MANUAL:
        recloser.poles = recloser.opened = 0
    if state == READY or state >= MANUAL:
        recloser.shots = 0 if state == READY else MOST_SHOTS
    elif state == CLOSING:
        recloser.shots += 1


@kernel
def note_trip(recloser: Recloser, poles: int, may_reclose: bool, has_failed: bool) -> None:
    """Every frame in which an element trips. A trip that takes in more poles starts the dead time afresh."""
    is_armed = recloser.state == DEAD or (recloser.state <= RECLAIM and recloser.closed != 0)
    if has_failed or recloser.state == FAILED:
        _enter(recloser, FAILED)
    elif not (may_reclose and is_armed) or (poles == ALL_POLES and recloser.three_dead[recloser.shots] == 0):
        _enter(recloser, LOCKED)
    elif poles != recloser.poles or recloser.state == CLOSING:
        _enter(recloser, DEAD)
    recloser.poles = poles
    if recloser.state >= LOCKED or (recloser.shots and recloser.closed):
        recloser.opened = 0  # it must be seen open after this trip, before a closing can count


@kernel
def follow_breaker(recloser: Recloser, closed: int, is_tripping: bool, is_blocked: bool) -> None:
    """Every pass. `closed` are the poles that are, and `is_tripping` says that a trip contact is still on."""
    state = recloser.state
    has_closed = closed & recloser.opened != 0
    is_interfered_with = recloser.closed & ~closed & recloser.opened != 0 or closed | recloser.poles != ALL_POLES
    is_closed = closed == ALL_POLES and not is_tripping
    recloser.closed = closed
    recloser.opened |= recloser.poles & ~closed
    recloser.open_for = 0 if closed else min(recloser.open_for + PASS, FOUND_OPEN)
    if DEAD <= state <= RECLAIM:
        recloser.timer += PASS
    if (state == DEAD or state == CLOSING) and (is_blocked or is_interfered_with):
        _enter(recloser, LOCKED)
    elif state == DEAD:
        if has_closed:
            _enter(recloser, MANUAL)
        elif recloser.timer >= (
            recloser.three_dead[recloser.shots] if recloser.poles == ALL_POLES else recloser.single_dead
        ):
            _enter(recloser, LOCKED if is_tripping or closed & recloser.poles else CLOSING)
    elif state == CLOSING:
        if is_closed or recloser.timer >= recloser.pulse:
            _enter(recloser, RECLAIM if is_closed else LOCKED)
    elif state == READY or state == RECLAIM:
        if recloser.open_for == FOUND_OPEN:
            _enter(recloser, MANUAL)
        elif state == RECLAIM and recloser.timer >= recloser.reclaim:
            _enter(recloser, READY)
    elif is_closed and state != FAILED and recloser.opened == recloser.poles:
        _enter(recloser, RECLAIM)


@kernel
def reset(recloser: Recloser) -> None:
    """The operator's. It ends a lockout, and closes nothing."""
    if recloser.state >= LOCKED:
        _enter(recloser, MANUAL)
