"""The fault's direction: from the energy of its first milliseconds, backed by the phasors.

A fault is a source that is switched on. The changes that it makes carry energy away from it, into the network
beyond the relay, and that network only stores or spends energy, whatever capacitors it has. So the energy that has
passed the relay is negative for a fault ahead and positive for one behind. For one behind it also holds what the
line's inductance stores, so a part of that is taken off: then a source too strong to change the voltage reads forward.

A test set may make a current jump, which no source could. The energy then means little, and sure phasors overrule it
from the start.

Only Clarke's two aerial modes count, because the ground mode is coupled to other circuits.
"""

from firmware.core.frame import IA, VA
from firmware.core.kernel import kernel
from firmware.core.state import Struct
from firmware.line.seen import FAST_PASS, FORWARD, REVERSE, UNKNOWN, N, Seen
from firmware.measure.fourier import Fourier, surprise

LEAD_IN = 4  # frames before the onset was found, in which the change may have begun
WINDOW = 12  # frames after it
CLEAR_ONSET = 2  # times the limit: an onset that stays smaller began too gently for its energy to be whole
JUMP_TENTHS = 3  # a sinusoid rises by at most two tenths of its peak in a frame
LARGEST = 1 << 10  # of a product's factors, after their shifts
SETTLED = N - 4  # the phasors may object from this age on,
OBJECTION = N // 2  # and overrule when they have done so for this long


class Mode(Struct):
    volts: int = 0  # the last surprises
    amps: int = 0


class Compass(Struct):
    inductance: int = 0  # setting: Q8 counts of voltage for a count of current in a frame
    energy: int = 0
    total: int = 0  # of the energies at each frame
    volts_bits: int = 0
    amps_bits: int = 0
    volts_surprise: int = 0  # the greatest, in a phase
    steepest: int = 0  # rise of a mode's current in a frame,
    highest: int = 0  # and the highest that it has been
    has_jumped: bool = False  # at the onset that leads
    gentle: int = 0  # the onset's size must pass this
    is_leading: bool = False  # the last onset is the one that decides
    leading_size: int = 0
    by_energy: int = 0  # the direction that stands, or UNKNOWN
    objected_for: int = 0
    alpha: Mode = Mode()
    beta: Mode = Mode()


@kernel
def start_energy(compass: Compass, fourier: Fourier, limit: int) -> None:
    """At an onset that passed this limit."""
    compass.energy = compass.total = compass.volts_bits = compass.amps_bits = compass.volts_surprise = 0
    compass.alpha.volts = compass.alpha.amps = compass.beta.volts = compass.beta.amps = 0
    compass.steepest = compass.highest = 0
    compass.gentle = CLEAR_ONSET * limit
    compass.is_leading = False
    for back in range(LEAD_IN, -1, -1):
        add_energy(compass, fourier, fourier.phase - back)


@kernel
def add_energy(compass: Compass, fourier: Fourier, phase: int) -> None:
    """Every frame of the WINDOW."""
    channels = fourier.channels
    va, vb, vc = surprise(channels[VA], phase), surprise(channels[VA + 1], phase), surprise(channels[VA + 2], phase)
    ia, ib, ic = surprise(channels[IA], phase), surprise(channels[IA + 1], phase), surprise(channels[IA + 2], phase)
    compass.volts_surprise = max(compass.volts_surprise, abs(va), abs(vb), abs(vc))
    alpha = _power(compass, compass.alpha, 2 * va - vb - vc, 2 * ia - ib - ic)
    compass.energy += alpha
    beta = _power(compass, compass.beta, vb - vc, ib - ic)
    compass.energy += 3 * beta
    compass.total += compass.energy


@kernel
def _power(compass: Compass, mode: Mode, volts: int, amps: int) -> int:
    """Half way between two frames, by the trapezium rule, on the scale of the energy so far."""
    rise = amps - mode.amps
    across = volts + mode.volts - (rise >> 7) * compass.inductance - ((rise & 127) * compass.inductance >> 7)
    through = amps + mode.amps
    mode.volts, mode.amps = volts, amps
    compass.steepest, compass.highest = max(compass.steepest, abs(rise)), max(compass.highest, abs(amps))
    while abs(across) >> compass.volts_bits >= LARGEST:
        compass.volts_bits += 1
        _halve(compass)
    while abs(through) >> compass.amps_bits >= LARGEST:
        compass.amps_bits += 1
        _halve(compass)
    return (across >> compass.volts_bits) * (through >> compass.amps_bits)


@kernel
def _halve(compass: Compass) -> None:
    compass.energy >>= 1
    compass.total >>= 1


@kernel
def read_energy(compass: Compass, seen: Seen, onset_size: int) -> None:
    """After `add_energy`. Within a disturbance a later onset decides only if it dwarfs the one before.

    Breakers that open make onsets too, whose direction is the breaker's.
    """
    seen.volts_surprise = compass.volts_surprise
    seen.has_jumped = seen.since_onset >= N // 4 and 10 * compass.steepest > JUMP_TENTHS * compass.highest
    if onset_size > 2 * compass.leading_size and onset_size > compass.gentle and seen.closed_for == 0:
        compass.is_leading = True
    if compass.is_leading:
        compass.leading_size = onset_size
        compass.by_energy = FORWARD if compass.total < 0 else REVERSE
        compass.has_jumped = seen.has_jumped
        compass.objected_for = 0


@kernel
def forget_energy(compass: Compass) -> None:
    compass.by_energy = UNKNOWN
    compass.leading_size = 0
    compass.is_leading = False


@kernel
def decide(compass: Compass, seen: Seen, by_phasors: int, is_sure: bool) -> int:
    """Every second frame. `is_sure` says that no source behind the relay, even a capacitor, explains the phasors."""
    seen.is_by_energy = compass.by_energy != UNKNOWN
    if seen.closed_for and seen.from_dead and seen.closed_onto_dead:
        return FORWARD  # a dead line feeds nothing
    is_doubted = compass.has_jumped and seen.age < N
    objects = is_sure and by_phasors == -compass.by_energy and (is_doubted or seen.since_onset >= SETTLED)
    compass.objected_for = compass.objected_for + FAST_PASS if objects else 0
    if compass.objected_for >= OBJECTION:
        compass.by_energy = UNKNOWN
    return by_phasors if objects and is_doubted else compass.by_energy or by_phasors


def set_up(compass: Compass, offset: int) -> None:
    """`offset` is the selector's. Three quarters of it, as a reactance, times 32 / 2 pi."""
    compass.inductance = offset * 61 // 16
