"""What the kernels of the differential element share. Currents are on the scale of `PU`."""

from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.core.state import Struct, ints, several
from firmware.core.trip import Element
from firmware.transformer.canceller import Canceller
from firmware.transformer.cosine import Readings
from firmware.transformer.windings import FRAMES_PER_PASS, Windings

PASSES_PER_CYCLE = SAMPLES_PER_CYCLE // FRAMES_PER_PASS
LONG_AGO = 1 << 20  # where counts of frames stop
NEVER = 1 << 20  # as a level: more than any current
FRESH = 3 * SAMPLES_PER_CYCLE  # a disturbance this young is taken to have one cause
COMB_TICKS = 12
NO_PHASE = -1

BY_SUM, BY_DIFFERENCE, BY_MAXIMUM = range(3)  # the restraint
NOT_ASKED, ASKED, ANSWERED = range(3)  # an inquiry

NAMES = ("87R", "87U")  # the table of elements
RESTRAINED, UNRESTRAINED = range(len(NAMES))


class Settings(Struct):
    """See `firmware.core.settings.DifferentialSettings`."""

    pickup: int = 0
    unrestrained: int = 0
    through_fault: int = 0
    restraint: int = 0
    restraint_factor: int = 0
    slope1: int = 0
    slope2: int = 0
    breakpoint: int = 0
    second_harmonic: int = 0
    fifth_harmonic: int = 0
    alpha_plane: bool = False
    alpha_radius: int = 0
    alpha_cosine: int = 0
    cross_blocking: bool = False
    interference: int = 0
    prony: bool = False


class Waveform(Struct):
    """What the samples show."""

    age: int = 0  # frames since the disturbance began, or 0 if there is none
    calm: int = 0  # frames since the last disturbed sample
    external: int = 0  # counts down the passes for which a CT may be saturated by a through fault
    armed: int = 0  # counts down the passes for which a heavy current alone keeps that up
    usual: int = 0  # the through current's recent peak, which is no news
    peak: int = 0  # of the through current, in this cycle and in the last
    last_peak: int = 0
    passes: int = 0  # within this cycle
    spike: int = 0  # for how many frames a sample has been far beyond the unrestrained level
    collapsed: int = 0  # a bit for each phase whose differential current fell as only a saturating CT makes it
    was_loaded: bool = False  # before the disturbance
    last: "list[int]" = ints(3)  # each phase's rectified differential current a frame ago,
    steepest: "list[int]" = ints(3)  # and its steepest rise in this disturbance
    comb: "list[int]" = ints(COMB_TICKS)


class Comparison(Struct):
    """What the phasors show."""

    operating: int = 0  # these four have a bit for each phase
    second_blocks: int = 0
    gaps: int = 0  # the current rests once a cycle, as inrush does. That blocks as the second harmonic does
    fifth_blocks: int = 0
    candidate: int = 0  # the unblocked phase with the most to spare, or NO_PHASE
    margin: int = 0  # its operate current less its threshold
    largest: int = 0  # operate current
    heaviest: int = 0  # winding current
    restraints: "list[int]" = ints(3)
    thresholds: "list[int]" = ints(3)  # the operate current that each phase needs


class Iron(Struct):
    """Whether a core is saturating: the transformer's, or a CT's."""

    stray: int = 0  # the recent peak, in any phase
    steady: int = 0  # for how many passes in a row the second harmonic has been a true one
    saturating: int = 0  # counts down the passes for which that is remembered


class Inquiry(Struct):
    """The exchange with Prony's method in the background, which writes the first three only while it is ASKED."""

    stage: int = 0
    score: int = 0  # the answer: its evidence of a fault,
    is_clear: bool = False  # and whether it rules one out
    waited: int = 0  # passes since the question
    evidence: int = 0  # the scores of answers in a row
    is_explained: bool = False  # the last answer was clear
    since_explained: int = 0  # frames since the end of such an answer's window
    window_end: int = 0  # in a ring
    thresholds: "list[int]" = ints(3)  # as they were then


class Differential(Struct):
    permitted: int = 0  # for how many passes in a row the cosine filter has asked for a trip
    dropout: int = 0  # counts down the passes for which a trip is held
    event_age: int = 0  # frames
    serial: int = 0  # alternates from event to event
    elements: "tuple[Element, ...]" = several(Element, len(NAMES))
    settings: Settings = Settings()
    waveform: Waveform = Waveform()
    comparison: Comparison = Comparison()
    iron: Iron = Iron()
    inquiry: Inquiry = Inquiry()
    phases: "tuple[Readings, ...]" = several(Readings, 3)
    windings: Windings = Windings()
    canceller: Canceller = Canceller()
