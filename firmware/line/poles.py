"""The state of each pole, as its current shows it: closed, open, or just closed.

A pole has opened when its current stops. With no current in any phase the breaker may be open, or the line short and
unloaded, and the next current is taken for a closing unless the line was plainly live.
"""

from firmware.core.frame import IA, VA
from firmware.core.kernel import kernel
from firmware.core.notices import CLOSED, OPENED, Notices, post
from firmware.core.state import Struct, several
from firmware.line.seen import ALL_POLES, FAST_PASS, FULL_WINDOW, PASS, N, Seen
from firmware.measure.fourier import Fourier
from firmware.measure.phasor import near_size

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import DetectorSettings

OPEN_PASSES = 2  # without current
FILTER_DELAY = N + PASS // 2  # from the current's end until it is found open
JUST_CLOSED = 10 * N
SHORTEST_DEAD_TIME = 2 * N  # from finding a pole open
LONGEST_DEAD_TIME = 180 * N
SLOPE_FRAMES = 4  # over which a CT's subsiding tail is all but flat
RINGING_AGE = N // 4  # a voltage's change is looked at this long ago, before any new fault
FADE_BITS = 3  # a current's recent peak halves in the six passes that it takes to find the pole open

NO_FAULT, NEW_FAULT, IN_FAULT, AFTER_FAULT = range(4)  # the situation in which a current stops


class Pole(Struct):
    idle_passes: int = 0
    recent: int = 0  # the current's fading peak


class Poles(Struct):
    no_current: int = 0  # settings
    volts: int = 0
    charging: int = 0  # the line's own current; 0 if that is too small to measure
    is_known: bool = False
    dead_for: int = 0  # counts down the frames for which the line is known to have been dead
    stopped: int = 0  # those of the open poles whose current was seen to stop
    open_for: int = 0
    unseen: int = 0  # poles whose current has come too gently to be seen beginning
    was_silent: bool = False  # before this closing there was not even the charging current
    was_charging: bool = False  # or there was just that, so it was the far end that had opened
    each: "tuple[Pole, ...]" = several(Pole, 3)


@kernel
def finds_closing(poles: Poles, fourier: Fourier, seen: Seen, least: int) -> int:
    """Every second frame while a pole is open. Returns those in which a current has just begun.

    With all three open it must pass `least` too, since the CTs may carry the line's ring-down.
    """
    closing = poles.unseen
    poles.unseen = 0
    least = max(least if seen.open_poles == ALL_POLES else 0, 2 * poles.no_current)
    for k in range(3):
        window = fourier.channels[IA + k].window
        if abs(window[fourier.phase] - window[(fourier.phase - SLOPE_FRAMES) & (N - 1)]) > least:
            closing |= 1 << k
    if seen.open_poles == ALL_POLES and _is_ringing(poles, fourier):
        poles.dead_for = max(poles.dead_for, N)
    return closing & seen.open_poles


@kernel
def _is_ringing(poles: Poles, fourier: Fourier) -> bool:
    """An open line on its reactors keeps a high voltage, but at a frequency of its own."""
    return abs(fourier.channels[VA].changes[(fourier.phase - RINGING_AGE) & (N - 1)]) > poles.volts // 3


@kernel
def close(poles: Poles, seen: Seen, closing: int, notices: Notices) -> bool:
    """A current has begun in these poles. Returns whether the breaker has closed, and not just looked open."""
    if poles.open_for < SHORTEST_DEAD_TIME:
        _undo_opening(poles, seen, notices)
        return False
    if poles.was_charging:
        poles.dead_for = 0
    is_closing = True
    if seen.open_poles == ALL_POLES:
        closing |= _closing_together(poles, seen)
        is_closing = (poles.dead_for != 0 or poles.was_silent) and (closing == ALL_POLES or not _are_several(closing))
        if poles.dead_for:
            seen.from_dead = True  # what voltage there was may have been the line ringing down
    seen.open_poles &= ~closing
    for k in range(3):
        if closing >> k & 1:
            poles.each[k].idle_passes = -N // PASS  # the phasor has yet to rise
    if is_closing:
        seen.closed_onto_dead, seen.closed_for = poles.dead_for != 0, FAST_PASS
        seen.closed_with_volts = 2 * seen.sizes.v1 > poles.volts
        if closing != ALL_POLES or poles.dead_for:  # otherwise the charging current has yet to bear it out
            poles.was_silent = False
            post(notices, CLOSED, closing, FAST_PASS)
    if seen.open_poles == 0:
        poles.dead_for = 0
    return is_closing


@kernel
def _undo_opening(poles: Poles, seen: Seen, notices: Notices) -> None:
    """No breaker recloses so soon. The current only passed through zero, as it does in a swing."""
    if poles.stopped:
        post(notices, CLOSED, poles.stopped, 0)
    seen.open_poles = poles.dead_for = 0
    poles.was_silent = False


