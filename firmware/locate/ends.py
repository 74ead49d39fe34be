"""What the two-ended locators share: their verdict, and the test that both ends carry one load."""

from firmware.core.fixed import ONE, div, mul, to_q16
from firmware.locate.answer import Answer
from firmware.locate.line import Profile

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.events import Located
    from firmware.core.fixed import Complex
    from firmware.core.settings import LocatorSettings
    from firmware.locate.line import Line
    from firmware.locate.loop import Loop
    from firmware.locate.terminal import Phasors, Terminal

ARC_ANGLE = ONE // 25  # radians: an arc and a tower's footing are only so nearly a resistance
# Warnings that are made void by what both ends show.
_ABOUT_THE_PLACE = ("no_fit", "series_capacitor", "subsynchronous")
SUPERSEDED = ("too_short_to_locate", "no_fault_current", "short_fault") + _ABOUT_THE_PLACE


class Verdict:
    """What the far end adds: an answer; or `mismatch`, why its capture is of another fault; and warnings' codes."""

    def __init__(
        self, answer: "Answer | None" = None, mismatch: "str | None" = None, warning: "str | None" = None
    ) -> None:
        self.answer = answer
        self.mismatch = mismatch
        self.warnings = [warning] if warning else []
        self.disagreement = 0  # a mismatch's size, as a fraction
        self.reactance_error = 0  # of the faulted loop, if the settings cannot be right
        self.rival: "Answer | None" = None  # the other two-ended method's
        self.far_end_distorted = False
        self.window: "list[int] | None" = None  # the frames that were used, if not those of the phasors

    def settle(self, one_ended: "Answer | None", estimates: "dict[str, int]", result: "Located") -> "Answer | None":
        """Note the findings in `estimates` and `result`, and return the answer to report."""
        warnings, answer = result["warnings"], self.answer
        if self.mismatch:
            result["mismatch"], result["disagreement"] = self.mismatch, to_q16(self.disagreement)
            return one_ended
        if answer:
            is_short = "short_fault" in warnings and answer.method != "time_domain"
            warnings[:] = [code for code in warnings if code not in SUPERSEDED] + ["short_fault"] * is_short
        elif "through_current" in self.warnings:
            warnings[:] = [code for code in warnings if code not in _ABOUT_THE_PLACE]
        warnings += self.warnings
        if self.reactance_error:
            result["reactance_error"] = to_q16(self.reactance_error)
            warnings.append("reactance_error")
        for found in answer, self.rival:
            if found:
                estimates[found.method] = found.distance
        if one_ended:
            one_ended.off_line = "through_current" in warnings
        if not answer or (one_ended and self.far_end_distorted and one_ended.width < answer.width):
            return one_ended
        if self.window:
            result["window"] = self.window
        return answer


def refusal(mismatch: str, gap: int, size: int) -> Verdict:
    verdict = Verdict(mismatch=mismatch)
    verdict.disagreement = div(gap, size)
    return verdict


def carried(line: "Line", phasors: "Phasors") -> Profile:
    """With no regard to a parallel circuit, which couples only to the zero sequence."""
    return Profile(line, phasors.voltage, phasors.current)


def load_mismatch(arriving: "Complex", leaving: "Complex", slack: int) -> "Verdict | None":
    """A refusal, if the load currents that the two ends send towards one point, on one clock, are not one current."""
    size = max(abs(arriving), abs(leaving))
    allowed, gap = (size >> 2) + slack, abs(arriving + leaving)
    if gap <= allowed:
        return None
    return refusal("polarity" if abs(arriving - leaving) <= allowed else "load", gap, size)


def load_slack(line: "Line", loop: "Loop", near: "Terminal") -> int:
    """The charging current, which reactors that the settings leave out may cancel; the taps' load; the CTs' floor."""
    susceptance = sum(mul(stretch.length, stretch.b1) for stretch in line.stretches)
    susceptance += sum(abs(tap.y1) for tap in line.taps)
    return mul(susceptance, abs(near.before.voltage[0])) + near.rise(loop) // 100


def reactive_allowance(drop: int, config: "LocatorSettings") -> int:
    """How much of a fault's voltage may be in quadrature with its current, by the errors of this drop to it."""
    return (config["nominal_voltage"] >> 4) + (drop >> 2)


def inner(a: "list[int]", b: "list[int]") -> int:
    return sum([one * other for one, other in zip(a, b)])


def gram(vectors: "list[list[int]]") -> "list[list[int]]":
    """The inner product of each with each."""
    lower = [[inner(a, b) for b in vectors[: k + 1]] for k, a in enumerate(vectors)]
    return [row + [below[k] for below in lower[k + 1 :]] for k, row in enumerate(lower)]
