"""Finds the fault's direction and its loop, afresh each time, so that an evolving fault is followed.

It works on the replica currents, which carry no DC offset, and needs nothing from before the fault but the voltage
memory.
"""

from firmware.core.kernel import kernel
from firmware.core.state import Struct
from firmware.line.seen import FORWARD, NO_PHASE, PHASE_LOOPS, REVERSE, UNKNOWN, N, Seen, is_ground_loop, lone_open_pole
from firmware.measure.phasor import (
    LAGGING,
    LEADING,
    UNIT,
    UNIT_BITS,
    Phasor,
    cross,
    dot,
    near_size,
    put,
    rough_size,
    shorten,
    turn,
    turn_a_third,
)
from firmware.measure.sequence import negative_sequence, residual_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import LineSettings

FAINT_SHARE = 50  # of the nominal voltage: what unequal VTs and conductors may leave as V2


class Selector(Struct):
    # Settings.
    offset: int = 0  # an impedance that is surely less than what lies ahead of the relay, Q8, below 2**14
    least: int = 0  # the least current that has a usable angle
    faint_volts: int = 0
    line: Phasor = Phasor()  # the direction of Z1
    leaning: Phasor = Phasor()  # between that and a resistance's
    compensation: Phasor = Phasor()  # (Z0 / Z1 - 1) / 3, Q10, at most 4 long

    direction: int = 0  # by the phasors
    is_sure: bool = False  # no source behind the relay, even a capacitive one, could make it wrong
    has_loop: bool = False
    negative: int = 0  # about the size of I2
    in_line: int = 0  # the phase whose I2 is in line with I0,
    flow: int = 0  # and which way that flows from its voltage
    residual: Phasor = Phasor()  # 3 I0
    i2: Phasor = Phasor()  # in an unbalanced fault, shortened to a direction
    drop: Phasor = Phasor()  # a current, turned by the line's angle
    volts: Phasor = Phasor()  # V2, or 3 V0
    across: Phasor = Phasor()  # between two phases
    against_i0: Phasor = Phasor()  # I2 over I0, and
    against_volts: Phasor = Phasor()  # over the voltage, as one phase after another sees them


@kernel
def find_direction(selector: Selector, seen: Seen) -> None:
    """As the phasors have it: by the negative sequence, else the zero sequence, else the voltage memory."""
    residual_of(selector.residual, seen.phasors.replicas)
    negative_sequence(selector.i2, seen.phasors.replicas)
    selector.negative = negative = rough_size(selector.i2)
    seen.is_unbalanced = negative > selector.least and negative > seen.sizes.i1 // 8
    selector.is_sure = False
    selector.in_line = NO_PHASE
    # An open pole makes sequences of its own, which point at the breaker. So do saturated CTs in a three-phase fault.
    is_three_phase = seen.sizes.v2 < selector.faint_volts and 2 * seen.sizes.v1 < FAINT_SHARE * selector.faint_volts
    has_sequences = seen.open_poles == 0 and not (is_three_phase and not seen.is_swinging)
    if has_sequences and (seen.is_unbalanced or (seen.has_unbalance and negative > selector.least)):
        _by_negative_sequence(selector, seen)
    elif not (has_sequences and seen.has_unbalance and _by_zero_sequence(selector, seen)):
        _by_memory(selector, seen)


