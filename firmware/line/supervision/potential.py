"""Loss of potential (60): the voltages are wrong, and the currents do not bear them out."""

from firmware.core.kernel import kernel
from firmware.core.state import Struct
from firmware.line.measured import Measured
from firmware.line.supervision.disturbance import Disturbance
from firmware.line.supervision.open_pole import OpenPole
from firmware.line.terms import ALL_POLES, PASS, N

WRONG_SHARE = 8  # of the nominal voltage: a fuse changes more, and a CVT's tail or a switched load less
CURRENT_SHARE = 4  # a real change of voltage changes even a passive load's current in proportion; this is the margin
DELAY = N + PASS  # an inverter has answered a real dip by then
UNLOADED_DELAY = 160 * N  # with no current an open pole looks like a blown fuse: longer than a reclose takes


class LossOfPotential(Struct):
    enabled: bool = False  # setting,
    can_shift: bool = False  # and whether the neutral can

    # Outputs.
    is_blocking: bool = False  # from the first doubt
    is_asserted: bool = False  # until the voltages are healthy
    is_beyond_load: bool = False  # so no voltage means a fault. At a reclose any current is: the VTs were just sound

    jumped_for: int = 0
    wrong_for: int = 0
    was_loaded: bool = False  # as it asserted, so it was no open line ringing down


@kernel
def doubt_potential(lop: LossOfPotential, now: Measured, disturbance: Disturbance, poles: OpenPole) -> None:
    """Before each run of the zones."""
    can_tell = lop.enabled and poles.idle != ALL_POLES
    lop.is_blocking = lop.is_asserted or (can_tell and _voltage_jumped_alone(now, disturbance))


@kernel
def supervise_potential(
    lop: LossOfPotential, now: Measured, disturbance: Disturbance, poles: OpenPole, has_memory: bool
) -> None:
    """Every pass. A dead line mends no fuse, so only healthy voltages end what began under load."""
    doubt_potential(lop, now, disturbance, poles)
    lop.is_beyond_load = now.sizes.i1 > now.levels.max_load or poles.tripped_for != 0
    lop.jumped_for = min(lop.jumped_for + PASS, DELAY) if lop.is_blocking else 0
    is_dead = poles.idle == ALL_POLES and WRONG_SHARE * max(now.sizes.v1, now.sizes.v2) < now.levels.volts
    if not lop.enabled or _are_healthy(now) or (is_dead and not lop.was_loaded):
        lop.is_asserted = lop.was_loaded = False
        lop.wrong_for = 0
    elif lop.can_shift and _is_neutral_shifted(now):
        lop.wrong_for = 0
    elif not lop.is_asserted:
        is_wrong = _is_unbalanced_alone(now) or not (has_memory or poles.idle or lop.is_beyond_load)
        lop.wrong_for = lop.wrong_for + PASS if is_wrong and poles.closed_for != PASS else 0  # an open line rings
        has_blown = lop.jumped_for == DELAY and _is_low_under_load(now, poles)
        if has_blown or lop.wrong_for > (UNLOADED_DELAY if poles.idle else DELAY):
            lop.is_asserted = lop.is_blocking = True
            lop.was_loaded = poles.idle != ALL_POLES


@kernel
def _voltage_jumped_alone(now: Measured, disturbance: Disturbance) -> bool:
    if WRONG_SHARE * disturbance.volts < now.levels.volts:
        return False
    jump_q6 = min((disturbance.volts << 6) // (now.levels.volts + 1), 1 << 6)
    load = min(max(now.sizes.currents[0], now.sizes.currents[1], now.sizes.currents[2]), now.levels.max_load)
    return CURRENT_SHARE * (disturbance.amps - now.levels.faint_amps) < load * jump_q6 >> 6


@kernel
def _is_low_under_load(now: Measured, poles: OpenPole) -> bool:
    """A phase with no current may just have been opened."""
    for k in range(3):
        if now.sizes.voltages[k] < now.levels.normal_volts and not poles.idle >> k & 1:
            return True
    return False


@kernel
def _is_unbalanced_alone(now: Measured) -> bool:
    """One fuse or two make both V2 and V0. A fault makes I2 or 3 I0 with them, whatever feeds it."""
    return WRONG_SHARE * min(now.sizes.v2, now.sizes.v0) > now.levels.volts and not now.is_unbalanced


@kernel
def _is_neutral_shifted(now: Measured) -> bool:
    """No fuse makes more V0 than V2. An earth fault can, and no load's current answers that."""
    return now.sizes.v0 > now.sizes.v2 + now.levels.volts // WRONG_SHARE


@kernel
def _are_healthy(now: Measured) -> bool:
    return now.sizes.v1 > now.levels.normal_volts and WRONG_SHARE * now.sizes.v2 < now.levels.volts
