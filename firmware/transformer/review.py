"""Says what a transformer's event was, by running the element again over its capture. Background only."""

from firmware.core import recorder
from firmware.core.frame import CHANNELS, FRAME_CHANNELS, SAMPLES_PER_CYCLE
from firmware.core.kernel import words
from firmware.transformer.canceller import LEVEL, WINDOW, WINDOW_TICKS
from firmware.transformer.cosine import FIFTH, OPERATE, PHASE_WORDS, SECOND
from firmware.transformer.differential import MAX_EVENT_AGE, TAG_AGE, TAG_ESTIMATED, Differential
from firmware.transformer.state import (
    EVIDENCE,
    EXPLAINED,
    EXTERNAL,
    FIFTH_BLOCKS,
    RESTRAINTS,
    SECOND_BLOCKS,
    THRESHOLDS,
)
from firmware.transformer.windings import PU

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from firmware.core.events import Event
    from firmware.core.recorder import Recording
    from firmware.core.settings import DifferentialSettings

SETTLED_ROWS = 3 * SAMPLES_PER_CYCLE // 2


def review(recording: "Recording", config: "DifferentialSettings", meanwhile: "Callable[[], None]") -> "Event":
    """The event. Its `differential` has the `cause`, and each phase's values in Q16, `after` frames on.

    That is at the trip, or a cycle and a half after inception if that is later. For interference, `window`
    holds the differential current's ticks. `meanwhile` is called often, for work that cannot wait.
    """
    capture = recording.capture
    late = max(0, recording.tag // TAG_AGE - recorder.MAX_AGE)  # the recorder could not be told of an older onset
    capture.inception = max(0, capture.inception - late)
    inception = capture.start + capture.inception
    trips = [entry[0] for entry in recording.log if entry[2] == "trip" and isinstance(entry[0], int)]
    measured = min(max([inception + SETTLED_ROWS] + trips[:1]), capture.start + capture.rows - 1)

    element, frame = Differential(config, words(recorder.AGE + 1)), words(FRAME_CHANNELS)
    s = element.state
    found: "dict[str, Any]" = {}
    for row in range(capture.rows):
        meanwhile()
        for k in range(CHANNELS):
            frame[k] = capture.channels[k][row]
        if element.step(frame):
            element.solve()
        if row == measured - capture.start:
            found = _measurements(element)
            found["after"], found["window"] = measured - inception, []
            found["cause"] = "internal_fault" if trips else _blocking(s[EXTERNAL], s[SECOND_BLOCKS], s[FIFTH_BLOCKS])
        if found and (trips or s[EXTERNAL]):
            break
        if found and s[EXPLAINED]:
            found["cause"], found["window"] = "interference", _strongest_window(element, found["operate"])
            break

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
        "differential": found,  # type: ignore[typeddict-item]
    }


def _blocking(external: int, second: int, fifth: int) -> str:
    return "through_fault" if external else "inrush" if second else "overexcitation" if fifth else "restrained"


def _measurements(element: Differential) -> "dict[str, Any]":
    s, c = element.state, element.phasors
    by_prony = s[EVIDENCE] != 0
    starts = range(0, 3 * PHASE_WORDS, PHASE_WORDS)
    values = {
        "operate": element.prony[LEVEL : LEVEL + 3] if by_prony else [c[at + OPERATE] for at in starts],
        "restraint": s[RESTRAINTS : RESTRAINTS + 3],
        "threshold": s[THRESHOLDS : THRESHOLDS + 3],
        "second": [c[at + SECOND] for at in starts],
        "fifth": [c[at + FIFTH] for at in starts],
    }
    found: "dict[str, Any]" = {name: [x * (65536 // PU) for x in phases] for name, phases in values.items()}
    found["filter"] = "prony" if by_prony else "cosine"
    return found


def _strongest_window(element: Differential, operate: "list[int]") -> "list[int]":
    """The last solution's differential current, in the phase that had the most."""
    a, b = (list(element.prony[at : at + WINDOW_TICKS]) for at in (WINDOW, WINDOW + WINDOW_TICKS))
    return (a, b, [-x - y for x, y in zip(a, b)])[operate.index(max(operate))]
