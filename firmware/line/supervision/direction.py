"""The directional element (32), for all but the zones, whose loops each have their own.

The phasors decide where they are sure: by the negative sequence (32Q), else the zero sequence (32V), else the
positive sequence against the voltage memory (32P). They are unsure where a series capacitor, an inverter or the load
could explain them. The incremental energy of the last disturbance then decides.

A fault is a source that is switched on. The changes that it makes carry energy away from it, into the network
beyond the relay, and that network only stores or spends energy, whatever capacitors it has. So the energy that has
passed the relay is negative for a fault ahead and positive for one behind. For one behind it also holds what the
line's inductance stores, so a part of that is taken off: then a source too strong to change the voltage reads forward.
Only Clarke's two aerial modes count, because the ground mode is coupled to other circuits.
"""

from firmware.core.frame import IA, VA
from firmware.core.kernel import kernel
from firmware.core.state import Struct
from firmware.line.measured import Loop, Measured
from firmware.line.memory import Memory
from firmware.line.supervision.disturbance import Disturbance
from firmware.line.supervision.open_pole import OpenPole
from firmware.line.supervision.swing import Swing
from firmware.line.terms import EVERY_LOOP, FAST_PASS, FORWARD, REVERSE, UNKNOWN, N
from firmware.measure.fourier import Fourier, increment
from firmware.measure.phasor import UNIT, UNIT_BITS, Phasor, aim, cross, dot, put, shorten, turn

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import LineSettings

LEAD_IN = 4  # frames before a disturbance was found, in which it may have begun
WINDOW = 12  # frames after that: over before a CT saturates or an inverter answers
REMEMBERED = 10 * N  # for which the energy's direction stands: longer than a fault takes to be cleared
LARGEST = 1 << 10  # of a product's factors, after their shifts
SURE = 2  # a sequence impedance is sure when it is this factor away from the offset
SAG_SHARE = 8  # of the sag in V1: an unbalanced fault makes more V2, even on two phases and ground
NEGATIVE_SHARE = 12  # of 3 I0: with less I2 there is no source here, but only an earthed transformer


class Mode(Struct):
    volts: int = 0  # the last increments
    amps: int = 0


class Directional(Struct):
    # Settings.
    offset: int = 0  # an impedance that is surely less than what lies ahead of the relay, Q8, below 2**14
    inductance: int = 0  # three quarters of it: Q8 counts of voltage for a count of current in a frame
    leaning: Phasor = Phasor()  # between the line's angle and a resistance's

    # Outputs.
    of_fault: int = 0  # UNKNOWN for load
    of_currents: int = 0  # that, or else the load's
    of_disturbance: int = 0  # by the energy, or UNKNOWN

    is_sure: bool = False  # the phasors are
    energy: int = 0
    total: int = 0  # of the energies at each frame
    volts_bits: int = 0
    amps_bits: int = 0
    alpha: Mode = Mode()
    beta: Mode = Mode()
    drop: Phasor = Phasor()
    square: Phasor = Phasor()


@kernel
def find_direction(
    element: Directional, now: Measured, memory: Memory, disturbance: Disturbance, poles: OpenPole, swing: Swing
) -> None:
    """Every fast pass. An open pole makes sequences of its own, which point at the breaker."""
    if disturbance.age > REMEMBERED or poles.is_closing:
        element.of_disturbance = UNKNOWN  # a closing's energy tells only which side of the breaker the VTs are on
    by_phasors = of_load = _by_memory(element, now, memory, swing)
    is_abnormal = now.is_unbalanced or not swing.is_load
    if (now.is_unbalanced or (now.has_unbalance and swing.is_load)) and not (poles.unfit or _is_three_phase(now)):
        by_phasors = _by_sequences(element, now, memory)
    elif not is_abnormal:
        by_phasors = UNKNOWN
    if not memory.is_valid:  # a line that was dead feeds nothing, and otherwise no voltage tells nothing
        element.of_fault = FORWARD if poles.closed_onto_dead else UNKNOWN
    else:
        element.of_fault = by_phasors if element.is_sure and is_abnormal else element.of_disturbance or by_phasors
    element.of_currents = element.of_fault if is_abnormal else of_load


@kernel
def _by_sequences(element: Directional, now: Measured, memory: Memory) -> int:
    if NEGATIVE_SHARE * now.negative.amps < now.zero.amps:
        return _by_sequence(element, now.zero, now)
    direction = _by_sequence(element, now.negative, now)
    if not _is_faint(element, now):
        return direction
    element.is_sure = False
    return _by_resistive_flow(element, now, memory) if now.zero.amps > now.negative.amps else direction


@kernel
def _is_three_phase(now: Measured) -> bool:
    """Saturated CTs then make sequence currents, but no voltages to go with them."""
    return now.sizes.v1 < now.levels.normal_volts and SAG_SHARE * now.sizes.v2 < now.levels.volts - now.sizes.v1