@kernel
def _closing_together(poles: Poles, seen: Seen) -> int:
    """A short line's healthy phases draw too little to be seen closing. One that alone is dead stays open."""
    dead = _dead_phases(poles, seen)
    return ALL_POLES if _are_several(dead) or poles.stopped == ALL_POLES else ALL_POLES & ~dead


@kernel
def _are_several(poles: int) -> bool:
    return poles & (poles - 1) != 0


@kernel
def follow_poles(poles: Poles, seen: Seen, situation: int, notices: Notices) -> None:
    """Every pass, once the phasors are valid."""
    # Inrush comes and goes, and a new fault may cancel the load in a healthy phase.
    is_settling = seen.flowing != 0 and (situation == NEW_FAULT or (seen.closed_for != 0 and situation != IN_FAULT))
    idle = _idle_poles(poles, seen)
    stopped = _stopped_poles(poles, seen, idle) if idle and not is_settling else 0
    # One current may also fade by itself, as when a fault cancels the load. Then the pole is still closed.
    opened = (idle if idle == ALL_POLES or not poles.is_known else stopped) & ~seen.open_poles
    seen.open_poles |= opened
    poles.stopped = (poles.stopped | stopped) & seen.open_poles
    open_for = min(poles.open_for + PASS, SHORTEST_DEAD_TIME) if seen.open_poles else 0
    poles.open_for, poles.is_known = open_for if poles.is_known else SHORTEST_DEAD_TIME, True
    if opened & stopped:
        post(notices, OPENED, opened, FILTER_DELAY)
    has_cleared_fault = opened & stopped != 0 and situation != NO_FAULT
    if has_cleared_fault or (seen.open_poles and seen.open_poles & _dead_phases(poles, seen)):
        poles.dead_for = LONGEST_DEAD_TIME
    elif poles.dead_for:
        poles.dead_for -= PASS
    _follow_charging(poles, seen, notices)


@kernel
def _idle_poles(poles: Poles, seen: Seen) -> int:
    """Those that have been without current for OPEN_PASSES. It also counts the others into `seen.flowing`."""
    idle = flowing = 0
    for k in range(3):
        pole, current = poles.each[k], seen.sizes.currents[k]
        pole.recent = max(current, pole.recent - 1 - (pole.recent >> FADE_BITS))
        if current > poles.no_current:
            flowing += 1
            pole.idle_passes = min(pole.idle_passes + 1, 0)
            if current > 2 * poles.no_current:
                poles.unseen |= seen.open_poles & (1 << k)
        elif pole.idle_passes < OPEN_PASSES - 1 and poles.is_known:
            pole.idle_passes += 1
        else:
            idle |= 1 << k
    seen.flowing = flowing
    return idle


@kernel
def _stopped_poles(poles: Poles, seen: Seen, idle: int) -> int:
    stopped = 0
    for k in range(3):
        if poles.each[k].recent > poles.no_current + seen.sizes.currents[k]:
            stopped |= 1 << k
    return stopped & idle


@kernel
def _follow_charging(poles: Poles, seen: Seen, notices: Notices) -> None:
    """VTs on the bus say nothing of the line. But it was dead if it drew no charging current, and a phase now does.

    A test set may go from no current straight to a fault. Then its healthy phases stay at none, or its currents jump.
    """
    currents, least = seen.sizes.currents, min(poles.charging, poles.no_current)
    weakest = min(currents[0], currents[1], currents[2])
    is_charging = 2 * weakest > least > 0
    poles.was_charging = is_charging and seen.open_poles == ALL_POLES and 2 * seen.sizes.v1 > poles.volts
    if seen.open_poles == ALL_POLES:
        poles.was_silent = 3 * max(currents[0], currents[1], currents[2]) < min(least, poles.no_current // 2)
    elif poles.was_silent and not 0 < seen.closed_for < FULL_WINDOW:
        poles.was_silent = False
        if seen.closed_for and is_charging:
            is_three_phase = 4 * seen.sizes.i2 < seen.sizes.i1 and not seen.has_jumped
            seen.closed_onto_dead = weakest < 2 * poles.charging or is_three_phase
            if seen.closed_onto_dead:
                seen.from_dead = seen.from_dead or 2 * seen.sizes.v1 > poles.volts  # then it needs no memory
                post(notices, CLOSED, ALL_POLES, seen.closed_for)


@kernel
def _dead_phases(poles: Poles, seen: Seen) -> int:
    dead = 0
    for k in range(3):
        if near_size(seen.phasors.voltages[k]) < poles.volts // 2 and not seen.vt_failed:
            dead |= 1 << k
    return dead


@kernel
def time_closing(seen: Seen) -> None:
    """Every second frame."""
    if seen.closed_for:
        seen.closed_for = seen.closed_for + FAST_PASS if seen.closed_for < JUST_CLOSED else 0


def set_up(poles: Poles, levels: "DetectorSettings") -> None:
    poles.no_current, poles.volts, poles.charging = levels["no_current"], levels["volts"], levels.get("charging", 0)
