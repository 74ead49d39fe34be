"""What the two-ended locators share: their verdict, and the test that both ends carry one load."""

from firmware.core.fixed import mul
from firmware.locate.line import Profile

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from firmware.core.fixed import Complex
    from firmware.locate.answer import Answer
    from firmware.locate.line import Line
    from firmware.locate.loop import Loop
    from firmware.locate.terminal import Phasors, Terminal

    Sequencer = Callable[[Sequence[Complex]], Complex]


class Verdict:
    """What the far end adds: an answer; or `mismatch`, why its capture is of another fault; and warnings' codes."""

    def __init__(
        self, answer: "Answer | None" = None, mismatch: "str | None" = None, warning: "str | None" = None
    ) -> None:
        self.answer = answer
        self.mismatch = mismatch
        self.warnings = [warning] if warning else []


def carried(line: "Line", sequence: "Sequencer", phasors: "Phasors") -> Profile:
    return Profile(line.aerial, sequence(phasors.voltage), sequence(phasors.current))


def load_mismatch(arriving: "Complex", leaving: "Complex", slack: int) -> "str | None":
    """Why the load currents that the two ends send towards one point, on one clock, are not one current."""
    allowed = (max(abs(arriving), abs(leaving)) >> 2) + slack
    if abs(arriving + leaving) <= allowed:
        return None
    return "polarity" if abs(arriving - leaving) <= allowed else "load"


def load_slack(line: "Line", loop: "Loop", near: "Terminal") -> int:
    """Half the charging current, which may be estimated, and a little of the fault current for the CTs' floor."""
    susceptance = sum(mul(length, y.imag) for length, _, y in line.aerial)
    return (mul(susceptance, abs(near.before.voltage[0])) >> 1) + abs(loop.across(near.change.current)) // 100
