"""The layout of the array that the kernels of the differential element share. Currents are on the scale of `PU`.

What `watch` touches every frame comes first, because a Cortex-M0+ reaches the first 32 words fastest.
"""

from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.transformer.windings import PU

FRAMES_PER_PASS = 4  # the phasors are found and judged once a pass
PASSES_PER_CYCLE = SAMPLES_PER_CYCLE // FRAMES_PER_PASS
LONG_AGO = 1 << 20  # where counts of frames stop
NEVER = 1 << 20  # as a level: more than any current
FRESH = 3 * SAMPLES_PER_CYCLE  # a disturbance this young is taken to have one cause
MAX_USUAL = 4 * PU

# What `watch` makes of the waveforms.
AGE = 0  # frames since the disturbance began, or 0 if there is none
CALM = 1  # frames since the last disturbed sample
EXTERNAL = 2  # counts down the passes for which a CT may be saturated by a through fault
ARMED = 3  # counts down the passes for which a heavy current alone keeps EXTERNAL up
USUAL = 4  # the through current's recent peak, which is no news
PEAK = 5  # of the through current, in this cycle and in the last
LAST_PEAK = 6
SPIKE = 7  # for how many frames a sample has been far beyond the unrestrained level
COLLAPSED = 8  # a bit for each phase whose differential current fell as only a saturating CT makes it
LAST = 9  # each phase's rectified differential current a frame ago
STEEPEST = 12  # and its steepest rise in this disturbance

# What `compare` makes of the phasors.
OPERATING = 15  # these three have a bit for each phase
SECOND_BLOCKS = 16
FIFTH_BLOCKS = 17
CANDIDATE = 18  # the unblocked phase with the most to spare, or -1
MARGIN = 19  # its operate current less its threshold
LARGEST = 20  # operate current
HEAVIEST = 21  # winding current
LOADED = 22  # whether the transformer carried load before the disturbance
PASS = 23  # within a cycle
RESTRAINTS = 44  # for each phase
THRESHOLDS = 47  # the operate current that each phase needs

# The settings, in the order of `SETTINGS`. Ratios are Q8.
SETTINGS = (
    "pickup",
    "unrestrained",
    "through_fault",
    "restraint",
    "restraint_factor",
    "slope1",
    "slope2",
    "breakpoint",
    "second_harmonic",
    "fifth_harmonic",
    "alpha_plane",
    "alpha_radius",
    "alpha_cosine",
    "cross_blocking",
    "interference",
    "prony",
)
PICKUP = 24
UNRESTRAINED = 25
THROUGH_FAULT = 26
RESTRAINT = 27  # one of the next three
BY_SUM, BY_DIFFERENCE, BY_MAXIMUM = range(3)
RESTRAINT_FACTOR = 28
SLOPE1 = 29
SLOPE2 = 30
BREAKPOINT = 31
SECOND_RATIO = 32
FIFTH_RATIO = 33
ALPHA_PLANE = 34  # zero for the dual slope
ALPHA_RADIUS = 35
ALPHA_COSINE = 36  # of half the restraint region's angle
CROSS_BLOCKING = 37
INTERFERENCE = 38
PRONY = 39  # zero for the cosine filter alone

# The timers of `decide`.
PERMITTED = 40  # for how many passes in a row the cosine filter has asked for a trip
DROPOUT = 41  # counts down the passes for which a trip is held
EVENT_AGE = 42  # frames
SERIAL = 43  # alternates from event to event

# The exchange with the background, which writes SCORE, CLEAR and QUESTION only while that is ASKED.
QUESTION = 50
NOT_ASKED, ASKED, ANSWERED = range(3)
HELD = 51  # THRESHOLDS as they were at the end of the window
SCORE = 54  # the answer: its evidence of a fault
CLEAR = 55  # and whether it rules one out
WAITED = 56  # passes since the question
EVIDENCE = 57  # SCORE, summed over answers in a row
EXPLAINED = 58  # CLEAR, of the last answer
SINCE_EXPLAINED = 59  # frames since the end of such an answer's window
WINDOW_END = 60  # where the window ends in a ring

COMB = 61  # room for `is_fault`
STATE_WORDS = COMB + 12
