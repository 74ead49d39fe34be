"""Loss of potential: the voltages are wrong though the currents say that nothing has happened."""

from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.core.kernel import kernel
from firmware.core.state import Struct
from firmware.line.seen import PASS, Seen

DELAY = SAMPLES_PER_CYCLE + 8  # longer than any change of the voltages takes to pass through the filter
UNLOADED_DELAY = 128 * DELAY  # with no current an open pole looks like a blown fuse: longer than a reclose takes


class Supervision(Struct):
    volts: int = 0  # setting: nominal; 0 turns the supervision off
    no_current: int = 0  # setting
    wrong_for: int = 0
    healthy_amps: int = 0  # I1, when the voltages were last healthy
    was_loaded: bool = False  # as the voltages failed, so it was no open line ringing down


@kernel
def supervise(vt: Supervision, seen: Seen) -> None:
    """Every pass while no fault is suspected. A dead line mends no fuse, so only healthy voltages end the block."""
    is_dead = seen.flowing == 0 and seen.sizes.v1 < vt.volts // 8 and not _is_unbalanced(vt, seen)
    if vt.volts == 0 or _is_healthy(vt, seen) or (is_dead and not vt.was_loaded):
        vt.wrong_for, vt.healthy_amps = 0, seen.sizes.i1
        seen.vt_failed = vt.was_loaded = False
    elif not _is_unexplained(vt, seen):
        vt.wrong_for = 0
    elif vt.wrong_for < (DELAY if seen.flowing == 3 else UNLOADED_DELAY):
        vt.wrong_for += PASS
    else:
        seen.vt_failed = True
        vt.was_loaded = vt.was_loaded or seen.flowing == 3


@kernel
def restore(vt: Supervision, seen: Seen) -> None:
    """Every pass of a disturbance: the fuses may be mended during one."""
    if seen.vt_failed and _is_healthy(vt, seen):
        seen.vt_failed = vt.was_loaded = False


@kernel
def _is_unbalanced(vt: Supervision, seen: Seen) -> bool:
    return seen.sizes.v2 > vt.volts // 8


@kernel
def _is_healthy(vt: Supervision, seen: Seen) -> bool:
    return not _is_unbalanced(vt, seen) and seen.sizes.v1 > vt.volts - vt.volts // 4


@kernel
def _is_unexplained(vt: Supervision, seen: Seen) -> bool:
    """A voltage that is low because a swing's centre is near comes with a heavy current."""
    if _is_unbalanced(vt, seen) and seen.sizes.i2 < vt.no_current + seen.sizes.i1 // 8:
        return True
    has_risen = seen.sizes.i1 > vt.healthy_amps + vt.healthy_amps // 8 + vt.no_current
    return seen.flowing == 3 and seen.sizes.v1 < vt.volts // 2 and (seen.closed_for != 0 or not has_risen)
