"""Each of the six loops' direction, and its impedance to the fault along the line's angle.

With u the line's direction, M the loop's voltage memory and F a current in phase with the fault's:

    direction      the sign of Re(u I M*)
    mho            Re(V M*) / Re(u I M*)
    quadrilateral  Im(V F*) / Im(u I F*), with a resistance of Im(V (u I)*) / Im(I (u I)*)

Only a loop that phase selection names has the zones' whole shape. Any other must lie near the line, as a solid fault
on it does whatever else is happening: its distance from the line is added to its impedance. That keeps out healthy
loops, and the leading phase of a fault on two phases and ground, which overreaches.

Impedances are Q12 counts of voltage a count of current.
"""

from firmware.core.kernel import kernel
from firmware.core.state import Struct, ints
from firmware.line.measured import Measured, in_loop
from firmware.line.signals import Signals
from firmware.line.terms import (
    EVERY_LOOP,
    FAR,
    FAST_PASS,
    FORWARD,
    FULL_WINDOW,
    GROUND_LOOPS,
    LOOPS,
    REVERSE,
    UNKNOWN,
    phases_of,
)
from firmware.measure.phasor import LAGGING, LEADING, UNIT, UNIT_BITS, Phasor, aim, cross, dot, put, turn, turn_a_third

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import DistanceSettings

OHM_BITS = 12
EXPANSION = 3  # times its reach: how far memory may widen a mho, so that a wrong memory cannot make load a fault
IN_TURN = 0b001001  # the loops that are not selected take turns, two to a pass, which bounds the time
FADE_BITS = 7
TIME_CONSTANTS = 4  # until a transient is over
HEAD_START = 140  # per cent of its setting, since the allowance fades while the filter is still taking the error in
FALL_SHARE = 8  # of a loop's current: an offset or a frequency off nominal makes it ripple by less
PAIR_SHARE = 2  # of I1: a pair with less I2 is part of a fault on three phases, or of one through much resistance
GROUND_SHARE = 6  # of 3 I0: less I2 than half of I0 comes from a weak source, at an angle of its own
PEAK_BITS = 5  # a current's peak fades half as fast as a breaker's opening makes the current itself


class LoopMeter(Struct):
    # Settings.
    least: int = 0  # loop current
    first: int = 0  # zone 1's reach,
    longest: int = 0  # and the longest of any zone
    ground_quadrilateral: bool = False
    phase_quadrilateral: bool = False
    load_ohms: int = 0  # Q8; 0 turns load encroachment off
    load_cos: int = 0  # Q10
    transient_margin: int = 0  # the errors that zone 1 allows for, Q10: of a recent fall in the voltage,
    steady_margin: int = 0  # and of its whole dip
    fade: int = 0  # what a fast pass leaves of that fall
    slant: int = 0  # Q8, below 2**12: one over the sine of the line's angle
    tilt: Phasor = Phasor()  # turns F so that the reactance line droops

    rota: int = 0
    voltage: int = 0  # the formula's numerator
    along: int = 0  # and its denominator
    nearest: int = 0  # the least reach that may take the loop in, by EXPANSION
    memory: Phasor = Phasor()  # M
    drop: Phasor = Phasor()  # u I, towards the fault
    reference: Phasor = Phasor()
    former_volts: "list[int]" = ints(LOOPS)  # what each loop's voltage has lately fallen from, Q4
    recent_amps: "list[int]" = ints(LOOPS)  # its current's fading peak


@kernel
def measure_impedances(meter: LoopMeter, signals: Signals) -> None:
    """Every fast pass, after the supervision."""
    released, selected = _released_loops(meter, signals) & ~signals.neutral.blocked_loops, signals.selection.loops
    meter.rota = meter.rota + 1 if meter.rota < 2 else 0
    for number in range(LOOPS):
        found, loop = signals.impedances[number], signals.now.loops[number]
        fall = max(0, meter.former_volts[number] - (loop.volts << 4))
        meter.former_volts[number] = (loop.volts << 4) + (fall * meter.fade >> FADE_BITS)
        recent = meter.recent_amps[number]
        meter.recent_amps[number] = max(loop.amps, recent - (recent >> PEAK_BITS))
        is_free = released >> number & 1 and loop.amps > meter.least and not phases_of(number) & signals.poles.unfit
        if not is_free or (selected | IN_TURN << meter.rota) >> number & 1:
            found.direction, found.ohms, found.secure_ohms = UNKNOWN, FAR, FAR
            expansion = EXPANSION if selected >> number & 1 else 1
            meter.nearest = _ohms(loop.volts, expansion * loop.amps) if is_free else FAR
            if meter.nearest < meter.longest:
                _measure(meter, signals, number)


