"""Open-pole detection. A pole is open when it carries no current, and that current stopped or its phase is dead.

No current alone is not enough: the line may be live and unloaded. An open pole's loops are not measured, since VTs
on the line show a voltage that rings or stays trapped.
"""

from firmware.core.kernel import kernel
from firmware.core.state import Struct, several
from firmware.line.measured import Measured
from firmware.line.terms import ALL_POLES, FULL_WINDOW, PASS, N, run_down

IDLE_PASSES = 2  # without current
FADE_BITS = 3  # a current's recent peak halves in the six passes that it takes to find it gone
RETURN = 2  # times the current that a pole must lose to be idle: the hysteresis
DEAD_SHARE = 2  # of the nominal voltage: what an open phase gets from its neighbours stays under this
SHORTEST_DEAD_TIME = 2 * N  # no breaker recloses sooner, so the current only passed through zero, as in a swing
LONGEST_DEAD_TIME = 180 * N  # of a quick reclose
LIVE_FOR = 2 * N  # before a dead phase counts as live: its own closing raises the voltage before the current is seen
JUST_CLOSED = 10 * N
SILENT_SHARE = 3  # of the charging current
CHARGING_SHARE = 2  # it is known to within this factor


class Pole(Struct):
    idle_passes: int = 0
    recent: int = 0  # the current's fading peak
    stopped_for: int = 0  # these count down: from its current stopping,
    dead_for: int = 0  # and from when it last had neither current nor voltage


class OpenPole(Struct):
    # Outputs.
    idle: int = 0  # the poles with no current
    open: int = 0
    stopped: int = 0  # those of the open ones whose current was seen to stop
    unfit: int = 0  # open, or the filter's window still holds samples from then
    closed_for: int = 0  # frames since a pole closed, or 0 if that is long ago
    closed_onto_dead: bool = False  # and the line was surely dead, or this relay had tripped it
    closed_with_volts: bool = False  # the VTs showed a voltage just before, so their fuses are sound
    is_silent: bool = False  # the line does not draw even its charging current here

    is_known: bool = False
    stopped_since: int = 0  # frames, held at SHORTEST_DEAD_TIME
    had_volts: bool = False
    was_silent: bool = False  # before this closing
    tripped_for: int = 0  # counts down
    each: "tuple[Pole, ...]" = several(Pole, 3)


@kernel
def follow_poles(poles: OpenPole, now: Measured, is_tripping: bool, has_vts: bool) -> None:
    """Every pass, once the phasors are valid."""
    poles.tripped_for = LONGEST_DEAD_TIME if is_tripping else run_down(poles.tripped_for, PASS)
    if poles.closed_for:
        poles.closed_for = poles.closed_for + PASS if poles.closed_for < JUST_CLOSED else 0
    idle = stopped = dead = 0
    for k in range(3):
        pole = poles.each[k]
        if _is_idle(poles, pole, now, k):
            idle |= 1 << k
            is_dead = has_vts and DEAD_SHARE * now.sizes.voltages[k] < now.levels.volts
            pole.dead_for = LIVE_FOR if is_dead else run_down(pole.dead_for, PASS)
            pole.stopped_for = LONGEST_DEAD_TIME if _has_stopped(pole, now, k) else run_down(pole.stopped_for, PASS)
            stopped |= int(pole.stopped_for != 0) << k
        dead |= int(pole.dead_for != 0) << k
    closing = poles.idle & ~idle
    if closing:
        _close(poles, closing, dead)
    lone = 0 if idle == ALL_POLES or poles.idle == ALL_POLES else poles.open if poles.is_known else idle
    poles.open = idle & (stopped | dead | lone)
    poles.stopped_since = min(poles.stopped_since + PASS, SHORTEST_DEAD_TIME) if stopped else 0
    poles.idle, poles.stopped, poles.is_known = idle, stopped, True
    poles.unfit = poles.open | poles.unfit if 0 < poles.closed_for < FULL_WINDOW else poles.open
    _follow_charging(poles, now)


@kernel
def _is_idle(poles: OpenPole, pole: Pole, now: Measured, phase: int) -> bool:
    current, least = now.sizes.currents[phase], now.levels.no_current
    pole.recent = max(current, pole.recent - 1 - (pole.recent >> FADE_BITS))
    if current > (RETURN * least if poles.open >> phase & 1 else least):
        pole.idle_passes = 0
    elif pole.idle_passes < IDLE_PASSES:
        pole.idle_passes = pole.idle_passes + 1 if poles.is_known else IDLE_PASSES
        if pole.idle_passes == IDLE_PASSES:
            pole.stopped_for = pole.dead_for = 0
    return pole.idle_passes == IDLE_PASSES


@kernel
def _has_stopped(pole: Pole, now: Measured, phase: int) -> bool:
    """A current that fades, as when a load drifts or a fault cancels it, does not fall as fast as its peak."""
    return pole.recent > now.levels.no_current + now.sizes.currents[phase]


@kernel
def _close(poles: OpenPole, closing: int, dead: int) -> None:
    """A current has begun in these poles. Those that opened together close so, though one may draw too little."""
    is_reclosed = closing & poles.open != 0 and not 0 < poles.stopped_since < SHORTEST_DEAD_TIME
    if is_reclosed or poles.is_silent:
        poles.closed_for, poles.was_silent, poles.closed_with_volts = PASS, poles.is_silent, poles.had_volts
        poles.closed_onto_dead = closing & dead != 0 or (is_reclosed and poles.tripped_for != 0)
    for k in range(3):
        if closing >> k & 1:
            poles.each[k].stopped_for = poles.each[k].dead_for = 0
        elif poles.stopped == ALL_POLES:
            poles.each[k].stopped_for = 0


@kernel
def _follow_charging(poles: OpenPole, now: Measured) -> None:
    """VTs on the bus say nothing of the line. But it was dead if it drew no charging current, and now every phase does.

    The healthy ones must draw little more than that, or else a fault elsewhere has driven a current through them.
    """
    currents, levels = now.sizes.currents, now.levels
    least = min(levels.charging, levels.faint_amps)
    poles.had_volts = DEAD_SHARE * now.sizes.v1 > levels.volts
    if poles.idle != ALL_POLES or not poles.is_silent:
        poles.is_silent = SILENT_SHARE * max(currents[0], currents[1], currents[2]) < least
    if poles.was_silent and poles.closed_for >= FULL_WINDOW:
        weakest, poles.was_silent = min(currents[0], currents[1], currents[2]), False
        if CHARGING_SHARE * weakest > least and (weakest < CHARGING_SHARE * levels.charging or not now.is_unbalanced):
            poles.closed_onto_dead = True
