"""How the differential element puts a window to Prony's method in the background, and what it makes of the answer.

An answer takes effect `ANSWER_PASSES` after its question, and never sooner, so a board that answers in time does just
what a replay does. A late answer takes effect when it comes, and one over a cycle late counts for nothing: a busy
background can delay a trip beneath interference, and cannot cause one.
"""

from firmware.core.kernel import kernel
from firmware.transformer.canceller import WINDOW_TICKS, solve
from firmware.transformer.state import (
    ANSWERED,
    ASKED,
    LONG_AGO,
    NEVER,
    NOT_ASKED,
    PASSES_PER_CYCLE,
    Differential,
    Inquiry,
)
from firmware.transformer.windings import FRAMES_PER_PASS

ANSWER_PASSES = 2
RESTING_PASSES = 6  # between questions while nothing is in doubt
FIRST_QUESTION_AGE = 2 * WINDOW_TICKS + 3  # the window holds nothing from before the onset

# A mode 8 % from the fundamental that the filter missed adds 11 misfits to the level, and one further away less.
WEAK_SCORE = 4  # counts as 1, so it must last. Noise can keep a real fault down here
STRONG_SCORE = 8  # counts in full
ENOUGH_EVIDENCE = 20

# The notch's gains at the two harmonics, 1.37 and 2.22, in eighths.
SECOND_GAIN = 11
FIFTH_GAIN = 18


@kernel
def exchange(relay: Differential) -> bool:
    """Once a pass: take an answer that is due, and ask again. Returns whether it has asked."""
    inquiry = relay.inquiry
    waited = inquiry.waited + 1
    if waited < LONG_AGO:
        inquiry.waited = waited
    if inquiry.since_explained < LONG_AGO:
        inquiry.since_explained += FRAMES_PER_PASS
    is_wanted = relay.waveform.age >= FIRST_QUESTION_AGE and relay.settings.prony
    is_current = is_wanted and waited <= PASSES_PER_CYCLE
    if not is_current:
        inquiry.evidence = 0
        inquiry.is_explained = False
    if inquiry.stage == ASKED or waited < ANSWER_PASSES:
        return False
    if inquiry.stage == ANSWERED and is_current:
        gaps = relay.comparison.gaps
        if gaps != 0 and gaps == relay.comparison.operating and relay.iron.saturating != 0:
            inquiry.score = 0  # inrush, whose harmonics may be too small for the answer to have noticed
        _weigh(inquiry, waited, relay.waveform.external == 0)
    inquiry.stage = NOT_ASKED
    is_settled = inquiry.is_explained or relay.waveform.external != 0 or relay.dropout != 0
    if not is_wanted or (is_settled and waited < RESTING_PASSES):
        return False
    _ask(relay)
    return True


@kernel
def _weigh(inquiry: Inquiry, waited: int, is_trusted: bool) -> None:
    inquiry.evidence = min(inquiry.evidence + inquiry.score, ENOUGH_EVIDENCE) if inquiry.score and is_trusted else 0
    inquiry.is_explained = inquiry.is_clear and is_trusted
    if inquiry.is_explained:
        inquiry.since_explained = waited * FRAMES_PER_PASS


@kernel
def _ask(relay: Differential) -> None:
    inquiry = relay.inquiry
    inquiry.window_end = relay.windings.newest  # the ring keeps the window for longer than an answer may take
    for phase in range(3):
        inquiry.thresholds[phase] = relay.comparison.thresholds[phase]
    inquiry.waited = 0
    inquiry.stage = ASKED


@kernel
def answer(relay: Differential) -> None:
    """Background only. The score is the fundamental's excess over the threshold, in misfits."""
    inquiry, canceller = relay.inquiry, relay.canceller
    if inquiry.stage != ASKED:
        return
    solve(canceller, relay.windings, inquiry.window_end)
    excess, total = -NEVER, 0
    for phase in range(3):
        total += canceller.levels[phase]
        excess = max(excess, canceller.levels[phase] - inquiry.thresholds[phase])
    misfit = canceller.notched[0] + 1
    score = excess // misfit if excess > 0 and not _has_harmonics(relay, total) else 0
    inquiry.score = score if score >= STRONG_SCORE else 1 if score >= WEAK_SCORE else 0
    inquiry.is_clear = excess + 2 * misfit < 0
    inquiry.stage = ANSWERED


@kernel
def _has_harmonics(relay: Differential, total: int) -> bool:
    """`total`, of the three levels, is about twice the root of the squares of Clarke's components."""
    second, fifth, notched = relay.settings.second_harmonic, relay.settings.fifth_harmonic, relay.canceller.notched
    if second != 0 and notched[1] > (total >> 4) * second * SECOND_GAIN >> 8:
        return True
    return fifth != 0 and notched[2] > (total >> 4) * fifth * FIFTH_GAIN >> 8