@kernel
def start_loops(meter: LoopMeter, now: Measured) -> None:
    """Before the first fast pass, while the voltages are still the healthy ones."""
    for number in range(LOOPS):
        meter.former_volts[number] = in_loop(now.sizes.v1, number) << 4
        meter.recent_amps[number] = 0


@kernel
def _released_loops(meter: LoopMeter, signals: Signals) -> int:
    """A bit for each."""
    if signals.potential.is_blocking or signals.inrush.in_phases or is_in_load_region(meter, signals):
        return 0
    if signals.swing.is_blocking:
        selected = signals.selection.loops if signals.now.is_unbalanced else 0
        return signals.swing.faulted_loops | signals.swing.still_loops & selected
    return EVERY_LOOP


@kernel
def is_in_load_region(meter: LoopMeter, signals: Signals) -> bool:
    """Load encroachment."""
    sizes = signals.now.sizes
    if meter.load_ohms == 0 or signals.now.is_unbalanced or signals.selection.is_by_increments:
        return False
    is_far = sizes.v1 > (sizes.i1 >> 2) * meter.load_ohms >> 6
    return is_far and abs(signals.memory.active) > sizes.i1 * meter.load_cos >> UNIT_BITS


@kernel
def _find_direction(meter: LoopMeter, signals: Signals, number: int) -> int:
    """By the memory, if nothing speaks against it.

    A ground loop's own phase must agree: a saturated CT can leave only the other phases' residual in its current.
    So must the directional element, since a source may have swung away from the memory. The loop's own voltage can
    overrule that element, which another fault may hold, unless the network was swinging before.
    """
    now, drop = signals.now, meter.drop
    _refer(meter.memory, signals.memory.direction, number, LAGGING)
    turn(drop, now.loops[number].current, now.levels.line)
    along = dot(drop, meter.memory) >> UNIT_BITS
    direction, meter.along = REVERSE if along < 0 else FORWARD, abs(along)
    if number < GROUND_LOOPS:
        turn(meter.reference, now.phasors.replicas[number], signals.direction.leaning)
        if direction * dot(meter.reference, meter.memory) < 0:
            return UNKNOWN
    put(drop, direction * drop.re, direction * drop.im)
    aim(meter.reference, drop)
    is_borne_out = dot(now.loops[number].voltage, meter.reference) >> UNIT_BITS > now.levels.faint_volts
    is_agreed = direction == signals.direction.of_fault or (is_borne_out and not signals.swing.is_slipping)
    return direction if is_agreed else UNKNOWN


@kernel
def _measure(meter: LoopMeter, signals: Signals, number: int) -> None:
    found, loop = signals.impedances[number], signals.now.loops[number]
    if not signals.memory.is_valid:  # only a bolted fault or missing fuses leave no voltage from the start
        if signals.direction.of_fault == FORWARD and signals.potential.is_beyond_load:
            found.direction = FORWARD
            found.ohms = found.secure_ohms = found.resistance = 0
        return
    found.direction = _find_direction(meter, signals, number)
    if found.direction == UNKNOWN:
        return
    is_selected = signals.selection.loops >> number & 1 != 0
    is_quadrilateral = meter.ground_quadrilateral if number < GROUND_LOOPS else meter.phase_quadrilateral
    across = abs(cross(loop.voltage, meter.reference)) >> UNIT_BITS
    beside = _ohms(across, dot(meter.drop, meter.reference) >> UNIT_BITS) if is_quadrilateral or not is_selected else 0
    meter.voltage = dot(loop.voltage, meter.memory) >> UNIT_BITS
    if is_quadrilateral and is_selected and signals.disturbance.age >= FULL_WINDOW:
        _use_reactance_line(meter, signals, number)
    off_line = 0 if is_selected else beside
    found.resistance = min(beside >> 4, 1 << 18) * meter.slant >> 4 if is_quadrilateral else 0
    found.ohms = min(max(_ohms(meter.voltage, meter.along), meter.nearest) + off_line, FAR)
    is_opening = loop.amps < meter.recent_amps[number] - meter.recent_amps[number] // FALL_SHARE
    is_possible = (signals.selection.possible_loops | signals.swing.faulted_loops) >> number & 1 != 0
    if found.ohms < meter.first and is_possible and not is_opening:
        margin = _first_zone_margin(meter, signals.now, number)
        found.secure_ohms = min(max(_ohms(meter.voltage + margin, meter.along), meter.nearest) + off_line, FAR)


