"""Finds a fault's first sample in a capture. The detector's own figure is late for a fault that starts gently."""

from firmware.core.frame import IA, IC, SAMPLES_PER_CYCLE, VA

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

N = SAMPLES_PER_CYCLE
LONGEST_RISE = 10  # rows from a fault's first sample to a quarter of its greatest change
LEAST_CHANGE = 96  # counts of voltage: anything smaller is noise


def find(channels: "Sequence[Sequence[int]]", first: int, last: int, weight_q8: int, evolved: bool) -> "int | None":
    """The row from `first` to `last` at which the greatest change sets in, or None if nothing stands out.

    `weight_q8` is the worth of a count of current in counts of voltage. `evolved` says that a fault is
    already there.
    """
    last = min(last, len(channels[0]))
    begin = max(N, first - N // 2)
    if last - begin < 4:
        return None
    # What was there before changes too. A fault's offset does so slowly, and cancels in a difference; a wave off
    # nominal frequency does so with a sign that reverses every half cycle, and cancels in a sum.
    lag, sign = (4, -1) if evolved else (N // 2, 1)
    if begin < N + lag:
        lag = sign = 0
    changes = [0] * (last - begin)
    for k in range(VA, IA if evolved else IC + 1):  # in a fault the CTs may be going in and out of saturation
        x, weight = channels[k], weight_q8 if k >= IA else 256
        for row in range(begin, last):
            change = x[row] - x[row - N] + sign * (x[row - lag] - x[row - lag - N])
            changes[row - begin] += abs(change) * weight >> 8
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
