"""The layout of the array through which the line relay's kernels pass their results.

Phasors are in peak counts, and referred to a cosine that peaks on frame 0: at nominal frequency they stand still.
Whatever the input, no phasor of a phase is longer than 2**16.2, and no replica longer than 2**16. The scalars come
first, because a Cortex-M0+ reaches the first 32 words in one instruction.
"""

PASS = 8  # frames between two runs of the slow kernels; the fast ones run in every second frame

PHASE = 0  # this frame's number, modulo 32

# From the fault detector.
DISTURBED = 1  # frames since the currents changed, held at AGE_LIMIT; 0 while all is quiet
AGE_LIMIT = 1 << 20

# From the voltage memory and its supervision.
MEMORY_RE = 2  # the direction of V1, of length 2**10, or 0 when there is none
MEMORY_IM = 3
FROM_DEAD = 4  # the disturbance began with no voltage to remember
VT_FAILED = 5

# From the loop selector.
DIRECTION = 6  # 1 forward, -1 reverse, 0 unknown
UNBALANCED = 7  # the direction comes from the negative sequence
LOOP = 8  # the faulted loop: 0 to 2 are AG, BG and CG, and 3 to 5 are BC, CA and AB
LOOP_V = 9  # each of these four is a real and an imaginary part
LOOP_I = 11  # with residual compensation; shorter than 2**20
LOOP_MEMORY = 13  # the memory, turned to this loop's healthy voltage
LOOP_FAULT = 15  # a current that is in phase with the fault's own

# From the impedance measurement, in Q12 counts of voltage a count of current.
OHMS = 17  # to the fault along the line, or FAR when the distance elements are blocked
SECURE_OHMS = 18  # the same with zone 1's margins
RESISTANCE = 19  # beside the line; 0 for a mho
FAR = (1 << 30) - 1

PROMPT = 20  # from the detector: the currents had been steady, so the disturbance's age is the fault's

# Phasors 0 to 5 are the channels VA to IC of `firmware.core.frame`, in ABC order.
PHASES = 6
RESIDUAL = 6  # 3 I0
I1 = 7
I2 = 8
V1 = 9
V2 = 10
PHASORS = 11
ACTIVE = PHASORS  # among the sizes: the part of I1 that is in phase with the voltage memory, signed

CHANGE = PROMPT + 1 - 3  # + IA to IC: this sample less the one a cycle before
REPLICA_RE = CHANGE + 3  # + IA to IC: the phasor with the line's own decaying offset filtered out
REPLICA_IM = REPLICA_RE + 3
RE = REPLICA_IM + PHASES  # + phasor. The phase voltages are fresh in every frame, and the rest in every pass
IM = RE + PHASORS
SIZE = IM + PHASORS - 3  # + phasor, from IA on
BUS_WORDS = SIZE + ACTIVE + 1

# The elements, by their bits in the recorder's PICKUPS and TRIPS.
ELEMENTS = ("21Z1", "21Z2", "21Z3", "50P", "50G", "51P", "51G")
OVERCURRENT_BITS = 0b1111000
FIRST_OVERCURRENT_BIT = 0b0001000
