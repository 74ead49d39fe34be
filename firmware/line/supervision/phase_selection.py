"""Phase selection: the loops that one fault would be in. It weighs voltages too, since a weak end has little else.

- In the first cycle of a disturbance from load, by the increments. One phase to ground leaves the other two alone.
- After that, by the sequences. Those of one phase to ground are in line with each other and with that phase's voltage.
- Any other fault is in the pair of phases with the least impedance, and a balanced one in all three pairs.

With two faults at once it may name either, or neither. The zones do not depend on it for a solid fault.
"""

from firmware.core.frame import IA, IB, IC, VA, VB, VC
from firmware.core.kernel import kernel
from firmware.core.state import Struct, ints
from firmware.line.measured import Loop, Measured, in_volts
from firmware.line.memory import Memory
from firmware.line.supervision.disturbance import Disturbance
from firmware.line.terms import ALL_POLES, FAST_PASS, GROUND_LOOPS, PAIRS, N, phases_of
from firmware.measure.fourier import Fourier, increment
from firmware.measure.phasor import (
    LAGGING,
    LEADING,
    UNIT_BITS,
    Phasor,
    aim,
    cross,
    dot,
    near_size,
    put,
    turn,
    turn_a_third,
)

SUMMED = N // 4  # frames of increments: before a CT can saturate or an inverter answer
QUIET_SHARE = 4  # of the greatest increment: an untransposed line couples less into the healthy pair, or to ground
GROUND_SHARE = 4  # of the negative sequence: the least that a ground fault has of three times the zero sequence
OWN_SHARE = 2  # of a phase's current: a ground fault on it makes more 3 I0, or else half as much I2
NEARER = 2  # a solid fault on one phase puts its loop this much nearer than any pair


class PhaseSelection(Struct):
    # Outputs.
    loop: int = 0  # the likeliest
    loops: int = 0  # a bit for that, or for each pair if the currents are balanced
    phases: int = 0  # the one that is faulted to ground, or else all three
    possible_loops: int = 0  # a bit for each that some fault could be in, even beside another
    is_by_increments: bool = False

    ground_sum: int = 0
    pair_sums: "list[int]" = ints(3)  # by the phase that is left out
    negative: Phasor = Phasor()  # the directions of the fault's own sequence voltages, reversed
    zero: Phasor = Phasor()
    ratio: Phasor = Phasor()


@kernel
def select_phases(
    selection: PhaseSelection, now: Measured, memory: Memory, disturbance: Disturbance, unfit: int, direction: int
) -> None:
    """Every fast pass. `unfit` are the open poles."""
    selection.is_by_increments = disturbance.age < N and disturbance.is_from_load and not unfit
    if selection.is_by_increments:
        loop = _by_increments(selection)
    else:
        loop = _nearest(now, GROUND_LOOPS, unfit)
        if unfit:  # the load's own sequences then mislead, so impedance alone chooses
            phase = _nearest(now, 0, unfit)
            loop = phase if _is_nearer(now, phase, loop) or phases_of(loop) & unfit else loop
        elif now.is_unbalanced:
            loop = _by_sequences(selection, now, memory, direction, loop)
    is_balanced = loop >= GROUND_LOOPS and not (now.is_unbalanced or selection.is_by_increments)
    selection.loop, selection.loops = loop, PAIRS if is_balanced else 1 << loop
    selection.phases = phases_of(loop) if loop < GROUND_LOOPS else ALL_POLES
    selection.possible_loops = PAIRS
    for k in range(3):
        if OWN_SHARE * max(now.zero.amps, 2 * now.negative.amps) > near_size(now.phasors.replicas[k]):
            selection.possible_loops |= 1 << k


