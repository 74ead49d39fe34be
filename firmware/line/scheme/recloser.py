"""A recloser of one shot.

    READY -trip-> DEAD -dead time-> CLOSING -closed-> RECLAIM -reclaim time-> READY

Whatever goes otherwise leads to LOCKED, which a breaker that is closed again leaves for RECLAIM.
"""

from firmware.core.kernel import kernel
from firmware.core.state import Struct
from firmware.line.bay import Bay
from firmware.line.seen import ALL_POLES, PASS, N

READY, DEAD, CLOSING, RECLAIM, LOCKED = range(5)
FOUND_OPEN = 4 * N  # frames: longer than the currents take to show after a start


class Recloser(Struct):
    # Settings, in frames. A dead time of 0 forbids that kind of reclosing.
    single_dead: int = 0
    three_dead: int = 0
    pulse: int = 0
    reclaim: int = 0

    state: int = 0
    timer: int = 0  # frames in this state
    poles: int = 0  # that have been tripped since the breaker was last closed


@kernel
def enter(recloser: Recloser, state: int) -> None:
    recloser.state, recloser.timer = state, 0


@kernel
def note_trip(recloser: Recloser, poles: int, may_reclose: bool) -> None:
    """Every frame in which an element trips. A trip that takes in more poles starts the dead time afresh."""
    if not may_reclose or (poles == ALL_POLES and recloser.three_dead == 0):
        enter(recloser, LOCKED)
    elif poles != recloser.poles:
        enter(recloser, DEAD)
    recloser.poles = poles


@kernel
def follow_breaker(recloser: Recloser, bay: Bay, is_blocked: bool) -> None:
    """Every pass."""
    state = recloser.state
    timer = recloser.timer = recloser.timer + PASS
    if state == DEAD:
        if is_blocked:
            enter(recloser, LOCKED)
        elif timer >= (recloser.three_dead if recloser.poles == ALL_POLES else recloser.single_dead):
            enter(recloser, LOCKED if bay.tripped or bay.closed & recloser.poles else CLOSING)
    elif state == CLOSING or state == LOCKED:
        if bay.closed == ALL_POLES and not bay.tripped:
            enter(recloser, RECLAIM)
            recloser.poles = 0
        elif state == LOCKED or is_blocked or timer >= recloser.pulse:
            enter(recloser, LOCKED)
    elif state == RECLAIM:
        if timer >= recloser.reclaim:
            enter(recloser, READY if bay.closed else LOCKED)
    elif bay.closed:
        recloser.timer = 0
    elif timer >= FOUND_OPEN:  # by hand, or by another relay
        enter(recloser, LOCKED)
