"""The disturbance detector: a current departs from what the last cycles predict, by far more than it lately has.

Its limit follows the incremental quantities themselves, so it works in a power swing and within another fault. It
speeds the protection up and dates its filters' windows. No zone waits for it.
"""

from firmware.core.frame import IA, IB, IC, VA, VB, VC
from firmware.core.kernel import kernel
from firmware.core.state import Struct, ints
from firmware.line.measured import Measured
from firmware.line.terms import FAST_PASS, LONG_AGO, PASS, N
from firmware.measure.fourier import Fourier, increment

WARM_UP = N + N // 2  # frames before a sample can be predicted
RISE = N // 2  # a change that starts at a voltage zero takes this long to reach its size
TAIL = 2 * N  # a change leaves increments for a cycle and a half, and its offset a little longer
PASSES = TAIL // PASS - 1
MARGIN = 2  # over the greatest increment of that time
STEADY = 4  # times the least limit: currents that need no higher one hold neither a fault's tail nor a fast swing
NO_LIMIT = 1 << 20


class Peaks(Struct):
    """Of one kind of increment."""

    latest: int = 0  # in this pass
    earlier: "list[int]" = ints(PASSES)  # in those before, newest first


class Disturbance(Struct):
    least: int = 0  # setting: the least increment that is one

    # Outputs.
    age: int = 0  # frames since the last one began
    size: int = 0  # its greatest increment of a current,
    is_clear: bool = False  # which is well over the limit, so that its beginning was seen
    is_from_load: bool = False  # it broke into steady, balanced currents and normal voltages
    amps: int = 0  # the greatest increment of a current in the last cycle and a half,
    volts: int = 0  # and of a voltage in the last cycle

    frames: int = 0  # since the start, held at WARM_UP
    limit: int = 0
    residual_limit: int = 0
    passed: int = 0  # the limit, as it began
    phase: Peaks = Peaks()
    residual: Peaks = Peaks()
    voltage: Peaks = Peaks()


@kernel
def detect(detector: Disturbance, fourier: Fourier, now: Measured, opened: int) -> None:
    """Every second frame. `opened` are poles whose voltages no longer count, since an open line rings."""
    phase, channels = fourier.phase, fourier.channels
    a, b, c = increment(channels[IA], phase), increment(channels[IB], phase), increment(channels[IC], phase)
    amps, residual = max(abs(a), abs(b), abs(c)), abs(a + b + c)
    a, b, c = increment(channels[VA], phase), increment(channels[VB], phase), increment(channels[VC], phase)
    volts = max(0 if opened & 1 else abs(a), 0 if opened & 2 else abs(b), 0 if opened & 4 else abs(c))
    if amps > detector.phase.latest:
        detector.phase.latest, detector.amps = amps, max(detector.amps, amps)
    if volts > detector.voltage.latest:
        detector.voltage.latest, detector.volts = volts, max(detector.volts, volts)
    if residual > detector.residual.latest:
        detector.residual.latest = residual
    if detector.age < LONG_AGO:
        detector.age += FAST_PASS
    if detector.age <= RISE:
        detector.size = max(detector.size, amps)
        detector.limit = detector.residual_limit = detector.passed + MARGIN * detector.size
        detector.is_clear = detector.size > MARGIN * detector.passed
    elif amps > detector.limit or residual > detector.residual_limit:
        detector.age, detector.size, detector.passed = FAST_PASS, amps, detector.limit
        detector.is_clear = amps > MARGIN * detector.passed
        is_steady = detector.limit < STEADY * detector.least
        detector.is_from_load = is_steady and now.sizes.v1 > now.levels.normal_volts and not now.is_unbalanced


@kernel
def end_pass(detector: Disturbance, fourier: Fourier) -> None:
    """In a pass's first frame. The pass that has just ended may hold a fault's first samples, so it sets no limit."""
    phase, residual, voltage = detector.phase.earlier, detector.residual.earlier, detector.voltage.earlier
    if detector.frames < WARM_UP:
        _warm_up(detector, fourier)
    elif detector.age > RISE + PASS:
        detector.limit = detector.least + MARGIN * _greatest(detector.phase)
        # A residual may come late, as with a varistor or a saturating CT, so in the tail it has the phases' limit.
        own = detector.least + MARGIN * _greatest(detector.residual)
        detector.residual_limit = detector.limit if detector.age < TAIL else own
    for k in range(PASSES - 1, 0, -1):
        phase[k], residual[k], voltage[k] = phase[k - 1], residual[k - 1], voltage[k - 1]
    phase[0], residual[0], voltage[0] = detector.phase.latest, detector.residual.latest, detector.voltage.latest
    detector.phase.latest = detector.residual.latest = detector.voltage.latest = 0
    detector.amps = max(phase[0], phase[1], phase[2], phase[3], phase[4], phase[5])
    detector.volts = max(voltage[0], voltage[1], voltage[2], voltage[3])


@kernel
def _greatest(peaks: Peaks) -> int:
    earlier = peaks.earlier
    return max(earlier[0], earlier[1], earlier[2], earlier[3], earlier[4], earlier[5], earlier[6])


@kernel
def _warm_up(detector: Disturbance, fourier: Fourier) -> None:
    """Until the window is full, every sample is a change."""
    if detector.frames <= N:
        detector.phase.latest = detector.residual.latest = detector.voltage.latest = 0
    if detector.frames == N:
        for channel in fourier.channels:
            for phase in range(1, N):
                channel.changes[phase] = 0
    detector.frames += PASS


def set_up(detector: Disturbance, least: int) -> None:
    detector.least, detector.age = least, LONG_AGO
    detector.limit = detector.residual_limit = NO_LIMIT