@kernel
def sum_increments(selection: PhaseSelection, fourier: Fourier, now: Measured, age: int) -> None:
    """Every fast pass of a disturbance's first SUMMED frames."""
    channels, phase, levels = fourier.channels, fourier.phase, now.levels
    if age == FAST_PASS:
        selection.ground_sum = selection.pair_sums[0] = selection.pair_sums[1] = selection.pair_sums[2] = 0
    _add(selection, increment(channels[VA], phase), increment(channels[VB], phase), increment(channels[VC], phase))
    a, b, c = increment(channels[IA], phase), increment(channels[IB], phase), increment(channels[IC], phase)
    _add(selection, in_volts(levels, a), in_volts(levels, b), in_volts(levels, c))


@kernel
def _add(selection: PhaseSelection, a: int, b: int, c: int) -> None:
    selection.pair_sums[0] += abs(b - c)
    selection.pair_sums[1] += abs(c - a)
    selection.pair_sums[2] += abs(a - b)
    selection.ground_sum += abs(a + b + c)


@kernel
def _by_increments(selection: PhaseSelection) -> int:
    sums = selection.pair_sums
    least, most = min(sums[0], sums[1], sums[2]), max(sums[0], sums[1], sums[2])
    if QUIET_SHARE * least < most < QUIET_SHARE * selection.ground_sum:
        return 0 if sums[0] == least else 1 if sums[1] == least else 2
    return GROUND_LOOPS + (0 if sums[0] == most else 1 if sums[1] == most else 2)


@kernel
def _by_sequences(selection: PhaseSelection, now: Measured, memory: Memory, direction: int, pair: int) -> int:
    """The one phase that is faulted to ground, or else this pair.

    A pair that is faulted to ground has the sequences in line for its healthy phase, but against that one's voltage.
    Through much resistance it has them in line for its leading phase, but with little of the zero sequence.
    """
    negative, zero, ratio = selection.negative, selection.zero, selection.ratio
    unbalance, ground = _at_fault(negative, now.negative, now, direction), _at_fault(zero, now.zero, now, direction)
    put(ratio, dot(negative, zero) >> UNIT_BITS, cross(negative, zero) >> UNIT_BITS)
    put(negative, dot(negative, memory.direction) >> UNIT_BITS, cross(negative, memory.direction) >> UNIT_BITS)
    for phase in range(3):
        if ratio.re > abs(ratio.im):  # within 45 degrees
            flows_in = negative.re + negative.im > 0  # resistance makes it lead, by up to a right angle
            is_plain = ground > unbalance or (GROUND_SHARE * ground > unbalance and _is_nearer(now, phase, pair))
            return phase if flows_in and is_plain else pair
        turn_a_third(ratio, LEADING)  # from one phase to the next the negative sequence turns by a, and the zero stays,
        turn_a_third(negative, LAGGING)  # while the voltage turns by 1 / a
    return pair


@kernel
def _at_fault(out: Phasor, sequence: Loop, now: Measured, direction: int) -> int:
    """From the voltage behind a weak source, and from the current behind a strong one. Returns its size in volts."""
    drop = in_volts(now.levels, sequence.amps)
    if sequence.volts > max(drop, now.levels.faint_volts):
        put(out, -sequence.voltage.re, -sequence.voltage.im)
    else:
        turn(out, sequence.current, now.levels.line)
        put(out, direction * out.re, direction * out.im)
    aim(out, out)
    return max(sequence.volts, drop)


@kernel
def _is_nearer(now: Measured, phase: int, pair: int) -> bool:
    return _admittance(now, phase) > NEARER * _admittance(now, pair)


@kernel
def _nearest(now: Measured, first: int, unfit: int) -> int:
    """Of the three loops from this one on, and without those poles if it can."""
    nearest, most = first, -1
    for loop in range(first, first + 3):
        admittance = _admittance(now, loop)
        if admittance > most and not phases_of(loop) & unfit:
            nearest, most = loop, admittance
    return nearest


@kernel
def _admittance(now: Measured, loop: int) -> int:
    return (now.loops[loop].amps << 10) // (now.loops[loop].volts + now.levels.faint_volts + 1)
