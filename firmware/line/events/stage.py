"""One stage of a fault: whether it lasts, has grown into another, or is over.

There is one measure, the pull: how far the fault has lowered a phase's voltage at the line's far end, which is its dip
here and the drop of its added current. So it shows at a strong end and at a weak one. Ground's is the zero sequence's.
"""

from firmware.core.kernel import kernel
from firmware.core.state import Struct, ints
from firmware.line.events.evidence import SAG_SHARE, Evidence, added_unbalance
from firmware.line.measured import Measured, in_volts
from firmware.line.signals import Signals

GROUND = 3  # after the phases

# Shares of the strongest pull on a phase.
FAULTED_SHARE = 2  # a fault couples less than this into a healthy phase,
GROUND_SHARE = 12  # and into ground, if it does not touch it
UNBALANCED_SHARE = 4  # an unbalanced fault makes more I2 or 3 I0

STRONGEST_SOURCE = 8  # times the line: a residual with less V0 than that would give it is a saturated CT's
RIPPLE_SHARE = 4  # of a pull: what an offset or a ringing line moves it by
GONE_SHARE = 3  # a fault is over when this part of it is left
LEAST_SHARE = 4  # of a load step: less growth is not worth a capture


class Stage(Struct):
    # At the decision.
    strongest: int = 0  # pull on a phase
    unbalance: int = 0  # what the fault added, in volts
    sag: int = 0  # of V1
    pulls: "list[int]" = ints(4)


@kernel
def _pull(evidence: Evidence, now: Measured, part: int) -> int:
    sizes, before = now.sizes, evidence.before
    if part == GROUND:
        shift = 3 * (sizes.v0 - before.v0)
        return shift + min(in_volts(now.levels, sizes.residual - before.residual), STRONGEST_SOURCE * max(shift, 0))
    dip = max(0, before.voltages[part] - sizes.voltages[part])  # a capacitor behind the relay raises the voltage
    return in_volts(now.levels, sizes.currents[part] - before.currents[part]) + dip


@kernel
def _unbalance(evidence: Evidence, now: Measured) -> int:
    return in_volts(now.levels, added_unbalance(evidence, now.sizes)) + now.sizes.v2 - evidence.before.v2


@kernel
def settle(stage: Stage, evidence: Evidence, now: Measured) -> None:
    """At the decision."""
    for part in range(4):
        stage.pulls[part] = _pull(evidence, now, part)
    stage.strongest = max(abs(stage.pulls[0]), abs(stage.pulls[1]), abs(stage.pulls[2]))
    stage.unbalance, stage.sag = _unbalance(evidence, now), evidence.before.v1 - now.sizes.v1


@kernel
def has_grown(stage: Stage, evidence: Evidence, signals: Signals) -> bool:
    """Whether a pull has suddenly doubled: another phase or ground has joined, or the fault has flashed over.

    Not while a faulted phase's falls, since an opening pole or a saturating CT makes a residual of its own.
    What grows without increments of its size, as a swing does, only raises the mark.
    """
    now, disturbance = signals.now, signals.disturbance
    least = in_volts(now.levels, now.levels.load_step) // LEAST_SHARE
    increment = in_volts(now.levels, disturbance.amps) + disturbance.volts
    has_doubled = False
    for part in range(4):
        pull, was = _pull(evidence, now, part), stage.pulls[part]
        if part != GROUND and FAULTED_SHARE * was > stage.strongest and pull < was - was // RIPPLE_SHARE:
            return False
        coupled = max(least, stage.strongest // (GROUND_SHARE if part == GROUND else FAULTED_SHARE))
        if increment < coupled - coupled // RIPPLE_SHARE:
            stage.pulls[part] = max(was, pull)
        elif pull > max(2 * was + least, coupled) and not signals.poles.opened >> part & 1:
            has_doubled = True
    return has_doubled


@kernel
def lasts(stage: Stage, evidence: Evidence, signals: Signals) -> bool:
    """By the plainest thing that the fault did. An open pole has an unbalance of its own, and a swing a current."""
    now = signals.now
    if not signals.poles.opened:
        if UNBALANCED_SHARE * stage.unbalance > stage.strongest:
            return GONE_SHARE * _unbalance(evidence, now) > stage.unbalance
        if SAG_SHARE * stage.sag > now.levels.volts:
            return GONE_SHARE * (evidence.before.v1 - now.sizes.v1) > stage.sag
    for k in range(3):
        is_fed = FAULTED_SHARE * abs(stage.pulls[k]) > stage.strongest and not signals.poles.idle >> k & 1
        if is_fed and GONE_SHARE * abs(_pull(evidence, now, k)) > stage.strongest:
            return True
    return False
