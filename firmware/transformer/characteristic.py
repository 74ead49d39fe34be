"""The differential element's characteristics, dual slope and alpha plane, and its harmonic blocking."""

from firmware.core.kernel import kernel, ptr32
from firmware.transformer.cosine import FIFTH, OPERATE, PHASE_WORDS, SECOND, SIZE1, SIZE2, THROUGH
from firmware.transformer.state import (
    AGE,
    ALPHA_COSINE,
    ALPHA_PLANE,
    ALPHA_RADIUS,
    ARMED,
    BREAKPOINT,
    BY_DIFFERENCE,
    BY_SUM,
    CANDIDATE,
    COLLAPSED,
    EXTERNAL,
    FIFTH_BLOCKS,
    FIFTH_RATIO,
    FRESH,
    HEAVIEST,
    LARGEST,
    LAST_PEAK,
    LOADED,
    MARGIN,
    MAX_USUAL,
    NEVER,
    OPERATING,
    PASS,
    PASSES_PER_CYCLE,
    PEAK,
    PICKUP,
    RESTRAINT,
    RESTRAINT_FACTOR,
    RESTRAINTS,
    SECOND_BLOCKS,
    SECOND_RATIO,
    SLOPE1,
    SLOPE2,
    THRESHOLDS,
    THROUGH_FAULT,
    USUAL,
)
from firmware.transformer.windings import PU

LOAD = PU // 10
EXTERNAL_PASSES = 3 * PASSES_PER_CYCLE  # after a through fault has gone


@kernel
def compare(s: ptr32, c: ptr32) -> None:
    """Once a pass: each phase's threshold, and which phases are over it and blocked. Magnitudes are under 2**20."""
    operating = second = fifth = margin = largest = heaviest = through = at = 0
    candidate = -1
    for phase in range(3):
        operate = c[at + OPERATE]
        large = c[at + SIZE1]
        small = c[at + SIZE2]
        if large < small:
            large = small
            small = c[at + SIZE1]
        restraint = large
        if s[RESTRAINT] == BY_SUM:
            restraint = (s[RESTRAINT_FACTOR] * (large + small)) >> 8
        elif s[RESTRAINT] == BY_DIFFERENCE:
            restraint = (s[RESTRAINT_FACTOR] * c[at + THROUGH]) >> 8
        s[phase + RESTRAINTS] = restraint

        threshold = 0
        if s[ALPHA_PLANE] == 0:
            threshold = (s[SLOPE1] * restraint) >> 8
            if restraint > s[BREAKPOINT]:
                threshold += ((s[SLOPE2] - s[SLOPE1]) * (restraint - s[BREAKPOINT])) >> 8
        elif large << 7 <= s[ALPHA_RADIUS] * (small >> 1) and small > 0:
            # Within the radius, the angle of I2/I1 follows from the law of cosines. Q10 of the larger current.
            ratio = (small << 10) // large
            side = (operate << 10) // large
            if side * side <= (1 << 20) + ratio * (ratio - (s[ALPHA_COSINE] << 3)):
                threshold = NEVER
        s[phase + THRESHOLDS] = threshold = threshold if threshold > s[PICKUP] else s[PICKUP]

        if operate > threshold:
            bit = 1 << phase
            operating |= bit
            if s[AGE] > FRESH or s[COLLAPSED] & bit == 0 or s[EXTERNAL] != 0:
                if c[at + SECOND] > (s[SECOND_RATIO] * operate) >> 8 and s[SECOND_RATIO] != 0:
                    second |= bit
                if c[at + FIFTH] > (s[FIFTH_RATIO] * operate) >> 8 and s[FIFTH_RATIO] != 0:
                    fifth |= bit
            if (second | fifth) & bit == 0 and operate - threshold > margin:
                margin = operate - threshold
                candidate = phase
        if operate > largest:
            largest = operate
        if large > heaviest:
            heaviest = large
        if small > through:
            through = small
        at += PHASE_WORDS
    s[OPERATING] = operating
    s[SECOND_BLOCKS] = second
    s[FIFTH_BLOCKS] = fifth
    s[CANDIDATE] = candidate
    s[MARGIN] = margin
    s[LARGEST] = largest
    s[HEAVIEST] = heaviest

    if s[AGE] == 0:
        s[LOADED] = 1 if through > LOAD else 0
    if s[EXTERNAL] > 0:
        s[EXTERNAL] -= 1
        if s[ARMED] > 0 and heaviest + heaviest > 3 * s[THROUGH_FAULT]:
            s[ARMED] -= 1
            s[EXTERNAL] = EXTERNAL_PASSES

    s[PASS] = (s[PASS] + 1) & (PASSES_PER_CYCLE - 1)
    if s[PASS] == 0:  # a cycle late, so that a rising fault current does not count as usual
        through = s[PEAK] if s[USUAL] == NEVER else s[USUAL] - (s[USUAL] >> 4)
        through = through if through > s[LAST_PEAK] else s[LAST_PEAK]
        s[USUAL] = through if through < MAX_USUAL else MAX_USUAL
        s[LAST_PEAK] = s[PEAK]
        s[PEAK] = 0
