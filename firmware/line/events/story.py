"""Tells each fault once. Background only.

The sample path starts a new stage whenever a fault grows. Stages of one type and direction are one event, which
begins with the first and is located on the strongest. A stage that takes in another phase, or ground, is a new event.
"""

from firmware.core.capture import Capture
from firmware.line.events import inception
from firmware.line.events.fault_type import classify, strength
from firmware.line.events.tags import ABNORMAL, AHEAD, BEHIND, BLIND, CLOSED_ONTO, EARTH, EVOLVED, GRADUAL, UNDER_WAY
from firmware.line.events.tracker import DECISION
from firmware.line.events.view import renamed, view
from firmware.line.terms import N

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.events import Event
    from firmware.core.recordings import Recording
    from firmware.core.settings import LineConfig

FLASHOVER = 8  # times the current
LONG_ENOUGH = N + N // 4  # rows of a stage, to locate on


class Story:
    """Give it every recording in turn. `finished` holds what is ready, whose captures last until the next."""

    def __init__(self, config: "LineConfig") -> None:
        self.finished: "list[Recording]" = []
        self._config = config
        self._open: "Recording | None" = None  # more stages are to come
        self._healthy: "Capture | None" = None
        self._first_tag = self._last_inception = 0
        self._is_earthed = False  # by an earth fault that the next recording takes over from
        if "neutral" in config.get("feeder", {}):
            from firmware.line.events.earthed_phase import describe

            self._describe_earth_fault = describe

    def add(self, recording: "Recording") -> None:
        told, self._open = self._open, None
        if told:
            self.finished.append(told)  # now, so that a failure below cannot lose it
        if recording.tag & EARTH:
            self._describe_earth_fault(recording, self._config)
        elif recording.tag & ABNORMAL:
            recording.event["inception"] = min([entry[0] for entry in recording.log] + [recording.event["inception"]])
            recording.warnings.append("abnormal")
        else:
            self._analyse(recording)
        self._is_earthed = bool(recording.tag & EARTH and recording.has_successor)
        has_successor = recording.has_successor and not recording.tag & (EARTH | ABNORMAL)  # those have no stages
        if told and recording.tag & EVOLVED:
            is_unlike = told.event["fault_type"] not in (None, recording.event["fault_type"])
            is_nearer = is_unlike and _has_tripped(recording) and not _has_tripped(told)
            if is_nearer or not recording.event["evolved"]:
                recording.warnings.append("during_another")
            if _is_clearing(told, recording) or (_is_same_fault(told.event, recording.event) and not is_nearer):
                _join(told, recording)
                recording = self.finished.pop()
        if has_successor:
            recording.capture = recording.capture.detached()
            self._open = recording
        else:
            self.finished.append(recording)

    def _analyse(self, recording: "Recording") -> None:
        config, capture, event, tag = self._config, recording.capture, recording.event, recording.tag
        self._place_inception(recording)
        self._last_inception = capture.start + capture.inception
        is_another = tag & EVOLVED and (tag | self._first_tag) & (AHEAD | BEHIND) == AHEAD | BEHIND
        event["inception"], event["evolved"] = self._last_inception, bool(tag & EVOLVED and not is_another)
        if event["evolved"] and self._healthy:
            capture.healthy = self._healthy
        else:
            self._first_tag, self._healthy = tag, _healthy_rows(capture) if recording.has_successor else None
        is_blind = tag & BLIND or config["line"].get("no_voltage") or config["scale"].get("no_vts")
        if not is_blind:
            event["direction"] = "forward" if tag & AHEAD else "reverse" if tag & BEHIND else None
        seen = view(capture, config["acb"])
        origin = self._first_tag & CLOSED_ONTO | tag & GRADUAL
        most = config.get("feeder", {}).get("neutral", {}).get("most", 0)
        fault_type, doubt = classify(seen, config["line"], origin, bool(is_blind), most)
        doubt = doubt or "second_earth_fault" * bool(most and fault_type and self._is_earthed)
        event["fault_type"] = renamed(fault_type, config["acb"])
        for code, holds in (
            (doubt, doubt),
            ("began_unseen", seen.inception < N),
            ("began_gradually", tag & GRADUAL and not tag & EVOLVED),
            ("loss_of_potential", tag & BLIND),
        ):
            if holds:
                recording.warnings.append(code)

    def _place_inception(self, recording: "Recording") -> None:
        capture = recording.capture
        row, evolved = capture.inception, bool(recording.tag & EVOLVED)
        last = min(row + DECISION, max(row + 8, capture.end))  # clearing changes the samples as much as inception
        if recording.tag & UNDER_WAY:
            row = 0
        first = row - N if recording.tag & GRADUAL else row
        if evolved:  # the stage before changes the samples for a cycle too
            first = min(row, max(row - N // 2, self._last_inception - capture.start + N + N // 2))
        found = inception.find(capture.channels, first, last, self._config["line"]["weight"], recording.tag)
        capture.inception = row if found is None else found
        for entry in recording.log:  # a fault that grew after a trip began no later than that trip
            if entry[2] == "trip":
                capture.inception = max(0, min(capture.inception, entry[0] - capture.start - 1))
                break
        capture.end = max(capture.end, capture.inception)


def _healthy_rows(capture: Capture) -> Capture:
    rows = max(0, capture.inception - 2)
    return Capture([channel[:rows] for channel in capture.channels], capture.start, rows, rows).detached()


def _has_tripped(recording: "Recording") -> bool:
    return any(entry[2] == "trip" for entry in recording.log)


def _is_clearing(told: "Recording", later: "Recording") -> bool:
    """It was over at once, or had far less current, so its type would be that of the opening poles."""
    capture = later.capture
    if later.ended is None:
        return False
    is_weaker = later.event["evolved"] and 2 * strength(capture) < strength(told.capture)
    return is_weaker or capture.end - capture.inception < LONG_ENOUGH


def _is_same_fault(earlier: "Event", later: "Event") -> bool:
    """A fault loses a phase only as breakers open."""
    directions = earlier["direction"], later["direction"]
    if directions[0] != directions[1] and None not in directions:
        return False
    before, after = earlier["fault_type"], later["fault_type"]
    if not before or not after or before == "ABC":
        return True
    has_new_phase = any(part not in before for part in after if part != "G")
    return not has_new_phase and after != before + "G"


def _join(told: "Recording", later: "Recording") -> None:
    event = told.event
    if not _has_tripped(told) and _is_flashover(told.capture, later.capture):
        event["inception"] = later.event["inception"]
        if "began_gradually" not in told.warnings:
            told.warnings.append("began_gradually")
    event["clearing"] = later.event["clearing"]
    event["log"] += later.event["log"]
    event["direction"] = event["direction"] or later.event["direction"]
    if not event["fault_type"]:
        event["fault_type"], told.warnings = later.event["fault_type"], later.warnings
    elif "log_full" in later.warnings and "log_full" not in told.warnings:
        told.warnings.append("log_full")
    told.capture = _better(told.capture, later.capture, bool(told.tag & GRADUAL) and told.capture.healthy is None)


def _is_flashover(earlier: "Capture", later: "Capture") -> bool:
    """Beside it the current before was a mere forerunner, and times are better counted from here."""
    is_whole = earlier.rows >= earlier.inception + 2 * N and later.rows >= later.inception + 2 * N
    return is_whole and strength(later) > FLASHOVER * strength(earlier)


def _better(earlier: "Capture", later: "Capture", was_creeping: bool) -> "Capture":
    """The stage to locate on: the stronger, if it lasted long enough to be steady."""
    lengths = [stage.end - stage.inception for stage in (earlier, later)]
    if min(lengths) < LONG_ENOUGH:
        return earlier if lengths[0] > lengths[1] else later
    return later if was_creeping or strength(later) > strength(earlier) else earlier
