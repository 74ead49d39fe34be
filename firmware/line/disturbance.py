"""Starts a disturbance when a current differs from its value a cycle before by more than it lately has."""

from firmware.core.frame import IA, IB, IC, SAMPLES_PER_CYCLE
from firmware.core.kernel import kernel
from firmware.core.state import Struct, ints
from firmware.line.seen import AGE_LIMIT, FAST_PASS, PASS, Seen, Sizes, copy_sizes
from firmware.measure.fourier import Fourier

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import DetectorSettings

N = SAMPLES_PER_CYCLE
BLOCK = N // 2
WARM_UP = N + BLOCK  # frames before a change can be judged
LEVEL_CHECK = WARM_UP + N  # a fault that began before WARM_UP shows no change, and is looked for by level here
DECISION = N + 12
BY_LEVEL = DECISION + 2 * PASS  # the age given to that check, which no disturbance reaches undecided
NO_LIMIT = 1 << 20

QUIET, JUDGING, FAULTED = range(3)  # the stages


class Levels(Struct):
    """See `firmware.core.settings.DetectorSettings`."""

    start: int = 0
    unbalance: int = 0
    load_step: int = 0
    max_load: int = 0
    no_current: int = 0
    volts: int = 0


class Change(Struct):
    """How much a current differs from its value a cycle before."""

    limit: int = 0  # beyond which that is a disturbance
    peak: int = 0  # in this block,
    last_peak: int = 0  # in the last one,
    older_peak: int = 0  # and in the one before
    swing: int = 0  # its greatest, from the fault's second half cycle to the decision


class Detector(Struct):
    stage: int = 0
    frames: int = 0  # since the start, held at LEVEL_CHECK
    fault_rise: int = 0  # of the phase whose current had risen most at the decision
    calm_for: int = 0
    clear_for: int = 0
    grown_for: int = 0
    swings: "list[int]" = ints(3)  # each phase's own
    phase: Change = Change()  # the greatest of the three
    residual: Change = Change()
    levels: Levels = Levels()
    before: Sizes = Sizes()  # half a cycle to a cycle before the disturbance
    during: Sizes = Sizes()  # at the decision; while quiet, at the end of the last block


@kernel
def watch(detector: Detector, fourier: Fourier, seen: Seen) -> None:
    """Every second frame. Starts a disturbance, and keeps its age."""
    a, b, c = fourier.channels[IA].change, fourier.channels[IB].change, fourier.channels[IC].change
    residual = abs(a + b + c)
    change = max(abs(a), abs(b), abs(c))
    if change > detector.phase.peak:
        detector.phase.peak = change
    if residual > detector.residual.peak:
        detector.residual.peak = residual
    if detector.stage == QUIET:
        if change > detector.phase.limit or residual > detector.residual.limit:
            _start(detector, seen, detector.phase.limit < 4 * detector.levels.start)
        return
    seen.age = min(seen.age + FAST_PASS, AGE_LIMIT)
    if detector.stage == FAULTED:
        is_changing = change > detector.phase.limit and change > detector.phase.swing // 8
        detector.calm_for = 0 if is_changing else min(detector.calm_for + FAST_PASS, N)
        return
    is_settled = seen.age > BLOCK  # the first half cycle is full of travelling waves
    for k in range(3):
        detector.swings[k] = max(detector.swings[k], abs(fourier.channels[IA + k].change)) if is_settled else 0
    detector.phase.swing = max(detector.phase.swing, change) if is_settled else 0
    detector.residual.swing = max(detector.residual.swing, residual) if is_settled else 0


@kernel
def _start(detector: Detector, seen: Seen, is_prompt: bool) -> None:
    detector.stage = JUDGING
    seen.age = FAST_PASS
    seen.is_prompt = is_prompt


@kernel
def keep(detector: Detector, seen: Seen, has_pickups: bool, ends_block: bool) -> None:
    """Every pass, after the elements. Counts the phases that carry current, and keeps what has lately been normal."""
    flowing = 0
    for current in seen.sizes.currents:
        if current > detector.levels.no_current:
            flowing += 1
    seen.flowing = flowing
    if detector.stage != QUIET:
        detector.frames = LEVEL_CHECK
    elif detector.frames < LEVEL_CHECK:
        _warm_up(detector, seen)
    elif has_pickups:  # a current that crept up
        _start(detector, seen, False)
    if ends_block:
        _end_block(detector, detector.phase)
        _end_block(detector, detector.residual)
        if detector.stage == QUIET:
            copy_sizes(detector.before, detector.during)
            copy_sizes(detector.during, seen.sizes)


@kernel
def _warm_up(detector: Detector, seen: Seen) -> None:
    detector.frames += PASS
    if detector.frames == WARM_UP - PASS:  # until the window was full, every sample was a change
        detector.phase.peak = detector.residual.peak = 0
    if detector.frames == LEVEL_CHECK:
        detector.stage = JUDGING
        seen.age = BY_LEVEL
        before = detector.before
        before.residual = before.i1 = before.i2 = before.v1 = before.v2 = before.active = 0
        before.currents[0] = before.currents[1] = before.currents[2] = 0


@kernel
def _end_block(detector: Detector, change: Change) -> None:
    """The block that has just ended may hold a fault's first samples, so it does not count yet."""
    is_warm = detector.frames > WARM_UP
    last = change.last_peak if is_warm else change.peak
    if detector.stage == QUIET and detector.frames >= WARM_UP:
        expect(detector, change, max(last, change.older_peak) if is_warm else last)
    change.older_peak, change.last_peak, change.peak = last, change.peak, 0


@kernel
def expect(detector: Detector, change: Change, usual: int) -> None:
    change.limit = detector.levels.start + usual * 5 // 4


def set_up(detector: Detector, settings: "DetectorSettings") -> None:
    detector.phase.limit = detector.residual.limit = NO_LIMIT  # until the warm-up is over
    levels = detector.levels
    levels.start, levels.unbalance = settings["start"], settings["unbalance"]
    levels.load_step, levels.max_load = settings["load_step"], settings["max_load"]
    levels.no_current, levels.volts = settings["no_current"], settings["volts"]
