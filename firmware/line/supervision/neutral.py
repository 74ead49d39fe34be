"""The neutral of a network that is not solidly earthed: is it displaced, and is the earth fault on this feeder?

To the zero sequence a healthy feeder is a capacitor with losses, so its residual current is C dv/dt + G v with neither
negative, whatever the waveform. Least squares gives both over the last cycle. The faulted feeder shows the rest of the
network with its sign reversed: G is negative with any earthing, and so is C unless a coil outweighs it. Even then a
strike is too fast for the coil, so nothing need be known of its tuning.
"""

from firmware.core.frame import I_RESIDUAL, IA, IB, IC, VA, VB, VC
from firmware.core.kernel import kernel, ptr32
from firmware.core.state import Struct, ints
from firmware.line.measured import Measured
from firmware.line.terms import GROUND_LOOPS, PASS, N
from firmware.measure.phasor import UNIT_BITS, Phasor, size_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import LineConfig

POINTS = N // 2  # of a cycle, after smoothing over five frames
POINT_BITS = 9  # to which each series is cut for the fit
AHEAD_PASSES = 3  # a strike stays in the window for four, and in the first the window holds only its ringing
DOUBLE_PASSES = 5  # longer than a strike does
MISMATCH_SHARE = 32  # of I1: the residual that three unequal CTs make of it
TRIANGLE_SHARE = 16  # of the nominal voltage: more V2 than a single earth fault's current drops in the source
DECAY_SHARE = 16  # V0 loses more in two cycles once the fault is out, since a network has over 1 % of damping
STRIKE_SHARE = 25  # of the nominal voltage: more of a kink than a fault leaves as it goes out at a current zero
SLOW_SHARE = 8  # of the voltage's square: a slope with less is of under a third of the power frequency
TWICE_COS_Q7 = 251  # of a frame's angle


class Series(Struct):
    """A cycle of one signal."""

    size: int = 0  # its peak about its mean, in the units of `points`
    bits: int = 0
    points: "list[int]" = ints(POINTS)
    centred: "list[int]" = ints(POINTS)  # less the mean, and shifted down by `bits`


class Neutral(Struct):
    # Settings. See `firmware.core.settings.NeutralSettings`.
    enabled: bool = False
    is_solid: bool = False
    has_core_balance: bool = False
    volts: int = 0
    pickup: int = 0
    most: int = 0
    reset: int = 0
    tilt: Phasor = Phasor()

    # Outputs.
    is_displaced: bool = False
    is_single: bool = False  # by one earth fault, which leaves the voltages between phases as they were
    is_double: bool = False  # the residual is more than one can draw, so another phase is earthed elsewhere
    is_steady: bool = False  # V0 is not dying away
    is_ahead: bool = False  # the fault is on this feeder, and has not gone out
    struck_ago: int = 0  # frames since the fault struck, held at N
    is_above: bool = False  # the residual exceeds the pickup
    blocked_loops: int = 0

    ahead_passes: int = 0
    double_passes: int = 0
    passes: int = 0  # counts two cycles
    peak: int = 0  # of V0 in those,
    earlier_peak: int = 0  # and in the two before
    kinks: "list[int]" = ints(4)  # the greatest in this pass and in those before
    last_volts: "list[int]" = ints(4)  # 3 V0 in the frames before, newest first,
    last_amps: "list[int]" = ints(4)  # and 3 I0
    voltage: Series = Series()
    slope: Series = Series()
    current: Series = Series()


@kernel
def sample_neutral(neutral: Neutral, frame: ptr32, phase: int) -> None:
    """Every frame. Both signals pass one filter, with a gain of 7.8 and a null at eight times the power frequency."""
    volts = frame[VA] + frame[VB] + frame[VC]
    amps = frame[I_RESIDUAL] if neutral.has_core_balance else frame[IA] + frame[IB] + frame[IC]
    v, i = neutral.last_volts, neutral.last_amps
    kink = volts - v[2] - ((v[0] - v[1]) * (128 + TWICE_COS_Q7) >> 7)  # a sinusoid and a level leave nothing
    neutral.kinks[0] = max(neutral.kinks[0], abs(kink))
    if phase & 1 == 0:
        neutral.voltage.points[phase >> 1] = volts + 2 * (v[0] + v[1] + v[2]) + v[3]
        neutral.slope.points[phase >> 1] = 10 * (volts - v[3])
        neutral.current.points[phase >> 1] = amps + 2 * (i[0] + i[1] + i[2]) + i[3]
    for k in range(3, 0, -1):
        v[k], i[k] = v[k - 1], i[k - 1]
    v[0], i[0] = volts, amps


