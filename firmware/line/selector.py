"""Finds the fault's direction and its loop, afresh each time, so that an evolving fault is followed.

It works on the replica currents, which carry no DC offset, and needs nothing from before the fault but the voltage
memory.
"""

from firmware.core.kernel import kernel
from firmware.core.state import Struct
from firmware.line.seen import FORWARD, PHASE_LOOPS, REVERSE, UNKNOWN, Loop, Seen, is_ground_loop
from firmware.measure.phasor import (
    LAGGING,
    LEADING,
    UNIT,
    UNIT_BITS,
    Phasor,
    cross,
    dot,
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

NO_PHASE = -1


class Selector(Struct):
    # Settings.
    offset: int = 0  # an impedance that is surely less than what lies ahead of the relay, Q8, below 2**14
    least: int = 0  # the least current that has a usable angle
    line: Phasor = Phasor()  # the direction of Z1
    leaning: Phasor = Phasor()  # between that and a resistance's
    compensation: Phasor = Phasor()  # (Z0 / Z1 - 1) / 3, Q10, at most 4 long

    residual: Phasor = Phasor()  # 3 I0
    i2: Phasor = Phasor()  # in an unbalanced fault, shortened to a direction
    drop: Phasor = Phasor()  # a current, turned by the line's angle
    v2: Phasor = Phasor()
    against_i0: Phasor = Phasor()  # I2 over I0, and
    against_volts: Phasor = Phasor()  # over the voltage, as one phase after another sees them


@kernel
def select(selector: Selector, seen: Seen) -> None:
    """Fills in the direction and the loop."""
    residual_of(selector.residual, seen.phasors.replicas)
    negative_sequence(selector.i2, seen.phasors.replicas)
    negative = rough_size(selector.i2)
    seen.is_unbalanced = negative > selector.least and negative > seen.sizes.i1 // 8
    phase = NO_PHASE
    if seen.is_unbalanced:
        seen.direction = _direction_by_negative_sequence(selector, seen, negative)
        phase = _grounded_phase(selector, seen, negative)
    if phase != NO_PHASE:
        _ground_loop(selector, seen, phase)
        _polarise(selector, seen, phase)
        return
    largest = _phase_loop(seen)
    _polarise(selector, seen, seen.loop.number - PHASE_LOOPS)
    if not seen.is_unbalanced or negative < seen.sizes.i1 // 2:
        put(seen.loop.fault, seen.loop.current.re, seen.loop.current.im)
    if not seen.is_unbalanced:
        is_enough = largest > selector.least * selector.least >> 5
        seen.direction = _direction_by_memory(selector, seen.loop) if is_enough else UNKNOWN


@kernel
def _direction_by_negative_sequence(selector: Selector, seen: Seen, negative: int) -> int:
    """V2 is -Zs I2 for a fault ahead, and at least Z1 I2 for one behind."""
    bits = 8 - shorten(selector.i2, negative)
    drop = selector.drop
    turn(drop, selector.i2, selector.line)
    negative_sequence(selector.v2, seen.phasors.voltages)
    re = selector.v2.re - (drop.re * selector.offset >> bits)
    im = selector.v2.im - (drop.im * selector.offset >> bits)
    return FORWARD if (re >> 2) * (drop.re >> 1) + (im >> 2) * (drop.im >> 1) < 0 else REVERSE


@kernel
def _direction_by_memory(selector: Selector, loop: Loop) -> int:
    turn(selector.drop, loop.current, selector.leaning)
    torque = dot(selector.drop, loop.memory)
    return FORWARD if torque > 0 else REVERSE if torque < 0 else UNKNOWN


@kernel
def _grounded_phase(selector: Selector, seen: Seen, negative: int) -> int:
    """In the one phase that is faulted, or the one that is not, I2 is in line with I0.

    It flows from that phase's voltage in the first case, and against it in the second.
    """
    residual = rough_size(selector.residual)
    if residual <= selector.least or residual <= negative // 4:
        return NO_PHASE
    i2, against_i0, against_volts = selector.i2, selector.against_i0, selector.against_volts
    put(against_i0, dot(i2, selector.residual) >> UNIT_BITS, cross(i2, selector.residual) >> UNIT_BITS)
    # Half way between a bolted fault's angle and a resistive one's.
    put(against_volts, (selector.drop.re + i2.re) >> 1, (selector.drop.im + i2.im) >> 1)
    put(against_volts, dot(against_volts, seen.memory) >> UNIT_BITS, cross(against_volts, seen.memory) >> UNIT_BITS)
    found = NO_PHASE
    for phase in range(3):
        if _is_within_37_degrees(against_i0) and against_volts.re * seen.direction >= 0:
            found = phase
        turn_a_third(against_i0, LEADING)  # from one phase to the next I2 turns by a, and I0 stays,
        turn_a_third(against_volts, LAGGING)  # while the voltage turns by 1 / a
    # An open pole has no voltage, and the load makes a residual: that is no fault.
    if found != NO_PHASE and rough_size(seen.phasors.replicas[found]) < selector.least + residual // 8:
        return NO_PHASE
    return found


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


@kernel
def _phase_loop(seen: Seen) -> int:
    """The pair of phases with the most current between them. Returns that current's square, over 64."""
    loop, voltages, currents = seen.loop, seen.phasors.voltages, seen.phasors.replicas
    largest = -1
    first, second = 1, 2
    for third in range(3):
        re = currents[first].re - currents[second].re
        im = currents[first].im - currents[second].im
        square = (re >> 3) * (re >> 3) + (im >> 3) * (im >> 3)
        if square > largest:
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
