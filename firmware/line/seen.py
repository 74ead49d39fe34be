"""What the line relay has measured. Each stage of the sample path fills its part, and the elements read it all.

Phasors and sizes are in peak counts, with the phases in ABC order.
"""

from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.core.kernel import kernel
from firmware.core.state import Struct, ints
from firmware.line.bay import Bay
from firmware.measure.fourier import Phasors
from firmware.measure.phasor import Phasor, size_of
from firmware.measure.sequence import Sequences

N = SAMPLES_PER_CYCLE
FULL_WINDOW = N + 4  # frames until the phasors hold nothing from before a change
CLOSING = FULL_WINDOW + 14  # and until they, and inrush, are known after a closing with scattered poles
ALL_POLES = 0b111
NO_PHASE = -1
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
    age: int = 0  # frames since the disturbance began, held at AGE_LIMIT; 0 while all is quiet
    since_onset: int = 0  # frames since the currents last changed suddenly, held at AGE_LIMIT
    volts_surprise: int = 0  # the greatest that came with that onset
    has_jumped: bool = False  # the currents did at that onset, as only a test set's can
    is_prompt: bool = False  # the disturbance began with an onset, from steady currents
    from_dead: bool = False  # or with no voltage worth remembering
    vt_failed: bool = False
    flowing: int = 0  # how many phases carry current
    open_poles: int = 0  # a bit for each
    closed_for: int = 0  # frames since a pole closed, or 0 if that is long ago
    closed_onto_dead: bool = False  # and the line was surely dead, or had been opened for a fault
    closed_with_volts: bool = False  # the VTs showed a voltage just before, so their fuses are sound
    direction: int = 0  # the one direction, for every element and for the event
    faulted_phase: int = 0  # in a disturbance: the one phase to ground, or NO_PHASE for any other fault or if unsure
    is_by_energy: bool = False  # it comes from an onset, and not from the phasors
    is_unbalanced: bool = False  # the negative sequence is a fair share of the current
    has_unbalance: bool = False  # the detector finds more than there should be, however little that is
    is_inrush: bool = False
    is_swinging: bool = False  # what moves the impedance may be a power swing
    is_opposed: bool = False  # there is no voltage at the centre: a three-phase fault, or sources in opposition
    is_beside_open_pole: bool = False  # one pole is open, and nothing has happened to the other two phases
    is_near: bool = False  # the high-speed measurement puts the fault within zone 1
    centre_volts: int = 0  # at the line's electrical centre, signed

    # In Q12 counts of voltage a count of current.
    ohms: int = 0  # to the fault along the line, or FAR when the distance elements are blocked
    secure_ohms: int = 0  # the same with zone 1's margins
    resistance: int = 0  # beside the line; 0 for a mho

    memory: Phasor = Phasor()  # the direction of V1, or 0 when there is none
    voltage: Sequences = Sequences()
    current: Sequences = Sequences()
    sizes: Sizes = Sizes()
    loop: Loop = Loop()
    bay: Bay = Bay()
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


@kernel
def lone_open_pole(seen: Seen) -> int:
    """The phase, if just one is open."""
    return seen.open_poles >> 1 if seen.open_poles == 1 or seen.open_poles == 2 or seen.open_poles == 4 else NO_PHASE


@kernel
def is_closing(seen: Seen) -> bool:
    """The phasors still hold samples from before a pole closed onto a dead phase."""
    return seen.closed_onto_dead and 0 < seen.closed_for < CLOSING
