"""The state of each pole, as its current shows it: closed, open, or just closed.

A closed pole that carries no current counts as open. That costs nothing but a cycle's wait if a fault then comes.
"""

from firmware.core.frame import IA
from firmware.core.kernel import kernel
from firmware.core.notices import CLOSED, OPENED, Notices, post
from firmware.core.state import Struct, ints
from firmware.line.seen import ALL_POLES, FAST_PASS, PASS, N, Seen
from firmware.measure.fourier import Fourier
from firmware.measure.phasor import near_size

OPEN_PASSES = 2  # without current
FILTER_DELAY = N + PASS // 2  # from the current's end until it is found open
JUST_CLOSED = 10 * N
LONGEST_DEAD_TIME = 180 * N
RECENT = 4 * N  # an opening follows an onset within this
SLOPE_FRAMES = 4  # over which a CT's subsiding tail is all but flat


class Poles(Struct):
    no_current: int = 0  # settings
    volts: int = 0
    is_known: bool = False
    dead_for: int = 0  # counts down the frames for which the line is known to have been dead
    idle_passes: "list[int]" = ints(3)


@kernel
def finds_closing(poles: Poles, fourier: Fourier, seen: Seen, least: int) -> int:
    """Every second frame while a pole is open. Returns those in which a current greater than `least` has just begun."""
    closing = 0
    least = max(least, 2 * poles.no_current)
    for k in range(3):
        window = fourier.channels[IA + k].window
        if abs(window[fourier.phase] - window[(fourier.phase - SLOPE_FRAMES) & (N - 1)]) > least:
            closing |= 1 << k
    return closing & seen.open_poles


@kernel
def close(poles: Poles, seen: Seen, closing: int, notices: Notices) -> None:
    if seen.closed_for == 0 or poles.dead_for != 0:
        seen.closed_onto_dead = poles.dead_for != 0
    if seen.open_poles == ALL_POLES and seen.closed_onto_dead:
        seen.from_dead = True  # what voltage there was may have been the line ringing down
    seen.open_poles &= ~closing
    seen.closed_for = FAST_PASS
    for k in range(3):
        if closing >> k & 1:
            poles.idle_passes[k] = -N // PASS  # the phasor has yet to rise
    if seen.open_poles == 0:
        poles.dead_for = 0
    post(notices, CLOSED, closing, FAST_PASS)


@kernel
def follow_poles(poles: Poles, seen: Seen, in_fault: bool, notices: Notices) -> None:
    """Every pass, once the phasors are valid."""
    idle = flowing = 0
    for k in range(3):
        current = seen.sizes.currents[k]
        if current > poles.no_current:
            flowing += 1
            poles.idle_passes[k] = min(poles.idle_passes[k] + 1, 0)
            if current > 2 * poles.no_current:
                seen.open_poles &= ~(1 << k)
        elif poles.idle_passes[k] < OPEN_PASSES - 1 and poles.is_known:
            poles.idle_passes[k] += 1
        else:
            idle |= 1 << k
    seen.flowing = flowing
    if idle & ~seen.open_poles:
        _open(poles, seen, idle, notices)
        if in_fault:
            poles.dead_for = LONGEST_DEAD_TIME
    poles.is_known = True
    if seen.open_poles and _has_dead_phase(poles, seen):
        poles.dead_for = LONGEST_DEAD_TIME
    elif poles.dead_for:
        poles.dead_for -= PASS


@kernel
def _open(poles: Poles, seen: Seen, idle: int, notices: Notices) -> None:
    """One current may also fade by itself, as when a fault cancels the load. Then the pole is still closed."""
    is_sudden = seen.since_onset < RECENT
    if is_sudden and poles.is_known:
        post(notices, OPENED, idle & ~seen.open_poles, FILTER_DELAY)
    if is_sudden or idle == ALL_POLES or not poles.is_known:
        seen.open_poles |= idle


@kernel
def _has_dead_phase(poles: Poles, seen: Seen) -> bool:
    for k in range(3):
        if seen.open_poles >> k & 1 and near_size(seen.phasors.voltages[k]) < poles.volts // 2:
            return not seen.vt_failed
    return False


@kernel
def time_closing(seen: Seen) -> None:
    """Every second frame."""
    if seen.closed_for:
        seen.closed_for = seen.closed_for + FAST_PASS if seen.closed_for < JUST_CLOSED else 0
