"""Finds each onset: a sudden change of the currents, well beyond how much they have lately surprised.

It does so at all times, so a fault is seen to begin during a power swing, after switching, or within another fault.
"""

from firmware.core.frame import IA, IB, IC
from firmware.core.kernel import kernel
from firmware.core.state import Struct, ints
from firmware.line.seen import AGE_LIMIT, FAST_PASS, PASS, N, Seen
from firmware.measure.fourier import Fourier, surprise

WARM_UP = N + N // 2  # frames before a sample can surprise
RISE = N // 2  # a change that starts at a voltage zero takes this long to reach its size
ECHO = 2 * N  # a change surprises for a cycle and a half
REMEMBERED_PASSES = ECHO // PASS
MARGIN = 2  # over the greatest surprise of that time
NO_LIMIT = 1 << 20


class Lookout(Struct):
    limit: int = 0
    peak: int = 0  # in this pass
    peaks: "list[int]" = ints(REMEMBERED_PASSES)


class Onsets(Struct):
    least: int = 0  # setting: the least change that is one
    frames: int = 0  # since the start, held at WARM_UP
    oldest: int = 0  # of the peaks
    size: int = 0  # the last onset's greatest surprise
    was_steady: bool = False  # before it
    drift: int = 0  # the greatest change of a current in a cycle: in this pass,
    last_drift: int = 0  # in the last,
    earlier_drift: int = 0  # and in the one before
    phase: Lookout = Lookout()  # the greatest of the three
    residual: Lookout = Lookout()


@kernel
def finds_onset(onsets: Onsets, fourier: Fourier, seen: Seen) -> bool:
    """Every second frame."""
    phase = fourier.phase
    ia, ib, ic = fourier.channels[IA], fourier.channels[IB], fourier.channels[IC]
    a, b, c = surprise(ia, phase), surprise(ib, phase), surprise(ic, phase)
    size, residual = max(abs(a), abs(b), abs(c)), abs(a + b + c)
    onsets.drift = max(onsets.drift, abs(ia.changes[phase]), abs(ib.changes[phase]), abs(ic.changes[phase]))
    if size > onsets.phase.peak:
        onsets.phase.peak = size
    if residual > onsets.residual.peak:
        onsets.residual.peak = residual
    if seen.since_onset < AGE_LIMIT:
        seen.since_onset += FAST_PASS
    if seen.since_onset <= RISE:
        onsets.size = max(onsets.size, size)
        if seen.since_onset == RISE:
            onsets.phase.limit += MARGIN * onsets.size
        return False
    # A residual may come late, as with a varistor or a saturating CT, so in the echo it has the phases' limit.
    residual_limit = onsets.phase.limit if seen.since_onset < ECHO else onsets.residual.limit
    if size <= onsets.phase.limit and residual <= residual_limit:
        return False
    seen.since_onset = FAST_PASS
    onsets.size = size
    onsets.was_steady = onsets.phase.limit < 4 * onsets.least
    return True


@kernel
def recent_surprise(onsets: Onsets) -> int:
    return (onsets.phase.limit - onsets.least) // MARGIN


@kernel
def end_pass(onsets: Onsets, fourier: Fourier, seen: Seen) -> None:
    """In a pass's first frame."""
    onsets.earlier_drift, onsets.last_drift, onsets.drift = onsets.last_drift, onsets.drift, 0
    if onsets.frames <= N:  # until the window is full, every sample is a change
        onsets.phase.peak = onsets.residual.peak = 0
        if onsets.frames == N:
            _forget_changes(fourier)
    if onsets.frames < WARM_UP:
        onsets.frames += PASS
        _keep_peak(onsets, onsets.phase, False)
        _keep_peak(onsets, onsets.residual, False)
    else:
        is_new = seen.since_onset > RISE + PASS
        _keep_peak(onsets, onsets.phase, is_new)
        _keep_peak(onsets, onsets.residual, is_new)
    onsets.oldest = (onsets.oldest + 1) % REMEMBERED_PASSES


@kernel
def _keep_peak(onsets: Onsets, lookout: Lookout, sets_limit: bool) -> None:
    """The pass that has just ended may hold a fault's first samples, so it does not count yet."""
    lookout.peaks[onsets.oldest] = 0
    if sets_limit:
        usual = 0
        for peak in lookout.peaks:
            if peak > usual:
                usual = peak
        lookout.limit = onsets.least + MARGIN * usual
    lookout.peaks[onsets.oldest] = lookout.peak
    lookout.peak = 0


@kernel
def _forget_changes(fourier: Fourier) -> None:
    for channel in fourier.channels:
        for phase in range(1, N):
            channel.changes[phase] = 0


def set_up(onsets: Onsets, seen: Seen, least: int) -> None:
    onsets.least = least
    onsets.phase.limit = onsets.residual.limit = NO_LIMIT
    seen.since_onset = AGE_LIMIT
