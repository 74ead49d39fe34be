"""The timings of the fault detector, and the layout of the array that its kernels share."""

from firmware.core.frame import IA, SAMPLES_PER_CYCLE
from firmware.core.kernel import ptr32, words
from firmware.measure.bus import ACTIVE, PASS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import DetectorSettings

N = SAMPLES_PER_CYCLE
BLOCK = N // 2
WARM_UP = N + BLOCK  # frames before a change can be judged
LEVEL_CHECK = WARM_UP + N  # a fault that began before WARM_UP shows no change, and is looked for by level here
DECISION = N + 12
BY_LEVEL = DECISION + 2 * PASS  # the age given to that check, which no disturbance reaches undecided
CALM = 8  # frames without a change that end an event; a sinusoid's zero crossing is shorter
GROWTH = 48  # frames of a new residual current, or twice those of a new phase's, before the fault has evolved
LONGEST = 300 * N  # after this, what no element has picked up is the new normal

# The stages that `watch` returns.
QUIET = 0
JUDGING = 1
FAULTED = 2

# The bits of an event's tag.
FAULT = 1
EVOLVED = 2
UNDER_WAY = 4  # found by level
BLIND = 8  # the voltages had been lost
ALTERNATE = 16  # differs between an event and its evolution

# Settings, in counts.
START = 0  # the least change that is a disturbance
UNBALANCE = 1  # the least rise of 3 I0 or I2 that is a fault
LOAD_STEP = 2  # the greatest rise of I1 that may be load
MAX_LOAD = 3  # the greatest I1 that may be load
NO_CURRENT = 4
VOLTS = 5  # nominal

FRAMES = 6  # since the start, held at LEVEL_CHECK
STAGE = 7
GREATEST_SWING = 8  # of the three phases'
FAULT_RISE = 9  # of the phase whose current had risen most at the decision
CALM_FOR = 10
CLEAR_FOR = 11
GROWN_FOR = 12
LIMIT = 13  # the change that starts a disturbance: in a phase, then in the residual
PEAK = 15  # of those two changes in this block, then in the last one, then in the one before
SWING = PEAK + 6 - IA  # + IA to RESIDUAL: its greatest change, from the fault's second half cycle to the decision
BEFORE = SWING + 4  # + phasor: its size half a cycle to a cycle before the disturbance,
DURING = BEFORE + ACTIVE + 1 - IA  # and at the decision; while quiet, at the end of the last block
STATE_WORDS = DURING + ACTIVE + 1


def new_state(config: "DetectorSettings") -> ptr32:
    d = words(STATE_WORDS)
    d[LIMIT] = d[LIMIT + 1] = 1 << 20  # until the warm-up is over
    for at, name in enumerate(("start", "unbalance", "load_step", "max_load", "no_current", "volts")):
        d[at] = config[name]  # type: ignore[literal-required]
    return d
