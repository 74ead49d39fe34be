"""Power-swing blocking (68), by the swing-centre voltage, with no setting.

That voltage is the part of V1 at right angles to the line's drop. Between two sources it is E cos(delta / 2), whatever
is switched between them. A swing moves it smoothly, and never lets it rest near zero. A fault pulls it down at once,
and then holds it there: a solid one still, and a resistive one to less than half of the pace that it had.

Each loop has a centre too. So whatever the block has made of the rest, a solid fault frees its own loop.
"""

from firmware.core.kernel import kernel
from firmware.core.state import Struct, ints, several
from firmware.line.measured import Measured, in_loop
from firmware.line.supervision.disturbance import Disturbance
from firmware.line.terms import FULL_WINDOW, LOOPS, PASS, N
from firmware.measure.phasor import Phasor, cross, near_size, shorten, size_of, turn

# Per cent of the nominal voltage.
LOADED = 88  # the sources are within 57 degrees,
MOVED = 12  # and this much lower they are 80 degrees apart, where a swing can first reach zone 2
ARC = 15  # the most that a solid fault leaves
STILL = 3  # the ripple of a measurement
SAG = 6  # of V1: a fault has begun, and not been cleared

SETTLING = FULL_WINDOW + PASS  # after a disturbance, until the centre's voltage is whole
ARC_STILL_FOR = N + N // 2  # a slip of 0.4 Hz or more moves further
STILL_FOR = 24 * N  # longer than a stable swing lingers at its turning point
UNBALANCED_FOR = SETTLING + PASS  # longer than a balanced change unbalances the filter
PASSES = N // PASS


class Rest(Struct):
    """Of a centre's voltage."""

    at: int = 0
    frames: int = 0  # for which it has stayed there, held at STILL_FOR


class Swing(Struct):
    outer: int = 0  # setting: Q8 count-ohms, below 2**15. No zone comes near an impedance beyond it

    # Outputs.
    centre: int = 0  # the swing-centre voltage, signed
    is_load: bool = False  # the network is far from any zone, or nothing says otherwise
    is_blocking: bool = False
    is_unbalanced: bool = False  # for longer than any swing can be, which frees the selected loop
    resting_loops: int = 0  # a bit for each that is free because a fault holds it still
    rest: Rest = Rest()

    is_known: bool = False
    anchor: int = 0  # the centre's voltage, as the zones were last freed
    unbalanced_for: int = 0
    # As the last disturbance began:
    was_free: bool = False
    former_volts: int = 0  # V1
    former_centre: int = 0
    former_pace: int = 0  # how far the centre had moved in the last PASSES - 1
    last_volts: int = 0
    drop: Phasor = Phasor()
    earlier: "list[int]" = ints(PASSES)  # the centre's voltage, newest first
    loops: "tuple[Rest, ...]" = several(Rest, LOOPS)


@kernel
def follow_swing(swing: Swing, now: Measured, disturbance: Disturbance, has_vts: bool) -> None:
    """Every pass, once the phasors are valid."""
    nominal = now.levels.volts
    centre = swing.centre = _centre(swing, now, now.voltage.positive, now.current.positive)
    _time_rest(swing.rest, centre, nominal)
    is_struck = _is_struck(swing, now, disturbance.age)
    swing.is_load = 100 * abs(centre) > LOADED * nominal or _is_light(swing, now) or not has_vts
    if swing.is_load:
        swing.is_blocking, swing.anchor = False, max(abs(centre), nominal) * (1 if centre >= 0 else -1)
    elif is_struck or swing.rest.frames == STILL_FOR or not swing.is_known:
        swing.is_blocking, swing.anchor = False, centre
    elif 100 * abs(centre - swing.anchor) > MOVED * nominal:
        swing.is_blocking = True
    swing.is_known = True
    swing.unbalanced_for = min(swing.unbalanced_for + PASS, UNBALANCED_FOR) if now.is_unbalanced else 0
    swing.is_unbalanced = swing.unbalanced_for == UNBALANCED_FOR
    swing.resting_loops = 0
    if not swing.is_load:
        _follow_loops(swing, now)


@kernel
def _is_struck(swing: Swing, now: Measured, age: int) -> bool:
    """Whether the disturbance of this age is a fault's beginning. A clearing raises both the centre and V1."""
    earlier, nominal = swing.earlier, now.levels.volts
    if age <= PASS:
        swing.was_free, swing.former_volts, swing.former_centre = not swing.is_blocking, swing.last_volts, swing.anchor
        swing.former_pace = abs(earlier[0] - earlier[PASSES - 1])
    is_struck = False
    if swing.was_free and age < SETTLING:
        has_sagged = 100 * (swing.former_volts - now.sizes.v1) > SAG * nominal
        is_struck = has_sagged or 100 * (abs(swing.centre) - abs(swing.former_centre)) < MOVED * nominal
    elif not swing.was_free and SETTLING + N <= age < SETTLING + N + PASS:
        is_struck = 2 * abs(swing.centre - earlier[PASSES - 2]) < swing.former_pace
    earlier[3], earlier[2], earlier[1] = earlier[2], earlier[1], earlier[0]
    earlier[0], swing.last_volts = swing.centre, now.sizes.v1
    return is_struck


@kernel
def _follow_loops(swing: Swing, now: Measured) -> None:
    for number in range(LOOPS):
        rest, nominal = swing.loops[number], in_loop(now.levels.volts, number)
        centre = _centre(swing, now, now.loops[number].voltage, now.loops[number].current)
        _time_rest(rest, centre, nominal)
        if rest.frames >= ARC_STILL_FOR and 100 * abs(centre) < ARC * nominal:
            swing.resting_loops |= 1 << number


@kernel
def _time_rest(rest: Rest, centre: int, nominal: int) -> None:
    if 100 * abs(centre - rest.at) > STILL * nominal:
        rest.at, rest.frames = centre, 0
    elif rest.frames < STILL_FOR:
        rest.frames += PASS


@kernel
def _is_light(swing: Swing, now: Measured) -> bool:
    """Whatever its angle. A lagging load on a line of a low angle has little voltage at the centre."""
    sizes = now.sizes
    is_far = sizes.v1 > now.levels.normal_volts and sizes.v1 > (sizes.i1 >> 2) * swing.outer >> 6
    return is_far or max(sizes.i1, sizes.residual) < now.levels.faint_amps


@kernel
def _centre(swing: Swing, now: Measured, voltage: Phasor, current: Phasor) -> int:
    drop = swing.drop
    turn(drop, current, now.levels.line)
    shorten(drop, near_size(drop))
    across = cross(drop, voltage)
    volts = abs(across) // (size_of(drop) + 1)
    return volts if across > 0 else -volts


def set_up(swing: Swing, longest_reach: int) -> None:
    """The reach is in Q12 count-ohms."""
    swing.outer = min(2 * longest_reach >> 4, (1 << 15) - 1)