@kernel
def _by_negative_sequence(selector: Selector, seen: Seen) -> None:
    """V2 is -Zs I2 for a fault ahead, and at least Z1 I2 for one behind."""
    bits = 8 - shorten(selector.i2, selector.negative)
    drop = selector.drop
    turn(drop, selector.i2, selector.line)
    negative_sequence(selector.volts, seen.phasors.voltages)
    along = dot(selector.volts, drop) >> UNIT_BITS
    boundary = (dot(drop, drop) >> UNIT_BITS) * selector.offset >> bits
    _find_phase_in_line(selector, seen)
    is_faint = abs(along) + boundary < selector.faint_volts * near_size(drop) >> UNIT_BITS
    if is_faint and selector.in_line != NO_PHASE:  # V2 is lost in the VTs' errors, and so it is one phase to ground
        selector.direction = selector.flow
    else:
        selector.direction = FORWARD if along < boundary else REVERSE
        selector.is_sure = not is_faint and (along < boundary // 2 or along > 2 * boundary)


@kernel
def _by_zero_sequence(selector: Selector, seen: Seen) -> bool:
    """For an end that has a grounded transformer but no source. Returns whether there is enough to go by."""
    residual_of(selector.volts, seen.phasors.voltages)
    size = rough_size(selector.residual)
    if size <= 4 * selector.least or rough_size(selector.volts) <= 4 * selector.faint_volts:
        return False
    drop = selector.drop
    put(drop, selector.residual.re, selector.residual.im)
    shorten(drop, size)
    turn(drop, drop, selector.line)
    selector.direction = FORWARD if dot(selector.volts, drop) < 0 else REVERSE
    return True


@kernel
def _by_memory(selector: Selector, seen: Seen) -> None:
    """A capacitor behind the relay can reverse the current against the memory, but not against the voltage."""
    loop = seen.loop
    selector.direction = UNKNOWN
    if _loop_by_currents(selector, seen) > selector.least * selector.least >> 5:
        turn(selector.drop, loop.current, selector.leaning)
        torque = dot(selector.drop, loop.memory)
        selector.direction = FORWARD if torque > 0 else REVERSE if torque < 0 else UNKNOWN
        shorten(selector.drop, rough_size(selector.drop))
        own = dot(selector.drop, loop.voltage) * selector.direction
        selector.is_sure = own > selector.faint_volts * UNIT and seen.sizes.v1 < 40 * selector.faint_volts
    selector.has_loop = True


@kernel
def select_loop(selector: Selector, seen: Seen) -> None:
    """After `find_direction`, and with the one direction in `seen`."""
    if not selector.has_loop:
        if seen.is_unbalanced and _is_single_phase(selector, seen):
            _ground_loop(selector, seen, selector.in_line)
        else:
            _loop_by_currents(selector, seen)
    selector.has_loop = False
    seen.faulted_phase = seen.loop.number if is_ground_loop(seen.loop) else NO_PHASE


@kernel
def _is_single_phase(selector: Selector, seen: Seen) -> bool:
    """The current flows from the faulted phase's voltage, and against the healthy one's when two are faulted."""
    if selector.in_line == NO_PHASE or selector.flow == -seen.direction:
        return False
    # A phase that is open at the far end carries nothing, and the load makes a residual: that is no fault.
    return rough_size(seen.phasors.replicas[selector.in_line]) >= selector.least + rough_size(selector.residual) // 8


@kernel
def _loop_by_currents(selector: Selector, seen: Seen) -> int:
    """The pair with the most current between them, unless one of two closed phases takes far more for its voltage."""
    open_pole = lone_open_pole(seen)
    if seen.open_poles:
        idle = 0 if seen.open_poles & 1 else 1 if seen.open_poles & 2 else 2
        first, second = idle + 1 if idle < 2 else 0, idle - 1 if idle else 2
        one, other = rough_size(seen.phasors.replicas[first]), rough_size(seen.phasors.replicas[second])
        takes = (one >> 2) * (rough_size(seen.phasors.voltages[second]) + selector.faint_volts >> 4)
        other_takes = (other >> 2) * (rough_size(seen.phasors.voltages[first]) + selector.faint_volts >> 4)
        if max(takes, other_takes) > 2 * min(takes, other_takes):
            _ground_loop(selector, seen, first if takes > other_takes else second)
            put(seen.loop.fault, seen.loop.current.re, seen.loop.current.im)
            return (max(one, other) >> 3) * (max(one, other) >> 3)
    is_settled = seen.age >= N and seen.is_unbalanced and not seen.open_poles
    largest = _phase_loop(seen, _left_out_of_nearest(selector, seen) if is_settled else open_pole)
    _polarise(selector, seen, seen.loop.number - PHASE_LOOPS)
    if not seen.is_unbalanced or seen.open_poles or selector.negative < seen.sizes.i1 // 2:
        put(seen.loop.fault, seen.loop.current.re, seen.loop.current.im)
    return largest


@kernel
def _left_out_of_nearest(selector: Selector, seen: Seen) -> int:
    """The third phase of the pair with the least impedance. In heavy load another pair may have more current."""
    voltages, currents, across = seen.phasors.voltages, seen.phasors.replicas, selector.across
    most = left_out = 0
    first, second = 1, 2
    for third in range(3):
        put(across, currents[first].re - currents[second].re, currents[first].im - currents[second].im)
        amps = near_size(across)
        put(across, voltages[first].re - voltages[second].re, voltages[first].im - voltages[second].im)
        takes = (amps << 12) // (near_size(across) + selector.faint_volts + 1)
        if takes > most:
            most, left_out = takes, third
        first, second = second, third
    return left_out


@kernel
def _find_phase_in_line(selector: Selector, seen: Seen) -> None:
    """In the one phase that is faulted, or the one that is not, I2 is in line with I0."""
    residual = rough_size(selector.residual)
    if residual <= selector.least or residual <= selector.negative // 4:
        return
    i2, against_i0, against_volts = selector.i2, selector.against_i0, selector.against_volts
    put(against_i0, dot(i2, selector.residual) >> UNIT_BITS, cross(i2, selector.residual) >> UNIT_BITS)
    # Half way between a bolted fault's angle and a resistive one's.
    put(against_volts, (selector.drop.re + i2.re) >> 1, (selector.drop.im + i2.im) >> 1)
    put(against_volts, dot(against_volts, seen.memory) >> UNIT_BITS, cross(against_volts, seen.memory) >> UNIT_BITS)
    for phase in range(3):
        if _is_within_37_degrees(against_i0):
            selector.in_line = phase
            selector.flow = FORWARD if against_volts.re > 0 else REVERSE if against_volts.re < 0 else UNKNOWN
            return
        turn_a_third(against_i0, LEADING)  # from one phase to the next I2 turns by a, and I0 stays,
        turn_a_third(against_volts, LAGGING)  # while the voltage turns by 1 / a


@kernel
def _is_within_37_degrees(ratio: Phasor) -> bool:
    return 3 * ratio.re > 4 * abs(ratio.im)


@kernel
def _ground_loop(selector: Selector, seen: Seen, phase: int) -> None:
    loop, voltage, current = seen.loop, seen.phasors.voltages[phase], seen.phasors.replicas[phase]
    loop.number = phase
    put(loop.voltage, voltage.re, voltage.im)
    turn(loop.current, selector.residual, selector.compensation)
    put(loop.current, loop.current.re + current.re, loop.current.im + current.im)
    _polarise(selector, seen, phase)


@kernel
def _phase_loop(seen: Seen, open_pole: int) -> int:
    """The pair of phases with the most current between them. Returns that current's square, over 64."""
    loop, voltages, currents = seen.loop, seen.phasors.voltages, seen.phasors.replicas
    largest = -1
    first, second = 1, 2
    for third in range(3):
        re = currents[first].re - currents[second].re
        im = currents[first].im - currents[second].im
        square = (re >> 3) * (re >> 3) + (im >> 3) * (im >> 3)
        if square > largest and (open_pole == NO_PHASE or open_pole == third):
            largest = square
            loop.number = PHASE_LOOPS + third
            put(loop.current, re, im)
            put(loop.voltage, voltages[first].re - voltages[second].re, voltages[first].im - voltages[second].im)
        first, second = second, third
    return largest


@kernel
def _polarise(selector: Selector, seen: Seen, phase: int) -> None:
    """Refer the memory and I2 to the loop. `phase` is the faulted one, or the one that is left out."""
    memory, fault = seen.loop.memory, seen.loop.fault
    put(memory, seen.memory.re, seen.memory.im)
    put(fault, selector.i2.re, selector.i2.im)
    if phase != 0:
        sin = LEADING if phase == 1 else LAGGING
        turn_a_third(memory, -sin)
        turn_a_third(fault, sin)
    if not is_ground_loop(seen.loop):  # Vb - Vc is -j Va, and in a fault between them Ib - Ic is j I2, but for size
        put(memory, memory.im, -memory.re)
        put(fault, -fault.im, fault.re)


def set_up(selector: Selector, settings: "LineSettings") -> None:
    re, im = selector.line.re, selector.line.im = settings["line"]
    selector.leaning.re, selector.leaning.im = re + UNIT // 2, im
    selector.compensation.re, selector.compensation.im = settings["residual"]
    selector.offset, selector.least = settings["offset"], settings["least"]
    selector.faint_volts = settings["volts"] // FAINT_SHARE
