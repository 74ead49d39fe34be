"""Loss of potential: the voltages are wrong though the currents say that nothing has happened."""

from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.core.kernel import kernel, ptr32, words
from firmware.core.recorder import FLOWING
from firmware.measure.bus import I1, I2, PASS, SIZE, V1, V2, VT_FAILED

DELAY = SAMPLES_PER_CYCLE + 8  # longer than any change of the voltages takes to pass through the filter

VOLTS = 0  # setting: nominal, in counts; 0 turns the supervision off
NO_CURRENT = 1  # setting
WRONG_FOR = 2
STATE_WORDS = 3


@kernel
def supervise(p: ptr32, m: ptr32, r: ptr32) -> None:
    """Every pass while no disturbance is under way. `r` is the recorder's state."""
    flowing = r[FLOWING]
    volts = p[VOLTS]
    positive = m[SIZE + V1]
    unbalanced = 1 if m[SIZE + V2] > (volts >> 3) else 0
    if volts == 0 or (
        unbalanced == 0 and (positive > volts - (volts >> 2) or (flowing == 0 and positive < (volts >> 3)))
    ):
        p[WRONG_FOR] = 0  # healthy, or a dead line
        m[VT_FAILED] = 0
    elif (unbalanced != 0 and m[SIZE + I2] < p[NO_CURRENT] + (m[SIZE + I1] >> 3)) or (
        flowing == 3 and positive < (volts >> 1)
    ):
        # With no current, an open pole looks the same as a blown fuse: wait for longer than a reclose takes.
        if p[WRONG_FOR] < (DELAY if flowing == 3 else 128 * DELAY):
            p[WRONG_FOR] = p[WRONG_FOR] + PASS
        else:
            m[VT_FAILED] = 1
    else:
        p[WRONG_FOR] = 0


def new_state(volts: int, no_current: int) -> ptr32:
    p = words(STATE_WORDS)
    p[VOLTS], p[NO_CURRENT] = volts, no_current
    return p
