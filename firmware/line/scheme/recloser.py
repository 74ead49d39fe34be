"""A recloser of one shot (79), and the lockout (86).

    READY -trip-> DEAD -dead time-> CLOSING -closed-> RECLAIM -reclaim time-> READY

Only DEAD leads to CLOSING, and only while the breaker stays just as the trip left it. A breaker that someone else
opens is OPEN, and a trip that will not be reclosed is LOCKED. Both go to RECLAIM when it is closed again. A breaker
failure is FAILED, which only a reset ends.
"""

from firmware.core.kernel import kernel
from firmware.core.state import Struct
from firmware.line.bay import Bay
from firmware.line.terms import ALL_POLES, PASS, N

READY, DEAD, CLOSING, RECLAIM, OPEN, LOCKED, FAILED = range(7)
FOUND_OPEN = 4 * N  # frames: longer than the currents take to show after a start


class Recloser(Struct):
    # Settings, in frames. A dead time of 0 forbids that kind of reclosing.
    single_dead: int = 0
    three_dead: int = 0
    pulse: int = 0
    reclaim: int = 0

    state: int = 0
    timer: int = 0  # frames in this state
    open_for: int = 0  # with no pole closed, held at FOUND_OPEN
    poles: int = 0  # that have been tripped since the breaker was last closed,
    opened: int = 0  # and those that have been seen open since


@kernel
def _enter(recloser: Recloser, state: int) -> None:
    recloser.state, recloser.timer = state, 0
    if state == RECLAIM or state == OPEN:
        recloser.poles = recloser.opened = 0


@kernel
def note_trip(recloser: Recloser, poles: int, may_reclose: bool, has_failed: bool) -> None:
    """Every frame in which an element trips. A trip that takes in more poles starts the dead time afresh."""
    if has_failed or recloser.state == FAILED:
        _enter(recloser, FAILED)
    elif not may_reclose or recloser.state > DEAD or (poles == ALL_POLES and recloser.three_dead == 0):
        _enter(recloser, LOCKED)
    elif poles != recloser.poles:
        _enter(recloser, DEAD)
    recloser.poles = poles


@kernel
def follow_breaker(recloser: Recloser, bay: Bay, is_blocked: bool) -> None:
    """Every pass."""
    state = recloser.state
    has_closed = bay.closed & recloser.opened != 0
    if recloser.poles:
        recloser.opened |= ALL_POLES & ~bay.closed
    recloser.open_for = 0 if bay.closed else min(recloser.open_for + PASS, FOUND_OPEN)
    is_closed = bay.closed == ALL_POLES and not bay.tripped
    if state != READY and state < OPEN:
        recloser.timer += PASS
    if state == DEAD:
        _wait(recloser, bay, is_blocked, has_closed)
    elif state == CLOSING:
        if is_closed:
            _enter(recloser, RECLAIM)
        elif is_blocked or recloser.timer >= recloser.pulse or _was_opened_by_hand(recloser):
            _enter(recloser, LOCKED)
    elif state == READY or state == RECLAIM:
        if recloser.open_for == FOUND_OPEN:
            _enter(recloser, OPEN)
        elif state == RECLAIM and recloser.timer >= recloser.reclaim:
            _enter(recloser, READY)
    elif is_closed and (state == OPEN or (state == LOCKED and recloser.opened & recloser.poles == recloser.poles)):
        _enter(recloser, RECLAIM)


@kernel
def _wait(recloser: Recloser, bay: Bay, is_blocked: bool, has_closed: bool) -> None:
    if is_blocked or has_closed or _was_opened_by_hand(recloser):
        _enter(recloser, LOCKED)
    elif recloser.timer >= (recloser.three_dead if recloser.poles == ALL_POLES else recloser.single_dead):
        _enter(recloser, LOCKED if bay.tripped or bay.closed & recloser.poles else CLOSING)


@kernel
def _was_opened_by_hand(recloser: Recloser) -> bool:
    """A pole that this relay did not trip."""
    return recloser.opened & ~recloser.poles != 0


@kernel
def reset(recloser: Recloser) -> None:
    """The operator's. It ends a lockout, and closes nothing."""
    if recloser.state >= LOCKED:
        _enter(recloser, OPEN)
