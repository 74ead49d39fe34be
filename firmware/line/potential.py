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


@kernel
def supervise(vt: Supervision, seen: Seen) -> None:
    """Every pass while no disturbance is under way."""
    if vt.volts == 0 or _is_healthy_or_dead(vt, seen):
        vt.wrong_for = 0
        seen.vt_failed = False
    elif not _is_unexplained(vt, seen):
        vt.wrong_for = 0
    elif vt.wrong_for < (DELAY if seen.flowing == 3 else UNLOADED_DELAY):
        vt.wrong_for += PASS
    else:
        seen.vt_failed = True


@kernel
def _is_unbalanced(vt: Supervision, seen: Seen) -> bool:
    return seen.sizes.v2 > vt.volts // 8


@kernel
def _is_healthy_or_dead(vt: Supervision, seen: Seen) -> bool:
    is_dead = seen.flowing == 0 and seen.sizes.v1 < vt.volts // 8
    return not _is_unbalanced(vt, seen) and (seen.sizes.v1 > vt.volts - vt.volts // 4 or is_dead)


@kernel
def _is_unexplained(vt: Supervision, seen: Seen) -> bool:
    if _is_unbalanced(vt, seen) and seen.sizes.i2 < vt.no_current + seen.sizes.i1 // 8:
        return True
    return seen.flowing == 3 and seen.sizes.v1 < vt.volts // 2
