"""Tells a power swing from a fault by the voltage at the line's electrical centre, with no setting.

That voltage is the part of V1 at right angles to the line's drop. Under load it is nearly all of V1. In a swing it is
E cos(delta / 2), and never rests near zero. In a three-phase fault it is the arc's, small and steady. So the zones are
free only

- after a jump from load, which no swing is fast enough to make, and after closing;
- while the currents are unbalanced, once that is more than the filter's own transient;
- once the centre's voltage is steady: soon if it is small, and otherwise when no swing could have lingered so long.

They then stay free while one is picked up, unless the centre's voltage moves on.
"""

from firmware.core.kernel import kernel
from firmware.core.notices import SWING, Notices, post
from firmware.core.state import Struct
from firmware.line.seen import ALL_POLES, FULL_WINDOW, PASS, N, Seen
from firmware.measure.phasor import Phasor, cross, put, shorten, size_of, turn

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import LineConfig

# Per cent of the nominal voltage.
LOADED = 60  # above this the sources are within 106 degrees
ARC = 15
STEADY = 3
MOVED = 20

AFTER_JUMP = 3 * N
UNBALANCED_FOR = FULL_WINDOW + 2 * PASS
ARC_STEADY_FOR = N + N // 2
STEADY_FOR = 24 * N
SWING_FOR = 3 * N  # of a low and moving voltage, before it is reported
SWING_OVER = 120 * N


class Swing(Struct):
    volts: int = 0  # settings: nominal,
    light: int = 0  # and a current too small for any swing that matters
    line: Phasor = Phasor()

    loaded_passes: int = 0  # a bit for each of the last, newest lowest
    free_for: int = 0  # counts down
    unbalanced_for: int = 0
    steady_at: int = 0
    steady_for: int = 0
    freed_at: int = 0  # the centre's voltage
    is_free: bool = False
    low_for: int = 0
    reported_for: int = 0  # counts down
    drop: Phasor = Phasor()


@kernel
def note_onset(swing: Swing, seen: Seen) -> None:
    """The last pass may already hold some of the change."""
    if swing.loaded_passes & 2 or seen.closed_for:
        swing.free_for = AFTER_JUMP
        swing.is_free = True
        seen.is_swinging = False


@kernel
def follow_swing(swing: Swing, seen: Seen, has_pickups: bool) -> None:
    """Every pass, after the sizes."""
    centre = seen.centre_volts = _centre_volts(swing, seen)
    swing.loaded_passes = (swing.loaded_passes << 1 | int(_is_over(swing, centre, LOADED))) & 3
    swing.free_for = max(0, swing.free_for - PASS)
    swing.unbalanced_for = min(swing.unbalanced_for + PASS, UNBALANCED_FOR) if _is_unbalanced(seen) else 0
    if _is_over(swing, centre - swing.steady_at, STEADY):
        swing.steady_at, swing.steady_for = centre, 0
    else:
        swing.steady_for = min(swing.steady_for + PASS, STEADY_FOR)
    is_steady = swing.steady_for >= (STEADY_FOR if _is_over(swing, centre, ARC) else ARC_STEADY_FOR)
    if swing.free_for or swing.unbalanced_for == UNBALANCED_FOR or _has_faint_fault(seen) or is_steady:
        swing.is_free, swing.freed_at = True, centre
    elif not has_pickups or _is_over(swing, centre - swing.freed_at, MOVED):
        swing.is_free = False
    seen.is_swinging = not swing.is_free
    seen.is_opposed = not _is_over(swing, centre, ARC) and seen.flowing == 3 and not seen.vt_failed


@kernel
def report_swing(swing: Swing, seen: Seen, in_fault: bool, notices: Notices) -> None:
    is_low = seen.is_swinging and not in_fault and not swing.loaded_passes and seen.flowing == 3
    swing.low_for = min(swing.low_for + PASS, SWING_FOR) if is_low and not seen.vt_failed else 0
    if swing.low_for == SWING_FOR:
        if swing.reported_for == 0:
            post(notices, SWING, ALL_POLES, SWING_FOR)
        swing.reported_for = SWING_OVER
    elif swing.reported_for:
        swing.reported_for -= PASS


@kernel
def _centre_volts(swing: Swing, seen: Seen) -> int:
    if seen.sizes.i1 < swing.light:
        return seen.sizes.v1
    drop = swing.drop
    put(drop, seen.current.positive.re, seen.current.positive.im)
    shorten(drop, seen.sizes.i1)
    turn(drop, drop, swing.line)
    across = cross(drop, seen.voltage.positive)
    volts = abs(across) // (size_of(drop) + 1)
    return volts if across > 0 else -volts


@kernel
def _is_over(swing: Swing, volts: int, percent: int) -> bool:
    return 100 * abs(volts) > percent * swing.volts


@kernel
def _is_unbalanced(seen: Seen) -> bool:
    return 8 * max(seen.sizes.i2, seen.sizes.residual) > seen.sizes.i1


@kernel
def _has_faint_fault(seen: Seen) -> bool:
    """Near the centre a fault draws little. An untransposed line has as much I2, but that does not come suddenly."""
    has_settled = seen.age == seen.since_onset and seen.age >= UNBALANCED_FOR + N // 2
    return has_settled and seen.has_unbalance and 32 * seen.sizes.i2 > seen.sizes.i1


def set_up(swing: Swing, config: "LineConfig") -> None:
    swing.volts, swing.light = config["detector"]["volts"], config["detector"]["load_step"] // 2
    swing.line.re, swing.line.im = config["line"]["line"]
