"""One stage of a fault: what it moved, and so whether it lasts, has grown into another, or is over."""

from firmware.core.frame import IA
from firmware.core.kernel import kernel
from firmware.core.state import Struct, ints
from firmware.line.evidence import Evidence
from firmware.line.seen import FAST_PASS, NO_PHASE, PASS, N, Seen, Sizes, copy_sizes, lone_open_pole
from firmware.measure.fourier import Fourier

RINGING = N // 2  # a fault's first half cycle is full of travelling waves
MOST_DRIFT = 1 << 20
NO_GROWTH, NEW_RESIDUAL, NEW_CURRENT = range(3)


class Stage(Struct):
    # The greatest changes in a cycle, from its second half cycle to the decision.
    swing: int = 0
    residual_swing: int = 0
    pair_swing: int = 0  # between the two closed phases, while one pole is open
    rise: int = 0  # of the phase whose current had risen most at the decision
    drift: int = 0  # of the currents in a cycle, before the fault,
    drifted: int = 0  # and how far that may have taken them since the decision
    lowest_volts: int = 0  # V1
    has_recovered: bool = False  # the voltage has, since the fault was last seen to last
    calm_for: int = 0  # frames since the currents last changed much
    swings: "list[int]" = ints(3)
    during: Sizes = Sizes()  # at the decision


@kernel
def forget_swings(stage: Stage) -> None:
    stage.swing = stage.residual_swing = stage.pair_swing = 0
    stage.swings[0] = stage.swings[1] = stage.swings[2] = 0


@kernel
def watch_changes(stage: Stage, fourier: Fourier, seen: Seen, is_judging: bool) -> int:
    """Every second frame of a disturbance. Returns the greatest change of a current."""
    phase = fourier.phase
    a, b = fourier.channels[IA].changes[phase], fourier.channels[IA + 1].changes[phase]
    c = fourier.channels[IA + 2].changes[phase]
    change = max(abs(a), abs(b), abs(c))
    open_pole = lone_open_pole(seen)
    if open_pole != NO_PHASE:
        stage.pair_swing = max(stage.pair_swing, abs(b - c if open_pole == 0 else c - a if open_pole == 1 else a - b))
    if is_judging and seen.age > RINGING:
        stage.swings[0], stage.swings[1] = max(stage.swings[0], abs(a)), max(stage.swings[1], abs(b))
        stage.swings[2] = max(stage.swings[2], abs(c))
        stage.swing, stage.residual_swing = max(stage.swing, change), max(stage.residual_swing, abs(a + b + c))
    return change


@kernel
def time_calm(stage: Stage, change: int, least: int) -> None:
    stage.calm_for = 0 if change > least + stage.swing // 8 else min(stage.calm_for + FAST_PASS, N)


@kernel
def settle(stage: Stage, evidence: Evidence, sizes: Sizes) -> None:
    """At the decision."""
    stage.calm_for = stage.rise = stage.drifted = 0
    stage.has_recovered, stage.lowest_volts = False, sizes.v1
    copy_sizes(stage.during, sizes)
    for k in range(3):
        stage.rise = max(stage.rise, sizes.currents[k] - evidence.before.currents[k])


@kernel
def _is_faulted(stage: Stage, phase: int) -> bool:
    return stage.swings[phase] >= stage.swing * 3 // 8


@kernel
def faulted_poles(stage: Stage) -> int:
    return int(_is_faulted(stage, 0)) | int(_is_faulted(stage, 1)) << 1 | int(_is_faulted(stage, 2)) << 2


@kernel
def _has_joined(stage: Stage, evidence: Evidence, size: int, during: int) -> bool:
    return size > during * 5 // 4 + stage.swing // 4 + evidence.levels.unbalance + stage.drifted


@kernel
def _has_flashed_over(stage: Stage, evidence: Evidence, sizes: Sizes) -> bool:
    """The fault adds several times what it did, whatever the other phases do."""
    least = 3 * stage.rise + stage.drifted + evidence.levels.load_step // 2
    for k in range(3):
        if sizes.currents[k] > stage.during.currents[k] * 5 // 4 + least:
            return True
    return False


