"""How the differential element puts a window to Prony's method in the background, and what it makes of the answer.

An answer takes effect `ANSWER_PASSES` after its question, and never sooner, so a board that answers in time does just
what a replay does. A late answer takes effect when it comes, and one over a cycle late counts for nothing: a busy
background can delay a trip beneath interference, and cannot cause one.
"""

from firmware.core.frame import WORK
from firmware.core.kernel import kernel, ptr32
from firmware.transformer.canceller import LEVEL, MISFIT, NOTCHED_FIFTH, NOTCHED_SECOND, WINDOW_TICKS
from firmware.transformer.state import (
    AGE,
    ANSWERED,
    ASKED,
    CLEAR,
    DROPOUT,
    EVIDENCE,
    EXPLAINED,
    EXTERNAL,
    FIFTH_RATIO,
    FRAMES_PER_PASS,
    HELD,
    LONG_AGO,
    NEVER,
    NOT_ASKED,
    PASSES_PER_CYCLE,
    PRONY,
    QUESTION,
    SCORE,
    SECOND_RATIO,
    SINCE_EXPLAINED,
    THRESHOLDS,
    WAITED,
    WINDOW_END,
)
from firmware.transformer.windings import NEWEST

ANSWER_PASSES = 2
RESTING_PASSES = 6  # between questions while nothing is in doubt
FIRST_QUESTION_AGE = 2 * WINDOW_TICKS + 3  # the window holds nothing from before the onset

# A mode 8 % from the fundamental that the filter missed adds 11 misfits to the level, and one further away less.
WEAK_SCORE = 4  # counts as 1, so it must last. Noise can keep a real fault down here
STRONG_SCORE = 8  # counts in full
ENOUGH_EVIDENCE = 20


@kernel
def exchange(s: ptr32, w: ptr32) -> int:
    """Once a pass: take an answer that is due, and ask again. Returns `WORK` when it has asked."""
    waited = s[WAITED] + 1
    if waited < LONG_AGO:
        s[WAITED] = waited
    if s[SINCE_EXPLAINED] < LONG_AGO:
        s[SINCE_EXPLAINED] += FRAMES_PER_PASS
    is_wanted = s[AGE] >= FIRST_QUESTION_AGE and s[PRONY] != 0
    if not is_wanted or waited > PASSES_PER_CYCLE:
        s[EVIDENCE] = s[EXPLAINED] = 0
    if s[QUESTION] == ASKED or waited < ANSWER_PASSES:
        return 0

    if s[QUESTION] == ANSWERED and is_wanted and waited <= PASSES_PER_CYCLE:
        evidence = s[EVIDENCE] + s[SCORE] if s[SCORE] != 0 and s[EXTERNAL] == 0 else 0
        s[EVIDENCE] = evidence if evidence < ENOUGH_EVIDENCE else ENOUGH_EVIDENCE
        s[EXPLAINED] = s[CLEAR] if s[EXTERNAL] == 0 else 0
        if s[EXPLAINED] != 0:
            s[SINCE_EXPLAINED] = waited * FRAMES_PER_PASS
    s[QUESTION] = NOT_ASKED
    if not is_wanted or (waited < RESTING_PASSES and (s[EXPLAINED] | s[EXTERNAL] | s[DROPOUT]) != 0):
        return 0

    s[WINDOW_END] = w[NEWEST]  # the ring keeps the window for longer than an answer may take
    for k in range(3):
        s[k + HELD] = s[k + THRESHOLDS]
    s[WAITED] = 0
    s[QUESTION] = ASKED
    return WORK


@kernel
def answer(s: ptr32, p: ptr32) -> None:
    """Judge a solution. Its score is the fundamental's excess over the threshold, in misfits."""
    excess = -NEVER
    total = 0
    for phase in range(3):
        level = p[phase + LEVEL]
        total += level
        if level - s[phase + HELD] > excess:
            excess = level - s[phase + HELD]
    misfit = p[MISFIT] + 1
    score = excess // misfit if excess > 0 else 0
    # `total` is about twice the root of the squares of Clarke's components. The notch has gains of 1.37 and 2.22.
    if s[SECOND_RATIO] != 0 and p[NOTCHED_SECOND] > ((total >> 4) * s[SECOND_RATIO] * 11) >> 8:
        score = 0
    if s[FIFTH_RATIO] != 0 and p[NOTCHED_FIFTH] > ((total >> 4) * s[FIFTH_RATIO] * 18) >> 8:
        score = 0
    s[SCORE] = score if score >= STRONG_SCORE else 1 if score >= WEAK_SCORE else 0
    s[CLEAR] = 1 if excess + 2 * misfit < 0 else 0
    s[QUESTION] = ANSWERED