@kernel
def _ohms(volts: int, amps: int) -> int:
    """The voltage is below 2**18."""
    return FAR if amps <= 0 else (volts << OHM_BITS) // amps if volts > 0 else 0


@kernel
def _refer(out: Phasor, of_a: Phasor, number: int, to_b: int) -> None:
    """A sequence's phasor as this loop has it, but for size. Vb - Vc is -j Va in the positive sequence."""
    put(out, of_a.re, of_a.im)
    phase = number if number < GROUND_LOOPS else number - GROUND_LOOPS
    if phase != 0:
        turn_a_third(out, to_b if phase == 1 else -to_b)
    if number >= GROUND_LOOPS:
        sign = 1 if to_b == LAGGING else -1
        put(out, sign * out.im, -sign * out.re)


@kernel
def _use_reactance_line(meter: LoopMeter, signals: Signals, number: int) -> None:
    """F is I2, which holds no load. Where there is little of it, it is the residual or the loop's own current."""
    now, reference = signals.now, meter.reference
    if signals.poles.unfit or (number >= GROUND_LOOPS and PAIR_SHARE * now.negative.amps < now.sizes.i1):
        put(reference, now.loops[number].current.re, now.loops[number].current.im)
    elif number < GROUND_LOOPS and GROUND_SHARE * now.negative.amps < now.zero.amps:
        put(reference, now.zero.current.re, now.zero.current.im)
    else:
        _refer(reference, now.negative.current, number, LEADING)
    direction = signals.impedances[number].direction
    put(reference, direction * reference.re, direction * reference.im)
    aim(reference, reference)
    turn(reference, reference, meter.tilt)
    meter.voltage = cross(now.loops[number].voltage, reference) >> UNIT_BITS
    meter.along, meter.nearest = cross(meter.drop, reference) >> UNIT_BITS, 0


@kernel
def _first_zone_margin(meter: LoopMeter, now: Measured, number: int) -> int:
    """What zone 1 adds to the voltage. A CVT's transient is the energy that it held, so it fades as that does."""
    volts = now.loops[number].volts
    dip, fall = max(0, in_loop(now.levels.volts, number) - volts), (meter.former_volts[number] >> 4) - volts
    return (dip * meter.steady_margin + fall * meter.transient_margin) >> UNIT_BITS


def set_up(meter: LoopMeter, settings: "DistanceSettings") -> None:
    meter.slant = (UNIT << 8) // max(settings["line"][1], UNIT // 15)
    meter.tilt.re, meter.tilt.im = settings["tilt"]
    meter.ground_quadrilateral = bool(settings["ground_quadrilateral"])
    meter.phase_quadrilateral = bool(settings["phase_quadrilateral"])
    meter.least, meter.load_ohms, meter.load_cos = settings["least"], settings["load_ohms"], settings["load_cos"]
    transient, meter.steady_margin, lasting = settings["margins"]
    meter.transient_margin = transient * HEAD_START // 100
    meter.fade = (1 << FADE_BITS) - (TIME_CONSTANTS * FAST_PASS << FADE_BITS) // lasting
    meter.first, meter.longest = settings["zones"][0]["reach"], _longest_reach(settings)


def _longest_reach(settings: "DistanceSettings") -> int:
    reaches = [settings.get("closing_reach", 0)]
    for zone in settings["zones"]:
        if zone["reach"]:
            reaches += [zone["reach"], zone["ground_ohms"], zone["phase_ohms"]]
    return max(reaches)
