"""The samples around one event, as the background sees them."""

from array import array

from firmware.core.frame import SAMPLES_PER_CYCLE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

PREFAULT_ROWS = 4 * SAMPLES_PER_CYCLE
CAPTURE_ROWS = 14 * SAMPLES_PER_CYCLE


class Capture:
    """Up to `CAPTURE_ROWS` frames of raw counts, one sequence a channel (see `firmware.core.frame`).

    `start` is the number of the frame in row 0, counted from the relay's first frame.
    `inception` is the first row of the fault; the rows before it, three to four cycles as a rule, are healthy.
    `end` is a row by which this fault is known to be over or to have evolved, or else `rows`. A breaker pole may
    have opened up to a cycle and a half before it.
    `spliced` says that the healthy rows come from before an earlier fault, and `skipped` how many frames, in whole
    nominal cycles, lie between them and this one.
    `healthy`, in a fault's later stage, is a capture of the rows from before its first.
    """

    def __init__(
        self, channels: "Sequence[Sequence[int]]", start: int, inception: int, end: int, spliced: bool = False
    ) -> None:
        self.channels = channels
        self.rows = len(channels[0])
        self.start = start
        self.inception = inception
        self.end = end
        self.spliced = spliced
        self.skipped = 0
        self.healthy: "Capture | None" = None

    def detached(self, later_by: int = 0) -> "Capture":
        """A copy that outlives the recorder's slot, with its start moved by this many frames."""
        channels = [array("h", channel) for channel in self.channels]
        copy = Capture(channels, self.start + later_by, self.inception, self.end, self.spliced)
        copy.skipped = self.skipped
        copy.healthy = self.healthy.detached(later_by) if self.healthy and later_by else self.healthy
        return copy
