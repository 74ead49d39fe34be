"""Open-pole detection. A pole is open when it carries no current, and that current stopped or its phase is dead.

No current alone is not enough: the line may be live and unloaded. An open pole's loops are not measured, since VTs
on the line show a voltage that rings or stays trapped.
"""

from firmware.core.kernel import kernel
from firmware.core.state import Struct, several
from firmware.line.measured import Measured
from firmware.line.terms import ALL_POLES, FULL_WINDOW, PASS, N, run_down

IDLE_PASSES = 2  # without current
CLEAR = 2  # times the least current: this ends that at once, and less only if it lasts longer than noise does,
MOST_PASSES = IDLE_PASSES + N // PASS  # which is a cycle
FADE_BITS = 3  # a current's recent peak halves in the six passes that it takes to find it gone
DEAD_SHARE = 2  # of the nominal voltage: what an open phase gets from its neighbours stays under this
SHORTEST_DEAD_TIME = 2 * N  # no breaker recloses sooner, so the current only passed through zero, as in a swing
LONGEST_DEAD_TIME = 180 * N  # of a quick reclose. After it, a line with no current at all may be merely unloaded
LIVE_FOR = 2 * N  # before a dead phase counts as live: its own closing raises the voltage before the current is seen
JUST_CLOSED = 10 * N
SILENT_SHARE = 3  # of the charging current: less than noise could hide
CHARGING_SHARE = 2  # that current is known to within this factor


class Pole(Struct):
    idle_passes: int = 0
    recent: int = 0  # the current's fading peak
    dead_for: int = 0  # counts down from when it last had neither current nor voltage
    unfit_for: int = 0  # and from when it was last open


class OpenPole(Struct):
    # Outputs.
    idle: int = 0  # the poles with no current
    opened: int = 0
    stopped: int = 0  # those of the open ones whose current stopped
    unfit: int = 0  # open, or the filter's window still holds samples from then
    closed_for: int = 0  # frames since a pole closed, or 0 if that is long ago
    is_closing: bool = False  # so lately that the phasors are not yet whole
    closed_onto_dead: bool = False  # the line was surely dead, or this relay had tripped it
    is_tripped_off: bool = False  # no current, soon after this relay's trip
    is_silent: bool = False  # the line does not draw even its charging current here

    is_known: bool = False
    was_silent: bool = False  # before this closing
    stopped_since: int = 0  # frames, held at LONGEST_DEAD_TIME
    tripped_for: int = 0  # counts down
    each: "tuple[Pole, ...]" = several(Pole, 3)


@kernel
def follow_poles(poles: OpenPole, now: Measured, is_tripping: bool, has_vts: bool) -> None:
    """Every pass, once the phasors are valid."""
    poles.tripped_for = LONGEST_DEAD_TIME if is_tripping else run_down(poles.tripped_for, PASS)
    if poles.closed_for:
        poles.closed_for = poles.closed_for + PASS if poles.closed_for < JUST_CLOSED else 0
    idle = dead = stopping = 0
    for k in range(3):
        pole, current = poles.each[k], now.sizes.currents[k]
        if _is_idle(poles, pole, current, now.levels.no_current):
            idle |= 1 << k
            # A current that fades, as when a load drifts, does not fall faster than its peak.
            stopping |= int(pole.recent > now.levels.no_current + current) << k
        is_dead = has_vts and idle >> k & 1 != 0 and DEAD_SHARE * now.sizes.voltages[k] < now.levels.volts
        pole.dead_for = LIVE_FOR if is_dead else run_down(pole.dead_for, PASS)
        dead |= int(pole.dead_for != 0) << k
    if poles.idle & ~idle:
        _close(poles, poles.idle & ~idle, dead)
    if not poles.is_known and idle != ALL_POLES:
        stopping, poles.stopped_since = idle, SHORTEST_DEAD_TIME
    has_lapsed = idle == ALL_POLES and poles.stopped_since == LONGEST_DEAD_TIME
    poles.stopped = 0 if has_lapsed else (poles.stopped | stopping) & idle
    poles.stopped_since = min(poles.stopped_since + PASS, LONGEST_DEAD_TIME) if poles.stopped else 0
    poles.idle, poles.opened, poles.is_known = idle, poles.stopped | (dead & idle), True
    poles.is_tripped_off = idle == ALL_POLES and poles.tripped_for != 0
    poles.is_closing = 0 < poles.closed_for < FULL_WINDOW
    poles.unfit = 0
    for k in range(3):
        pole = poles.each[k]
        left = run_down(pole.unfit_for, PASS) if poles.closed_for else 0
        pole.unfit_for = FULL_WINDOW if poles.opened >> k & 1 else left
        poles.unfit |= int(pole.unfit_for != 0) << k
    _follow_charging(poles, now)


@kernel
def _is_idle(poles: OpenPole, pole: Pole, current: int, least: int) -> bool:
    pole.recent = max(current, pole.recent - 1 - (pole.recent >> FADE_BITS))
    if current > CLEAR * least:
        pole.idle_passes = 0
    elif current > least:
        pole.idle_passes = max(pole.idle_passes - 1, 0)
    else:
        pole.idle_passes = min(pole.idle_passes + 1, MOST_PASSES) if poles.is_known else MOST_PASSES
    return pole.idle_passes >= IDLE_PASSES


@kernel
def _close(poles: OpenPole, closing: int, dead: int) -> None:
    """A current has begun in these poles. Those that were open together close so, though one may draw too little."""
    is_reclosed = closing & poles.opened != 0 and not 0 < poles.stopped_since < SHORTEST_DEAD_TIME
    if (is_reclosed or poles.is_silent) and not poles.closed_for:
        poles.closed_for, poles.was_silent = PASS, poles.is_silent
        poles.closed_onto_dead = closing & dead != 0 or (is_reclosed and poles.tripped_for != 0)
    if poles.idle == ALL_POLES:
        poles.stopped = 0


@kernel
def _follow_charging(poles: OpenPole, now: Measured) -> None:
    """VTs on the bus say nothing of the line. But it was dead if it drew no charging current, and now every phase does.

    The healthy ones must draw little more than that, or else a fault elsewhere has driven a current through them.
    """
    currents, levels = now.sizes.currents, now.levels
    least = min(levels.charging, levels.faint_amps)
    if poles.idle != ALL_POLES or not poles.is_silent:
        poles.is_silent = SILENT_SHARE * max(currents[0], currents[1], currents[2]) < least
    if poles.was_silent and poles.closed_for >= FULL_WINDOW:
        weakest, poles.was_silent = min(currents[0], currents[1], currents[2]), False
        if CHARGING_SHARE * weakest > least and (weakest < CHARGING_SHARE * levels.charging or not now.is_unbalanced):
            poles.closed_onto_dead = True
