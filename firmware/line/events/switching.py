"""Notices of what was no fault: poles that opened and closed, inrush, and swings."""

from firmware.core.kernel import kernel
from firmware.core.notices import CLOSED, INRUSH, OPENED, SWING, Notices, post
from firmware.core.state import Struct
from firmware.line.signals import Signals
from firmware.line.terms import ALL_POLES, FULL_WINDOW, PASS, N, run_down

FILTER_DELAY = N + PASS // 2  # from the current's end until it is found open
INRUSH_FOR = 6 * PASS  # of a harmonic that repeats, which a line's ringing does not
SWING_FOR = 3 * N  # of blocking, with a centre that moves
SWING_OVER = 120 * N


class Switching(Struct):
    told_open: int = 0  # poles
    was_open: int = 0
    was_dead: bool = False  # as this closing was told
    inrush_for: int = 0
    swing_for: int = 0
    swing_over_in: int = 0  # counts down


@kernel
def tell_poles(switching: Switching, signals: Signals, notices: Notices) -> None:
    """A short line's healthy phases draw too little to be seen opening or closing, so they go with the others."""
    poles = signals.poles
    opened = poles.stopped & ~switching.told_open
    if opened:
        opened = ALL_POLES & ~switching.told_open if poles.idle == ALL_POLES else opened
        post(notices, OPENED, opened, FILTER_DELAY)
    is_dead = poles.closed_for != 0 and poles.closed_onto_dead
    closed = (switching.told_open | switching.was_open) & ~poles.idle
    if closed and (closed & switching.told_open or is_dead) or (is_dead and not switching.was_dead):
        closed = ALL_POLES if switching.was_open == ALL_POLES or not closed else closed
        post(notices, CLOSED, closed, closing_age(signals))
    switching.told_open = (switching.told_open & ~closed | opened) & poles.idle | poles.stopped
    switching.was_open, switching.was_dead = poles.open, is_dead


@kernel
def closing_age(signals: Signals) -> int:
    """Frames since a pole closed. The disturbance dates it better, if it made one."""
    late = signals.disturbance.age - signals.poles.closed_for
    return signals.disturbance.age if 0 <= late < FULL_WINDOW else signals.poles.closed_for + PASS


@kernel
def tell_inrush(switching: Switching, signals: Signals, drift: int, age: int, notices: Notices) -> None:
    """While a disturbance of this age is judged. `drift` is how much the currents have changed in a cycle."""
    if switching.inrush_for < INRUSH_FOR:
        repeats = signals.inrush.in_unbalance and drift < 2 * signals.inrush.harmonic
        switching.inrush_for = switching.inrush_for + PASS if repeats else 0
        if switching.inrush_for == INRUSH_FOR:
            post(notices, INRUSH, ALL_POLES, age)


@kernel
def tell_swing(switching: Switching, signals: Signals, in_fault: bool, notices: Notices) -> None:
    swing = signals.swing
    is_swinging = swing.is_blocking and swing.rest.frames < N and not (in_fault or signals.poles.idle)
    switching.swing_for = switching.swing_for + PASS if is_swinging and not signals.potential.is_blocking else 0
    if switching.swing_for < SWING_FOR:
        switching.swing_over_in = run_down(switching.swing_over_in, PASS)
        return
    if switching.swing_over_in == 0:
        post(notices, SWING, ALL_POLES, SWING_FOR)
    switching.swing_for, switching.swing_over_in = SWING_FOR, SWING_OVER
