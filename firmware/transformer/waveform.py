"""What the differential element reads from the waveforms themselves, where a phasor is too slow or too blunt."""

from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.core.kernel import kernel, ptr32
from firmware.transformer.cosine import OPERATE, PHASE_WORDS
from firmware.transformer.state import (
    AGE,
    ARMED,
    CALM,
    CANDIDATE,
    COLLAPSED,
    COMB,
    CROSS_BLOCKING,
    EXTERNAL,
    FRESH,
    INTERFERENCE,
    LARGEST,
    LAST,
    LOADED,
    LONG_AGO,
    MARGIN,
    PASSES_PER_CYCLE,
    PEAK,
    PICKUP,
    PRONY,
    SECOND_BLOCKS,
    SPIKE,
    STEEPEST,
    THROUGH_FAULT,
    UNRESTRAINED,
    USUAL,
)
from firmware.transformer.windings import DIFFERENTIAL_C, NEWEST, PU, RING_WORDS, RINGS, WINDING1, WINDING2

COLLAPSE_FROM = 3 * PU
COLLAPSE_BY = 40  # frames
ARMED_PASSES = 60 * PASSES_PER_CYCLE
SUSPECT_PASSES = 13  # time enough for the phasors to confirm a through fault
COMB_TICKS = 12


@kernel
def watch(s: ptr32, w: ptr32) -> None:
    """Every frame: time the disturbance, and look for a through fault, a huge sample and a collapsing CT.

    A CT needs a few milliseconds to saturate. So a through fault shows first as a large new current with no
    differential, and an internal fault as a differential that rises smoothly, then drops far faster than it rose.
    Inrush falls as it rose.
    """
    disturbed = largest = heaviest = 0
    for phase in range(3):
        through = w[phase + WINDING1]
        other = w[phase + WINDING2]
        size = through + other
        if size < 0:
            size = 0 - size
        through -= other
        through = ((through if through > 0 else 0 - through) - size) >> 1  # negative when both feed in
        if through > heaviest:
            heaviest = through
        if size > largest:
            largest = size
        if size > s[PICKUP] and size << 2 > through:
            disturbed = 1
        if s[AGE] == 0:
            s[phase + STEEPEST] = size
        elif s[AGE] < COLLAPSE_BY:
            other = size - s[phase + LAST]
            if other > s[phase + STEEPEST]:
                s[phase + STEEPEST] = other
            elif s[phase + LAST] > COLLAPSE_FROM and other + other + 3 * s[phase + STEEPEST] < 0:
                s[COLLAPSED] |= s[LOADED] << phase
        s[phase + LAST] = size

    # The worst inrush comes with energisation, so a transformer on load can do with a lower level.
    s[SPIKE] = (s[SPIKE] + 1) & 255 if largest << 2 > (8 - 3 * s[LOADED]) * s[UNRESTRAINED] else 0
    if heaviest > s[PEAK]:
        s[PEAK] = heaviest
    if heaviest > s[THROUGH_FAULT]:
        if heaviest >> 2 > largest:
            if heaviest + heaviest > 3 * s[USUAL] and heaviest >> 2 > s[LARGEST] and s[EXTERNAL] < SUSPECT_PASSES:
                s[EXTERNAL] = SUSPECT_PASSES
            s[ARMED] = ARMED_PASSES
        disturbed |= s[EXTERNAL]
    if disturbed != 0:
        s[CALM] = 0
    elif s[CALM] < LONG_AGO:
        s[CALM] += 1
    if s[CALM] >= SAMPLES_PER_CYCLE:
        s[AGE] = s[COLLAPSED] = 0
    elif s[AGE] < LONG_AGO:
        s[AGE] += 1


@kernel
def is_fault(s: ptr32, w: ptr32, c: ptr32) -> int:
    """Whether the candidate phase's differential current is a fault's, judged by its shape over the last 20 ticks.

    The cosine filter passes part of any interharmonic. A comb that removes the fundamental, followed by a fitted
    decay that removes the offset, passes at least a quarter as much of any that is 8 % or more from the fundamental.
    Five times what is left is therefore the most that interference can have added to the operate current.
    Returns 0 for no, 1 for yes, and 2 for a fit so close that it needs no confirming.
    """
    phase = s[CANDIDATE]
    if phase < 0:
        return 0
    operate = c[phase * PHASE_WORDS + OPERATE]
    end = w[NEWEST] + 1 + (DIFFERENTIAL_C if phase == 2 else RINGS + phase * RING_WORDS)

    if s[SECOND_BLOCKS] & (7 ^ (1 << phase)) != 0 and s[CROSS_BLOCKING] != 0 and s[COLLAPSED] == 0:
        # Inrush in another phase. This one is inrush too if it ever lies flat, which no offset sinusoid does.
        for at in range(end - 17, end - 1):
            slope = w[at + 1] - w[at - 1]
            if slope < 0:
                slope = 0 - slope
            if slope << 2 < operate:
                bend = 5 * (w[at + 1] + w[at - 1] - w[at] - w[at])
                if (slope + (bend if bend > 0 else 0 - bend)) << 2 < operate:
                    return 0
    allowance = s[INTERFERENCE] >> 2 if s[COLLAPSED] != 0 and s[AGE] <= FRESH else s[INTERFERENCE]
    if s[EXTERNAL] == 0 and (s[PRONY] == 0 or s[MARGIN] > allowance):
        return 1

    gap = 4  # half a cycle end to end: blind to odd harmonics, as the cosine filter is
    middle = 0
    if s[EXTERNAL] != 0:
        gap = 2  # a saturated CT's odd harmonics must count
        middle = 181
    for out in range(COMB, COMB + COMB_TICKS):
        end -= 1
        s[out] = w[end] + w[end - gap - gap] - ((middle * w[end - gap]) >> 7)
    older = s[COMB + 4] + s[COMB + 5] + s[COMB + 6] + s[COMB + 7]
    newer = older + s[COMB] + s[COMB + 1] + s[COMB + 2] + s[COMB + 3]
    older += s[COMB + 8] + s[COMB + 9] + s[COMB + 10] + s[COMB + 11]
    if older < 0:
        older = 0 - older
        newer = 0 - newer
    if older > 24 * operate:
        return 0  # an offset is no larger than the sinusoid that it came with
    decay = 256 if newer >= older else 140 if newer + newer <= older else (newer << 7) // older << 1
    left = 0
    for at in range(COMB, COMB + 8):
        x = s[at] - ((decay * s[at + 4]) >> 8)
        left += x if x > 0 else 0 - x
    return 0 if left >= s[MARGIN] else 1 if 4 * left >= s[MARGIN] else 2
