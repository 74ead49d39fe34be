"""The samples around one event, as the background sees them."""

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
    `spliced` says that the healthy rows come from before an earlier fault, a whole number of nominal cycles away.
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
