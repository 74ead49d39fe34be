"""Power-swing blocking (68), by the swing-centre voltage, with no setting.

That voltage is the part of V1 at right angles to the line's drop. Between two sources it is E cos(delta / 2), whatever
is switched between them. A swing moves it smoothly, and never lets it rest near zero. A fault pulls it down at once,
and then holds it there: a solid one still, and a resistive one to less than half of the pace that it had.

Each loop has a centre too. So whatever the block has made of the rest, a fault frees the loop that it holds still.
"""

from firmware.core.kernel import kernel
from firmware.core.state import Struct, ints, several
from firmware.line.measured import Measured, in_loop
from firmware.line.terms import FULL_WINDOW, LONG_AGO, LOOPS, PAIRS, PASS, N
from firmware.measure.phasor import Phasor, aim, cross, size_of, turn

# Per cent of the nominal voltage.
LOADED = 88  # the sources are within 57 degrees,
MOVED = 12  # and this much lower they are 80 degrees apart, where a swing can first reach zone 2
ARC = 15  # the most that a solid fault leaves
STILL = 3  # the ripple of a measurement
SAG = 6  # of V1: a fault has begun, and not been cleared

SETTLING = FULL_WINDOW + PASS  # after a disturbance, until the centre's voltage is whole
LOOP_STILL_FOR = N + N // 2  # a slip of 0.4 Hz or more moves further
STILL_FOR = 24 * N  # longer than a stable swing lingers at its turning point
PACE_FOR = 3 * PASS  # over which the centre's pace is taken
SLOWED_FOR = N  # for which a fault that has slowed it frees the zones: time to trip, but not to slip much further
ARC_PACE_SHARE = 3  # of the swing's pace: what a fault's arc and footing still move its loop's centre by


class Rest(Struct):
    """Of a centre's voltage."""

    at: int = 0
    frames: int = 0  # for which it has stayed there, held at STILL_FOR


class Swing(Struct):
    outer: int = 0  # setting: Q8 count-ohms, below 2**15. No zone comes near an impedance beyond it

    # Outputs.
    centre: int = 0  # the swing-centre voltage, signed
    is_light: bool = False  # the impedance is far from any zone
    is_load: bool = False  # that, or the sources are close together, or nothing says otherwise
    is_blocking: bool = False
    is_slipping: bool = False  # it was blocking before the last disturbance too, so no fault began it
    faulted_loops: int = 0  # a bit for each that a fault holds near zero, or has slowed
    still_loops: int = 0  # and for each that is still at any level

    is_known: bool = False
    anchor: int = 0  # the centre's voltage, as the zones were last free
    has_slowed: bool = False
    # As the last disturbance began:
    was_free: bool = False
    former_volts: int = 0  # V1
    former_centre: int = 0
    former_pace: int = 0  # 0 unless it broke into a swing
    last_volts: int = 0
    drop: Phasor = Phasor()
    rest: Rest = Rest()
    earlier: "list[int]" = ints(4)  # the centre's voltage in the last passes, newest first
    loops: "tuple[Rest, ...]" = several(Rest, LOOPS)


@kernel
def follow_swing(swing: Swing, now: Measured, disturbed_for: int, closed_for: int, has_vts: bool) -> None:
    """Every pass, once the phasors are valid. A closing counts as a disturbance."""
    nominal, earlier, age = now.levels.volts, swing.earlier, min(disturbed_for, closed_for or LONG_AGO)
    centre = swing.centre = _centre(swing, now, now.voltage.positive, now.current.positive)
    if age <= PASS:
        swing.was_free, swing.former_volts, swing.former_centre = not swing.is_blocking, swing.last_volts, swing.anchor
        swing.former_pace = abs(earlier[0] - earlier[3]) if swing.is_blocking else 0
    _time_rest(swing.rest, centre, STILL * nominal // 100, True)
    swing.is_light = _is_light(swing, now)
    swing.is_load = swing.is_light or 100 * abs(centre) > LOADED * nominal or not has_vts
    if swing.is_load:
        swing.is_blocking, swing.anchor = False, max(abs(centre), nominal) * (1 if centre >= 0 else -1)
    elif _is_struck(swing, now, age, 0 < closed_for < SETTLING) or swing.rest.frames == STILL_FOR or not swing.is_known:
        swing.is_blocking, swing.anchor = False, centre
    elif 100 * abs(centre - swing.anchor) > MOVED * nominal:
        swing.is_blocking |= 100 * max(abs(centre), abs(swing.anchor)) > ARC * nominal
    swing.is_slipping = swing.is_blocking and not swing.was_free
    swing.faulted_loops = swing.still_loops = 0
    if not swing.is_load:
        _follow_loops(swing, now, age)
    earlier[3], earlier[2], earlier[1] = earlier[2], earlier[1], earlier[0]
    earlier[0], swing.last_volts, swing.is_known = centre, now.sizes.v1, True


@kernel
def _is_struck(swing: Swing, now: Measured, age: int, is_closing: bool) -> bool:
    """Whether a fault has just begun while the zones were free. A clearing raises both the centre and V1."""
    has_sagged = 100 * (swing.former_volts - now.sizes.v1) > SAG * now.levels.volts
    has_risen = 100 * (abs(swing.centre) - abs(swing.former_centre)) > MOVED * now.levels.volts
    return swing.was_free and age < SETTLING and (is_closing or has_sagged or not has_risen)


@kernel
def _follow_loops(swing: Swing, now: Measured, age: int) -> None:
    band = max(STILL * now.levels.volts // 100, swing.former_pace * LOOP_STILL_FOR // (PACE_FOR * ARC_PACE_SHARE))
    for number in range(LOOPS):
        rest = swing.loops[number]
        centre = _centre(swing, now, now.loops[number].voltage, now.loops[number].current)
        _time_rest(rest, centre, in_loop(band, number), age >= N or rest.frames >= LOOP_STILL_FOR)
        if rest.frames >= LOOP_STILL_FOR:
            swing.still_loops |= 1 << number
            if 100 * abs(centre) < ARC * in_loop(now.levels.volts, number):
                swing.faulted_loops |= 1 << number
    since = age - SETTLING - PACE_FOR
    if 0 <= since < PASS:
        swing.has_slowed = 2 * abs(swing.centre - swing.earlier[2]) < swing.former_pace and not now.is_unbalanced
    if 0 <= since < SLOWED_FOR and swing.has_slowed:
        swing.faulted_loops |= PAIRS


@kernel
def _time_rest(rest: Rest, centre: int, band: int, counts: bool) -> None:
    if abs(centre - rest.at) > band or not counts:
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
    aim(drop, drop)
    across = cross(drop, voltage)
    volts = abs(across) // (size_of(drop) + 1)
    return volts if across > 0 else -volts


def set_up(swing: Swing, longest_reach: int) -> None:
    """The reach is in Q12 count-ohms."""
    swing.outer = min(2 * longest_reach >> 4, (1 << 15) - 1)