@kernel
def _by_sequence(element: Directional, sequence: Loop, now: Measured) -> int:
    """Its voltage is -Zs I for a fault ahead, and at least the line's Z I for one behind."""
    drop = element.drop
    put(drop, sequence.current.re, sequence.current.im)
    bits = 8 - shorten(drop, sequence.amps)
    turn(drop, drop, now.levels.line)
    along = dot(sequence.voltage, drop) >> UNIT_BITS
    boundary = (dot(drop, drop) >> UNIT_BITS) * element.offset >> bits
    element.is_sure = SURE * along < boundary or along > SURE * boundary
    return FORWARD if along < boundary else REVERSE


@kernel
def _is_faint(element: Directional, now: Measured) -> bool:
    """V2 is lost in the VTs' errors, and would be on either side of the relay."""
    return now.negative.volts + ((now.negative.amps >> 2) * element.offset >> 6) < now.levels.faint_volts


@kernel
def _by_resistive_flow(element: Directional, now: Measured, memory: Memory) -> int:
    """So faint a fault is one conductor touching something resistive, and draws a current in phase with its voltage.

    Whichever phase that is, I0 I0 / I2 is that current as phase A would have it.
    """
    zero, square = element.drop, element.square
    aim(zero, now.zero.current)
    put(square, dot(zero, memory.direction) >> UNIT_BITS, cross(zero, memory.direction) >> UNIT_BITS)
    turn(square, square, zero)
    return FORWARD if dot(square, now.negative.current) > 0 else REVERSE


@kernel
def _by_memory(element: Directional, now: Measured, memory: Memory, swing: Swing) -> int:
    """A capacitor behind the relay can reverse the current against the memory, but not against the voltage too."""
    element.is_sure = False
    if now.sizes.i1 <= now.levels.faint_amps or not memory.is_valid:
        return UNKNOWN
    drop = element.drop
    aim(drop, now.current.positive)
    turn(drop, drop, element.leaning)
    direction = FORWARD if dot(drop, memory.direction) > 0 else REVERSE
    is_borne_out = dot(drop, now.voltage.positive) * direction > now.levels.faint_volts * UNIT
    is_fault = swing.faulted_loops == EVERY_LOOP or not (swing.is_load or swing.is_blocking)
    element.is_sure = is_borne_out and is_fault and SURE * abs(swing.centre) < now.sizes.v1
    return direction if is_borne_out or not swing.is_blocking else UNKNOWN


@kernel
def follow_energy(element: Directional, fourier: Fourier, disturbance: Disturbance) -> None:
    """Every frame of a disturbance's WINDOW."""
    if disturbance.age == FAST_PASS and fourier.phase & 1 == 0:
        element.energy = element.total = element.volts_bits = element.amps_bits = 0
        element.alpha.volts = element.alpha.amps = element.beta.volts = element.beta.amps = 0
        for back in range(LEAD_IN, 0, -1):
            _add_energy(element, fourier, fourier.phase - back)
    _add_energy(element, fourier, fourier.phase)
    if disturbance.is_clear:
        element.of_disturbance = FORWARD if element.total < 0 else REVERSE


@kernel
def rest_direction(element: Directional, disturbance: Disturbance) -> None:
    """Every pass of plain load, whose phasors point at no fault."""
    if disturbance.age > REMEMBERED:
        element.of_disturbance = UNKNOWN
    element.of_fault, element.of_currents = element.of_disturbance, UNKNOWN


@kernel
def _add_energy(element: Directional, fourier: Fourier, phase: int) -> None:
    channels = fourier.channels
    va, vb, vc = increment(channels[VA], phase), increment(channels[VA + 1], phase), increment(channels[VA + 2], phase)
    ia, ib, ic = increment(channels[IA], phase), increment(channels[IA + 1], phase), increment(channels[IA + 2], phase)
    alpha = _power(element, element.alpha, 2 * va - vb - vc, 2 * ia - ib - ic)
    element.energy += alpha
    beta = _power(element, element.beta, vb - vc, ib - ic)
    element.energy += 3 * beta
    element.total += element.energy


@kernel
def _power(element: Directional, mode: Mode, volts: int, amps: int) -> int:
    """Half way between two frames, by the trapezium rule, on the scale of the energy so far."""
    rise = amps - mode.amps
    across = volts + mode.volts - (rise >> 7) * element.inductance - ((rise & 127) * element.inductance >> 7)
    through = amps + mode.amps
    mode.volts, mode.amps = volts, amps
    while max(abs(across) >> element.volts_bits, abs(through) >> element.amps_bits) >= LARGEST:
        if abs(across) >> element.volts_bits >= LARGEST:
            element.volts_bits += 1
        else:
            element.amps_bits += 1
        element.energy, element.total = element.energy >> 1, element.total >> 1
    return (across >> element.volts_bits) * (through >> element.amps_bits)


def set_up(element: Directional, settings: "LineSettings") -> None:
    element.offset = settings["offset"]
    element.inductance = element.offset * 61 // 16  # 3 / 4 of 32 / 2 pi
    element.leaning.re, element.leaning.im = settings["line"][0] + UNIT // 2, settings["line"][1]
