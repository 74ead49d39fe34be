"""What the line relay has measured. Each stage of the sample path fills its part, and the elements read it all.

Phasors and sizes are in peak counts, with the phases in ABC order.
"""

from firmware.core.kernel import kernel
from firmware.core.state import Struct, ints
from firmware.measure.fourier import Phasors
from firmware.measure.phasor import Phasor, size_of
from firmware.measure.sequence import Sequences

PASS = 8  # frames between two runs of the slow kernels; the fast ones run in every second frame
FAST_PASS = 2
AGE_LIMIT = 1 << 20
FORWARD, UNKNOWN, REVERSE = 1, 0, -1
PHASE_LOOPS = 3  # loops 0 to 2 are AG, BG and CG, and 3 to 5 are BC, CA and AB
FAR = (1 << 30) - 1


class Sizes(Struct):
    residual: int = 0  # 3 I0
    i1: int = 0
    i2: int = 0
    v1: int = 0
    v2: int = 0
    active: int = 0  # the part of I1 that is in phase with the voltage memory, signed
    currents: "list[int]" = ints(3)


class Loop(Struct):
    """The faulted loop."""

    number: int = 0
    voltage: Phasor = Phasor()
    current: Phasor = Phasor()  # with residual compensation; shorter than 2**20
    memory: Phasor = Phasor()  # the direction of its healthy voltage
    fault: Phasor = Phasor()  # a current that is in phase with the fault's own


class Seen(Struct):
    age: int = 0  # frames since the currents changed, held at AGE_LIMIT; 0 while all is quiet
    is_prompt: bool = False  # the currents had been steady, so that age is the fault's
    from_dead: bool = False  # the disturbance began with no voltage to remember
    vt_failed: bool = False
    flowing: int = 0  # how many phases carry current
    direction: int = 0
    is_unbalanced: bool = False  # the direction comes from the negative sequence

    # In Q12 counts of voltage a count of current.
    ohms: int = 0  # to the fault along the line, or FAR when the distance elements are blocked
    secure_ohms: int = 0  # the same with zone 1's margins
    resistance: int = 0  # beside the line; 0 for a mho

    memory: Phasor = Phasor()  # the direction of V1, or 0 when there is none
    voltage: Sequences = Sequences()
    current: Sequences = Sequences()
    sizes: Sizes = Sizes()
    loop: Loop = Loop()
    phasors: Phasors = Phasors()


@kernel
def measure_sizes(seen: Seen) -> None:
    sizes = seen.sizes
    for k in range(3):
        sizes.currents[k] = size_of(seen.phasors.currents[k])
    sizes.residual = size_of(seen.phasors.residual)
    sizes.i1 = size_of(seen.current.positive)
    sizes.i2 = size_of(seen.current.negative)
    sizes.v1 = size_of(seen.voltage.positive)
    sizes.v2 = size_of(seen.voltage.negative)


@kernel
def copy_sizes(to: Sizes, sizes: Sizes) -> None:
    to.residual, to.active = sizes.residual, sizes.active
    to.i1, to.i2 = sizes.i1, sizes.i2
    to.v1, to.v2 = sizes.v1, sizes.v2
    to.currents[0], to.currents[1], to.currents[2] = sizes.currents[0], sizes.currents[1], sizes.currents[2]


@kernel
def is_ground_loop(loop: Loop) -> bool:
    return loop.number < PHASE_LOOPS
