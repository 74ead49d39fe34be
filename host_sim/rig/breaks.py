"""Where a relay may start afresh, after a break in the record that falls within a fault.

A relay that starts on fault current takes it for load, and then the breaker's opening for a new fault.
"""

import numpy as np
from numpy.typing import NDArray

from firmware.core.frame import IA, SAMPLES_PER_CYCLE

_LONGEST_BREAK = 10 * SAMPLES_PER_CYCLE  # after a longer one, a large current may be another fault
_LONGEST_WAIT = 50 * SAMPLES_PER_CYCLE
_STRIDE = SAMPLES_PER_CYCLE // 4


def after_fault(frames: NDArray[np.int16], inception: int, broken: range, following: range) -> range:
    """The part of `following` in which the current of the fault that `broken` ended in has gone."""
    if following.start - broken.stop > _LONGEST_BREAK:
        return following

    def swing(first: int, within: range) -> int:
        rows = frames[max(first, within.start) : min(first + SAMPLES_PER_CYCLE, within.stop), IA : IA + 3]
        return int(np.ptp(rows.astype(np.int32), axis=0).max()) if len(rows) else 0

    load = swing(inception - SAMPLES_PER_CYCLE, broken)
    fault = max(swing(broken.stop - SAMPLES_PER_CYCLE, broken), swing(following.start, following))
    if fault <= load:
        return following
    for first in following[:_LONGEST_WAIT:_STRIDE]:
        if swing(first, following) < load + (fault - load) / 8:
            return range(first, following.stop)
    return following[_LONGEST_WAIT:]
