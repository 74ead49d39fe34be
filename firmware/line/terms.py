"""The times, directions and phases that the whole line relay speaks in. Times are frames, and phases in ABC order."""

from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.core.kernel import kernel

N = SAMPLES_PER_CYCLE
PASS = 8  # between two runs of the slow kernels
FAST_PASS = 2  # and of the fast ones
FULL_WINDOW = N + 4  # until the phasors hold nothing from before a change
LONG_AGO = 1 << 20  # at which an age is held

FORWARD, UNKNOWN, REVERSE = 1, 0, -1

ALL_POLES = 0b111  # a set of phases or of poles has a bit for each
LOOPS = 6  # AG, BG, CG, BC, CA and AB
GROUND_LOOPS = 3  # come first
PAIRS = 0b111000  # the others, as a set of loops
EVERY_LOOP = 0b111111
FAR = (1 << 30) - 1  # an impedance that no zone reaches


@kernel
def phases_of(loop: int) -> int:
    return 1 << loop if loop < GROUND_LOOPS else ALL_POLES ^ 1 << (loop - GROUND_LOOPS)


@kernel
def are_several(poles: int) -> bool:
    return poles & (poles - 1) != 0


@kernel
def run_down(frames: int, step: int) -> int:
    """A timer that counts down to 0."""
    return frames - step if frames > step else 0