@kernel
def follow_neutral(neutral: Neutral, now: Measured, is_off: bool) -> None:
    """Every pass, after the sizes. `is_off` says that this feeder has been tripped."""
    sizes, nominal = now.sizes, now.levels.volts
    shift = _peak_of(neutral.voltage.points) // 3  # with any trapped charge, which no phasor shows
    neutral.is_displaced = shift > (
        neutral.volts - neutral.volts // DECAY_SHARE if neutral.is_displaced else neutral.volts
    )
    _find_strike(neutral, 3 * nominal // STRIKE_SHARE)
    _follow_decay(neutral, size_of(now.zero.voltage) // 3)

    most = neutral.most * min(max((shift << 6) // (nominal + 1), 32), 64) >> 6  # the current goes with V0
    is_heavy = neutral.most != 0 and sizes.residual > most
    # Such a current is in one phase. CTs that saturate between phases make a residual too, but beside more I2.
    is_double = is_heavy and neutral.is_displaced and sizes.residual > 2 * sizes.i2
    neutral.double_passes = min(neutral.double_passes + 1, DOUBLE_PASSES) if is_double else 0
    neutral.is_double = neutral.double_passes == DOUBLE_PASSES
    is_short_circuit = TRIANGLE_SHARE * sizes.v2 > nominal or is_heavy or 0 < neutral.most < 3 * sizes.i2
    neutral.is_single = neutral.is_displaced and not is_short_circuit

    least = neutral.pickup + (0 if neutral.has_core_balance else sizes.i1 // MISMATCH_SHARE)
    if neutral.is_displaced or neutral.is_solid:
        _centre(neutral.current)
        neutral.is_above = neutral.current.size > least
    is_ahead = neutral.is_displaced and _operating_current(neutral) > least
    neutral.ahead_passes = min(neutral.ahead_passes + 1, AHEAD_PASSES) if is_ahead else 0
    is_unchanged = neutral.is_steady and neutral.is_single and not is_off  # a coil may leave too little current to tell
    neutral.is_ahead = neutral.ahead_passes == AHEAD_PASSES or (neutral.is_ahead and is_unchanged)

    # A healthy feeder's load, over the voltage of a phase that is earthed elsewhere, looks like a fault on it.
    is_free = neutral.is_double if neutral.most else neutral.is_solid or neutral.is_ahead or sizes.residual > sizes.i1
    neutral.blocked_loops = 0 if is_free else (1 << GROUND_LOOPS) - 1


@kernel
def _peak_of(points: "list[int]") -> int:
    """Of a sinusoid with this mean size, before the filter."""
    total = 0
    for point in points:
        total += abs(point)
    return (total >> 4) * 207 >> 10


@kernel
def _find_strike(neutral: Neutral, least: int) -> None:
    """It may straddle two passes, and rings on, so it is judged against the two passes before those."""
    kinks = neutral.kinks
    has_struck = kinks[0] > least + 2 * max(kinks[2], kinks[3]) and neutral.struck_ago >= N // 2
    neutral.struck_ago = 0 if has_struck else min(neutral.struck_ago + PASS, N)
    kinks[3], kinks[2], kinks[1] = kinks[2], kinks[1], kinks[0]
    kinks[0] = 0


@kernel
def _follow_decay(neutral: Neutral, size: int) -> None:
    neutral.passes = (neutral.passes + 1) & (2 * N // PASS - 1)
    if neutral.passes == 0:
        neutral.earlier_peak, neutral.peak = neutral.peak, 0
    neutral.peak = max(neutral.peak, size)
    peak = max(neutral.peak, neutral.earlier_peak)
    neutral.is_steady = neutral.is_displaced and 2 * size > neutral.volts and size >= peak - peak // DECAY_SHARE


@kernel
def _centre(series: Series) -> None:
    """The mean is a coil's offset, a trapped charge or the converter's error, and tells nothing."""
    mean = largest = 0
    for point in series.points:
        mean += point
    for k in range(POINTS):
        series.centred[k] = point = series.points[k] - (mean >> 4)
        largest |= abs(point)
    series.size, series.bits = _peak_of(series.centred), 0
    while largest >> series.bits >= 1 << POINT_BITS:
        series.bits += 1


@kernel
def _operating_current(neutral: Neutral) -> int:
    """What the fitted admittance draws at this voltage beyond the boundary, which is negative for a healthy feeder."""
    voltage, slope, current = neutral.voltage, neutral.slope, neutral.current
    _centre(voltage)
    _centre(slope)
    bits = max(voltage.bits, slope.bits)
    vv = ss = vs = vi = si = 0
    for k in range(POINTS):
        v, s, i = voltage.centred[k] >> bits, slope.centred[k] >> bits, current.centred[k] >> current.bits
        vv += v * v
        ss += s * s
        vs += v * s
        vi += v * i
        si += s * i
    vv, ss, vs = vv >> 8, ss >> 8, vs >> 8
    vi, si = vi >> 8, si >> 8
    determinant = vv * ss - vs * vs
    conductance, susceptance = (vi * ss - si * vs) >> UNIT_BITS, (si * vv - vi * vs) >> UNIT_BITS
    beyond = -(conductance * neutral.tilt.re + susceptance * neutral.tilt.im)
    is_alternating = voltage.size > 2 * neutral.volts and SLOW_SHARE * ss > vv and determinant > vs * vs
    if beyond <= 0 or not is_alternating:  # a charge that only leaks away cannot tell G from C
        return 0
    admittance_q8 = min(beyond // ((determinant >> 8) + 1), 1 << 16)
    return (admittance_q8 * (voltage.size << 3 >> bits) >> 11) << current.bits


def set_up(neutral: Neutral, config: "LineConfig") -> None:
    settings = config["feeder"].get("neutral")
    if settings:
        neutral.enabled, neutral.is_solid = True, settings["earthing"] == "solid"
        neutral.has_core_balance = "residual_per_count" in config["scale"]
        neutral.volts, neutral.pickup = settings["volts"], settings["pickup"]
        neutral.most, neutral.reset = settings["most"], settings["reset"]
        neutral.tilt.re, neutral.tilt.im = settings["tilt"]
        neutral.blocked_loops = 0 if neutral.is_solid else (1 << GROUND_LOOPS) - 1
