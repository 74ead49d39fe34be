"""Zone 1's high-speed measurement, on the samples of a fault's first cycle.

The voltage at the reach point is v - R i - L di/dt. A fault beyond that point lowers it; one before it turns it over.
So the sum is kept of how far it stands against its own sign a cycle earlier. The line's equation holds for any
waveform, so neither a DC offset nor a frequency off nominal matters. What it leaves out has a guard each:

- the line's capacitance rings, by an area that grows with its travel time. The threshold lies beyond that area;
- a VT errs by a share of the voltage's change, a CVT by more. That share is taken off;
- a CT that saturates makes a current collapse, so a falling current may add only a little;
- an opened line may keep a charge of either sign, so only the current's drop may do the turning over;
- a sample may be wrong, so the reversal must last.
"""

from firmware.core.frame import IA
from firmware.core.kernel import kernel
from firmware.core.state import Struct
from firmware.line.signals import Signals
from firmware.line.terms import FAST_PASS, FORWARD, FULL_WINDOW, GROUND_LOOPS, PASS, N, phases_of
from firmware.measure.fourier import Channel, Fourier

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import DistanceSettings

LONGEST = N - 4  # the cycle before must still be the healthy one
HOLD = FULL_WINDOW + PASS  # until the phasors can take over
TRANSITION = 4  # frames in which the samples still hold some of the healthy voltage
LASTING = 3  # runs
FALLING_SHARE = 8  # of the nominal voltage
DEBT_SHARE = 4
CLEAR_SHARE = 4  # nearer its zero than this, a few degrees of load angle turn a voltage over


class Trace(Struct):
    """Three samples of a signal, as a mean and a rise: now, and their change since the cycle before."""

    mean: int = 0
    rise: int = 0
    mean_change: int = 0
    rise_change: int = 0


class HighSpeed(Struct):
    # Settings. The gains give counts of voltage from a trace of current, once shifted by `bits`.
    threshold: int = 0  # of the sum, in counts of phase voltage; 0 turns it off
    volts: int = 0
    margin: int = 0  # Q10
    bits: int = 0
    resistance: int = 0
    inductance: int = 0
    residual_resistance: int = 0
    residual_inductance: int = 0

    is_armed: bool = False
    total: int = 0
    runs: int = 0  # in a row with the voltage reversed
    voltage: Trace = Trace()
    current: Trace = Trace()
    residual: Trace = Trace()


@kernel
def run_high_speed(fast: HighSpeed, fourier: Fourier, signals: Signals) -> None:
    """Every fast pass, after the supervision. It measures the selected loop, and sets `signals.near_loops`."""
    disturbance, poles = signals.disturbance, signals.poles
    if disturbance.age == FAST_PASS:
        fast.total = fast.runs = signals.near_loops = 0
        is_blocked = signals.potential.is_blocking or signals.swing.is_blocking or poles.is_silent
        fast.is_armed = fast.threshold != 0 and not is_blocked and poles.closed_for == 0
    if disturbance.age > HOLD:
        signals.near_loops = 0
    elif fast.is_armed and disturbance.age <= LONGEST and signals.selection.is_by_increments:
        if signals.near_loops or (_is_reversed(fast, fourier, signals) and signals.direction.of_fault == FORWARD):
            signals.near_loops = 1 << signals.selection.loop & ~signals.neutral.blocked_loops


@kernel
def _is_reversed(fast: HighSpeed, fourier: Fourier, signals: Signals) -> bool:
    loop = signals.selection.loop
    _read_loop(fast, fourier, loop)
    voltage, current, residual = fast.voltage, fast.current, fast.residual
    drop = _drop(fast, current.mean, current.rise, residual.mean, residual.rise)
    drop_change = _drop(fast, current.mean_change, current.rise_change, residual.mean_change, residual.rise_change)
    before = voltage.mean - voltage.mean_change - drop + drop_change  # at the reach point, a cycle ago
    sign = -1 if before < 0 else 1
    against = sign * drop - max(0, sign * voltage.mean) - (abs(voltage.mean_change) * fast.margin >> 10)
    against = max(-fast.volts, min(against, fast.volts))
    if loop >= GROUND_LOOPS:
        against = against * 37 >> 6  # over the root of three
    if _is_falling(fourier):
        against = min(against, fast.volts // FALLING_SHARE)
    fast.total = max(fast.total + against, 0 if signals.disturbance.age <= TRANSITION else -(fast.volts // DEBT_SHARE))
    fast.runs = fast.runs + int(abs(before) > fast.volts // CLEAR_SHARE) if against > 0 else 0
    return fast.total > fast.threshold and fast.runs >= LASTING


@kernel
def _is_falling(fourier: Fourier) -> bool:
    """Whether the current that moves fastest, of those that the fault adds, is on its way back to zero."""
    oldest, rising, falling = (fourier.phase - 2) & (N - 1), 0, 0
    for k in range(IA, IA + 3):
        changes = fourier.channels[k].changes
        step = changes[fourier.phase] - changes[oldest]
        if (changes[oldest] < 0) == (step < 0) or 2 * abs(changes[oldest]) < abs(step):
            rising = max(rising, abs(step))
        else:
            falling = max(falling, abs(step))
    return falling > rising


@kernel
def _drop(fast: HighSpeed, mean: int, rise: int, residual_mean: int, residual_rise: int) -> int:
    """Each product is below 2**29.6. The result is held at what no fault needs."""
    own = (mean * fast.resistance + rise * fast.inductance) >> fast.bits
    shared = (residual_mean * fast.residual_resistance + residual_rise * fast.residual_inductance) >> fast.bits
    return max(-(1 << 24), min((own >> 1) + (shared >> 1), 1 << 24)) << 1


@kernel
def _read_loop(fast: HighSpeed, fourier: Fourier, loop: int) -> None:
    _clear(fast.voltage)
    _clear(fast.current)
    _clear(fast.residual)
    sign = 1
    for k in range(3):
        if phases_of(loop) >> k & 1:
            _add(fast.voltage, fourier.channels[k], fourier.phase, sign)
            _add(fast.current, fourier.channels[IA + k], fourier.phase, sign)
            sign = -1
        if loop < GROUND_LOOPS:
            _add(fast.residual, fourier.channels[IA + k], fourier.phase, 1)


@kernel
def _clear(trace: Trace) -> None:
    trace.mean = trace.rise = trace.mean_change = trace.rise_change = 0


@kernel
def _add(trace: Trace, channel: Channel, newest: int, sign: int) -> None:
    middle, oldest = (newest - 1) & (N - 1), (newest - 2) & (N - 1)
    window, changes = channel.window, channel.changes
    trace.mean += sign * (window[newest] + 2 * window[middle] + window[oldest]) >> 2
    trace.rise += sign * (window[newest] - window[oldest])
    trace.mean_change += sign * (changes[newest] + 2 * changes[middle] + changes[oldest]) >> 2
    trace.rise_change += sign * (changes[newest] - changes[oldest])


def set_up(fast: HighSpeed, settings: "DistanceSettings") -> None:
    own = settings.get("high_speed")
    if own:
        fast.threshold, fast.bits, fast.margin = own["threshold"], own["bits"], own["margin"]
        fast.resistance, fast.inductance = own["gains"]
        fast.residual_resistance, fast.residual_inductance = own["residual_gains"]
        fast.volts = settings["volts"]
