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


def view(capture: Capture, acb: bool) -> Capture:
    """A fault's later stage is joined to the healthy rows from before its first."""
    order, inception = channel_order(acb), capture.inception
    channels = [capture.channels[k] for k in order]
    if capture.healthy is None:
        return Capture(channels, capture.start, inception, capture.end)
    # Both captures start on a whole cycle, so the join keeps its phase if rows are dropped by whole cycles.
    available = capture.healthy.rows
    kept = available - (available - inception) % N
    if kept < N:
        return Capture([rows[inception:] for rows in channels], capture.start + inception, 0, capture.end - inception)
    healthy = capture.healthy.channels
    joined = [array("h", healthy[k][:kept]) + array("h", capture.channels[k][inception:]) for k in order]
    dropped = inception - kept
    spliced = Capture(joined, capture.start + dropped, kept, capture.end - dropped, spliced=True)
    spliced.skipped = spliced.start - capture.healthy.start
    return spliced
