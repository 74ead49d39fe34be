"""Whether the candidate phase's differential current is a fault's, judged by its shape over the last 20 ticks.

The cosine filter passes part of any interharmonic. A comb that removes the fundamental, followed by a fitted
decay that removes the offset, passes at least a quarter as much of any that is 8 % or more from the fundamental.
Five times what is left is therefore the most that interference can have added to the operate current.
"""

from firmware.core.kernel import kernel
from firmware.transformer.inrush import trusts_cosine_filter
from firmware.transformer.state import COMB_TICKS, FRESH, NO_PHASE, Differential
from firmware.transformer.windings import TICKS_PER_CYCLE

NO_FAULT, LIKELY, CERTAIN = range(3)  # the last is a fit so close that it needs no confirming
ALL_PHASES = 0b111
ROOT2_Q7 = 181
FLAT_EIGHTHS = 3  # half of a sinusoid's least slope and bend: a saturated CT leaves a tail in the gap
FASTEST_DECAY_Q8 = 140  # in a quarter cycle


@kernel
def fault_shape(relay: Differential) -> int:
    found, waveform = relay.comparison, relay.waveform
    if found.candidate == NO_PHASE:
        return NO_FAULT
    operate = relay.phases[found.candidate].operate.size
    ticks, newest = relay.windings.differentials[found.candidate].ticks, relay.windings.newest
    if _has_inrush_beside(relay) and _lies_flat(ticks, newest, operate):
        return NO_FAULT
    if waveform.external == 0 and (trusts_cosine_filter(relay) or found.margin > _allowance(relay)):
        return LIKELY
    _comb(waveform.comb, ticks, newest, waveform.external != 0)
    return _fit_offset(waveform.comb, operate, found.margin)


@kernel
def _has_inrush_beside(relay: Differential) -> bool:
    others = ALL_PHASES ^ (1 << relay.comparison.candidate)
    is_blocked = relay.comparison.second_blocks & others != 0
    return is_blocked and relay.settings.cross_blocking and relay.waveform.collapsed == 0


@kernel
def _lies_flat(x: "list[int]", newest: int, operate: int) -> bool:
    """Anywhere in the last cycle, as inrush does and no offset sinusoid."""
    flat = FLAT_EIGHTHS * operate >> 3
    for at in range(newest - TICKS_PER_CYCLE, newest):
        slope = abs(x[at + 1] - x[at - 1])
        if slope < flat and slope + 5 * abs(x[at + 1] + x[at - 1] - 2 * x[at]) < flat:
            return True
    return False


@kernel
def _allowance(relay: Differential) -> int:
    """For interference. A CT that has just collapsed speaks for a fault."""
    has_collapsed = relay.waveform.collapsed != 0 and relay.waveform.age <= FRESH
    return relay.settings.interference // 4 if has_collapsed else relay.settings.interference


@kernel
def _comb(out: "list[int]", x: "list[int]", newest: int, may_saturate: bool) -> None:
    """Over half a cycle it is blind to odd harmonics, as the cosine filter is. A saturated CT's must count."""
    for k in range(COMB_TICKS):
        at = newest - k - 8
        out[k] = x[at + 8] + x[at + 4] - (ROOT2_Q7 * x[at + 6] >> 7) if may_saturate else x[at + 8] + x[at]


@kernel
def _fit_offset(comb: "list[int]", operate: int, margin: int) -> int:
    middle = comb[4] + comb[5] + comb[6] + comb[7]
    newer = middle + comb[0] + comb[1] + comb[2] + comb[3]
    older = middle + comb[8] + comb[9] + comb[10] + comb[11]
    if older < 0:
        older, newer = -older, -newer
    if older > 24 * operate:
        return NO_FAULT  # an offset is no larger than the sinusoid that it came with
    decay = 256 if newer >= older else FASTEST_DECAY_Q8 if 2 * newer <= older else (newer << 7) // older << 1
    left = 0
    for k in range(8):
        left += abs(comb[k] - (decay * comb[k + 4] >> 8))
    return NO_FAULT if left >= margin else LIKELY if 4 * left >= margin else CERTAIN
