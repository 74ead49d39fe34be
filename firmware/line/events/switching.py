"""Notices of what was no fault: poles that opened and closed, inrush, and swings."""

from firmware.core.kernel import kernel
from firmware.core.notices import CLOSED, INRUSH, OPENED, SWING, Notices, post
from firmware.core.state import Struct
from firmware.line.signals import Signals
from firmware.line.terms import ALL_POLES, FULL_WINDOW, PASS, N, run_down

FILTER_DELAY = N + PASS // 2  # from the current's end until it is found open
INRUSH_FOR = 6 * PASS  # of a harmonic that repeats, which a line's ringing does not
SWING_FOR = 3 * N  # of blocking, before a swing is told,
TRAVEL = 15  # and per cent of the nominal voltage that its centre has moved: more than motors that recover move it
SWING_OVER = 120 * N


class Switching(Struct):
    told_open: int = 0  # poles
    told_closed: int = 0  # in this closing
    was_open: int = 0  # in the last pass
    was_idle: int = 0
    was_dead: bool = False
    inrush_for: int = 0
    swing_for: int = 0
    swing_from: int = 0  # the centre's voltage
    swing_over_in: int = 0  # counts down


@kernel
def tell_poles(switching: Switching, signals: Signals, is_known: bool, notices: Notices) -> None:
    """A short line's healthy phases draw too little to be seen opening or closing, so they go with the others."""
    poles, was_open = signals.poles, switching.was_open
    is_dead = poles.closed_for != 0 and poles.closed_onto_dead
    closed = (was_open if is_dead else switching.told_open) & ~poles.idle
    if closed or (is_dead and not switching.was_dead):
        closed = closed if closed and switching.was_idle != ALL_POLES else ALL_POLES
        post(notices, CLOSED, closed & ~switching.told_closed, closing_age(signals))
        switching.told_open &= ~closed
        switching.told_closed |= closed
    opened = poles.stopped & ~switching.told_open
    if opened:
        opened = ALL_POLES & ~switching.told_open if poles.idle == ALL_POLES else opened
        post(notices, OPENED, opened if is_known else 0, FILTER_DELAY)
        switching.told_open |= opened
    switching.told_closed &= ~opened if poles.closed_for else 0
    switching.was_open, switching.was_idle, switching.was_dead = poles.opened, poles.idle, is_dead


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
    """A centre that is on the move, with nothing else to explain it."""
    centre, nominal = signals.swing.centre, signals.now.levels.volts
    is_explained = in_fault or signals.poles.idle != 0 or signals.inrush.in_phases or signals.potential.is_blocking
    if is_explained or not signals.swing.is_blocking or signals.disturbance.age < FULL_WINDOW:
        switching.swing_for, switching.swing_from = 0, centre
    elif switching.swing_for < SWING_FOR:
        switching.swing_for += PASS
    if switching.swing_for == SWING_FOR and 100 * abs(centre - switching.swing_from) > TRAVEL * nominal:
        post(notices, SWING, 0 if switching.swing_over_in else ALL_POLES, SWING_FOR)
        switching.swing_over_in = SWING_OVER
    else:
        switching.swing_over_in = run_down(switching.swing_over_in, PASS)
