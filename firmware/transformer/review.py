"""Says what a transformer's event was, by running the element again over its capture. Background only."""

from firmware.core.frame import CHANNELS, FRAME_CHANNELS, SAMPLES_PER_CYCLE
from firmware.core.kernel import words
from firmware.core.recorder import MAX_AGE
from firmware.core.trip import Verdicts
from firmware.transformer.differential import new_element, protect
from firmware.transformer.episodes import MAX_EVENT_AGE, TAG_AGE, TAG_ESTIMATED
from firmware.transformer.prony import answer
from firmware.transformer.windings import PU

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from firmware.core.capture import Capture
    from firmware.core.events import DifferentialFindings, Event
    from firmware.core.recordings import Recording
    from firmware.core.settings import DifferentialSettings
    from firmware.transformer.state import Differential

SETTLED_ROWS = 3 * SAMPLES_PER_CYCLE // 2


def review(recording: "Recording", config: "DifferentialSettings", meanwhile: "Callable[[], None]") -> "Event":
    """The event. Its `differential` has the `cause`, and each phase's values in Q16, `after` frames on.

    That is at the trip, or a cycle and a half after inception if that is later. For interference, `window`
    holds the differential current's ticks. `meanwhile` is called often, for work that cannot wait.
    """
    capture = recording.capture
    late = max(0, recording.tag // TAG_AGE - MAX_AGE)  # the recorder could not be told of an older onset
    capture.inception = max(0, capture.inception - late)
    inception = capture.start + capture.inception
    trips = [entry[0] for entry in recording.log if entry[2] == "trip"]
    measured = min(max([inception + SETTLED_ROWS] + trips[:1]), capture.start + capture.rows - 1)
    found = _look_again(capture, config, measured - capture.start, bool(trips), meanwhile)

    # The end of a fault is hidden by whatever hid its onset.
    estimated = recording.tag & TAG_ESTIMATED
    timed_out = not trips and (recording.ended or 0) - inception >= MAX_EVENT_AGE
    is_over = not (estimated or timed_out or found["window"])
    return {
        "inception": inception,
        "clearing": recording.ended if is_over else None,
        "fault_type": None,
        "direction": None,
        "log": recording.log,
        "location": None,
        "estimates": {},
        "warnings": recording.warnings + (["inception_estimated"] if estimated else []),
        "differential": found,
    }


def _look_again(
    capture: "Capture", config: "DifferentialSettings", at_row: int, has_tripped: bool, meanwhile: "Callable[[], None]"
) -> "DifferentialFindings":
    element, verdicts, frame = new_element(config), Verdicts(), words(FRAME_CHANNELS)
    waveform, inquiry = element.waveform, element.inquiry

    def run(row: int) -> None:
        meanwhile()
        for k in range(CHANNELS):
            frame[k] = capture.channels[k][row]
        if protect(element, verdicts, frame):
            answer(element)

    for row in range(at_row + 1):
        run(row)
    found = _measurements(element, "internal_fault" if has_tripped else _blocking(element), at_row - capture.inception)
    for row in range(at_row + 1, capture.rows):
        if has_tripped or waveform.external or inquiry.is_explained:
            break
        run(row)
    if inquiry.is_explained and not (has_tripped or waveform.external):
        found["cause"], found["window"] = "interference", _strongest_window(element, found["operate"])
    return found


def _blocking(element: "Differential") -> str:
    if element.waveform.external:
        return "through_fault"
    found = element.comparison
    return "inrush" if found.second_blocks else "overexcitation" if found.fifth_blocks else "restrained"


def _measurements(element: "Differential", cause: str, after: int) -> "DifferentialFindings":
    by_prony, phases = element.inquiry.evidence != 0, element.phases
    return {
        "cause": cause,
        "after": after,
        "filter": "prony" if by_prony else "cosine",
        "operate": _in_q16(element.canceller.levels if by_prony else [phase.operate.size for phase in phases]),
        "restraint": _in_q16(element.comparison.restraints),
        "threshold": _in_q16(element.comparison.thresholds),
        "second": _in_q16([phase.second.size for phase in phases]),
        "fifth": _in_q16([phase.fifth.size for phase in phases]),
        "window": [],
    }


def _in_q16(currents: "list[int]") -> "list[int]":
    return [current * (65536 // PU) for current in currents]


def _strongest_window(element: "Differential", operate: "list[int]") -> "list[int]":
    """The last solution's differential current, in the phase that had the most."""
    a, b = (list(phase.window) for phase in element.canceller.inputs)
    return (a, b, [-x - y for x, y in zip(a, b)])[operate.index(max(operate))]
