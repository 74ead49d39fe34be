"""Presents a capture as the classifier and the locators want it: phases in ABC order, healthy rows first."""

from array import array

from firmware.core.capture import Capture
from firmware.core.frame import IA, IB, IC, IN_PARALLEL, SAMPLES_PER_CYCLE, VA, VB, VC

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

N = SAMPLES_PER_CYCLE
_SWAPPED = {"BG": "CG", "CG": "BG", "AB": "CA", "CA": "AB", "ABG": "CAG", "CAG": "ABG"}


def channel_order(acb: bool) -> "Sequence[int]":
    """Where to find the channels of an ABC system: one that rotates ACB is the same with B and C exchanged."""
    return (VA, VC, VB, IA, IC, IB, IN_PARALLEL) if acb else (VA, VB, VC, IA, IB, IC, IN_PARALLEL)


def renamed(fault_type: "str | None", acb: bool) -> "str | None":
    """A fault's type as wired from its type in ABC order, and the other way round."""
    return _SWAPPED.get(fault_type, fault_type) if acb and fault_type else fault_type


class Viewer:
    """Give it every capture in turn: a fault that has evolved borrows the healthy rows from before the first."""

    def __init__(self, acb: bool) -> None:
        self._order = channel_order(acb)
        self._healthy: "list[array[int]]" = []

    def view(self, capture: Capture, evolved: bool) -> Capture:
        channels = [capture.channels[k] for k in self._order]
        inception = capture.inception
        if not evolved:
            self._healthy = [array("h", channel[: max(0, inception - 2)]) for channel in channels]
            return Capture(channels, capture.start, inception, capture.end)
        # Both captures start on a whole cycle, so the join keeps its phase if rows are dropped by whole cycles.
        available = len(self._healthy[0]) if self._healthy else 0
        kept = available - (available - inception) % N
        if kept < N:
            return Capture(
                [channel[inception:] for channel in channels], capture.start + inception, 0, capture.end - inception
            )
        joined = [healthy[:kept] + array("h", channel[inception:]) for healthy, channel in zip(self._healthy, channels)]
        dropped = inception - kept
        return Capture(joined, capture.start + dropped, kept, capture.end - dropped, spliced=True)
