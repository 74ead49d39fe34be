"""Finds a fault's first sample in a capture. The tracker's own figure is late for a fault that starts gently."""

from array import array

from firmware.core.frame import IA, IC, SAMPLES_PER_CYCLE, VA
from firmware.core.kernel import kernel, ptr16, ptr32, words
from firmware.line.events.tags import CLOSED_ONTO, EVOLVED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

N = SAMPLES_PER_CYCLE
LONGEST_RISE = 10  # rows from a fault's first sample to a quarter of its greatest change
LEAST_CHANGE = 96  # counts of voltage: anything smaller is noise

_BEGIN = 0  # the terms of `_add_changes`
_LAST = 1
_LAG = 2
_SIGN = 3
_WEIGHT = 4  # within 2**13


def find(channels: "Sequence[Sequence[int]]", first: int, last: int, weight_q8: int, tag: int) -> "int | None":
    """The row from `first` to `last` at which the greatest change sets in, or None if nothing stands out.

    `weight_q8` is the worth of a count of current in counts of voltage. The `tag` is the event's.
    """
    last = min(last, len(channels[0]))
    begin = max(N, first - N // 2)
    if last - begin < 4:
        return None
    # What was there before changes too. A fault's offset does so slowly, and cancels in a difference; a wave off
    # nominal frequency does so with a sign that reverses every half cycle, and cancels in a sum.
    lag, sign = (4, -1) if tag & EVOLVED else (N // 2, 1)
    if begin < N + lag:
        lag = sign = 0
    changes, terms = words(last - begin), array("i", (begin, last, lag, sign, 0))
    # In a fault the CTs may be going in and out of saturation, and an open line's voltages ring.
    for k in range(IA if tag & CLOSED_ONTO else VA, IA if tag & EVOLVED else IC + 1):
        terms[_WEIGHT] = weight_q8 if k >= IA else 256
        _add_changes(changes, channels[k], terms)  # type: ignore[arg-type]
    peak, quietest = max(changes), min(changes)
    at = max(0, first - begin)
    while at < len(changes) and 4 * (changes[at] - quietest) < peak - quietest:
        at += 1
    calm = changes[: max(2, at - LONGEST_RISE)]
    floor = max(calm)
    if at < 2 or at == len(changes) or 2 * floor > peak or peak < LEAST_CHANGE:
        return None
    floor += max(floor - min(calm), peak >> 5)
    earliest = max(1, at - LONGEST_RISE)
    while at > earliest and changes[at - 1] > floor:
        at -= 1
    return begin + at


@kernel
def _add_changes(changes: ptr32, samples: ptr16, terms: ptr32) -> None:
    for row in range(terms[_BEGIN], terms[_LAST]):
        change = _in_a_cycle(samples, row) + terms[_SIGN] * _in_a_cycle(samples, row - terms[_LAG])
        changes[row - terms[_BEGIN]] += abs(change) * terms[_WEIGHT] >> 8


@kernel
def _in_a_cycle(samples: ptr16, row: int) -> int:
    return ((samples[row] & 0xFFFF) ^ 0x8000) - ((samples[row - N] & 0xFFFF) ^ 0x8000)