@kernel
def growth(stage: Stage, evidence: Evidence, sizes: Sizes) -> int:
    """Whether another phase or ground has joined the fault, or it is now twice as strong.

    Not while a faulted phase's current falls, since an opening pole or a saturating CT makes a residual of its own.
    Nor once the voltage is on its way back: then the fault has gone, and the network is swinging.
    """
    during, found = stage.during, NO_GROWTH
    is_sudden = 8 * evidence.surprise > stage.swing  # what comes slowly is a swing
    stage.drifted = min(stage.drifted + stage.drift * PASS // N, MOST_DRIFT)
    stage.lowest_volts = min(stage.lowest_volts, sizes.v1)
    if sizes.v1 > stage.lowest_volts + abs(evidence.before.v1 - during.v1) // 2 + evidence.levels.volts // 128:
        stage.has_recovered = True
    if stage.has_recovered:
        return NO_GROWTH
    if is_sudden and _has_flashed_over(stage, evidence, sizes):
        return NEW_CURRENT
    for k in range(3):
        if not _is_faulted(stage, k):
            if not is_sudden:
                during.currents[k] = sizes.currents[k]
            elif _has_joined(stage, evidence, sizes.currents[k], during.currents[k]):
                found = NEW_CURRENT
        elif sizes.currents[k] < during.currents[k] - max(stage.rise, during.currents[k] // 2) // 4 and stage.rise:
            return NO_GROWTH
    least = 4 * evidence.levels.unbalance
    if found or (sizes.i2 > 2 * during.i2 + least and sizes.i2 > sizes.i1 // 4):
        return NEW_CURRENT
    if sizes.v2 > 2 * during.v2 + evidence.levels.volts // 16 and sizes.i2 > during.i2 * 3 // 2 + least // 4:
        return NEW_CURRENT  # behind a weak source it is the voltage that shows it
    if is_sudden and sizes.i1 > 2 * during.i1 + evidence.levels.load_step + stage.drifted:
        return NEW_CURRENT
    was_grounded = stage.residual_swing >= stage.swing // 16
    has_grounded = sizes.residual > during.residual * 5 // 4 + stage.swing // 12 + evidence.levels.unbalance
    return NEW_RESIDUAL if has_grounded and not was_grounded else NO_GROWTH


@kernel
def lasts(stage: Stage, evidence: Evidence, seen: Seen) -> bool:
    """While a faulted phase carries current, and until what the fault moved has gone two thirds of the way back."""
    if not _is_fed(stage, evidence, seen):
        return False
    sizes, before = seen.sizes, evidence.before
    during, levels = stage.during, evidence.levels
    least = stage.swing // 8 + stage.rise // 8 + levels.unbalance // 2
    stood_residual, stood_i2 = evidence.standing.residual >> 8, evidence.standing.i2 >> 8
    residual, negative = during.residual - stood_residual, during.i2 - stood_i2
    if residual > least or negative > least:
        if residual > least and 3 * (sizes.residual - stood_residual) > residual:
            return True
        return negative > least and 3 * (sizes.i2 - stood_i2) > negative
    dip = before.v1 - during.v1
    if dip > levels.volts // 8:  # the currents may not go back, since the network may swing
        return 3 * (before.v1 - sizes.v1) > dip
    moved = abs(during.i1 - before.i1) + abs(during.active - before.active)
    away = abs(sizes.i1 - before.i1) + abs(sizes.active - before.active)
    return 3 * away > moved + levels.unbalance and (
        stage.rise <= levels.load_step or 3 * (sizes.i1 - before.i1) > stage.rise
    )


@kernel
def _is_fed(stage: Stage, evidence: Evidence, seen: Seen) -> bool:
    if stage.rise <= evidence.levels.unbalance and seen.flowing:
        return not seen.is_beside_open_pole
    for k in range(3):
        if _is_faulted(stage, k) and seen.sizes.currents[k] > evidence.levels.no_current + stage.rise // 16:
            return not seen.is_beside_open_pole
    return False
