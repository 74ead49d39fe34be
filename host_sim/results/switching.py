"""What the relay saw that was no fault, as JSON: poles that opened and closed, inrush, steps and swings."""

from collections.abc import Sequence
from typing import Any

from firmware.core.events import Event, Notice
from firmware.core.frame import SAMPLES_PER_CYCLE as CYCLE
from firmware.core.settings import Config
from firmware.line.events.switching import FILTER_DELAY
from firmware.line.supervision.open_pole import SHORTEST_DEAD_TIME

TOGETHER = 3 * CYCLE // 2  # the poles of one breaker stop at their own current zeros, and are found within this
SHORTEST_OPENING = SHORTEST_DEAD_TIME + FILTER_DELAY
PROOF = 4 * CYCLE  # a closing has held if no fault is there for this long

_WORDS = {
    "inrush": "Transformer inrush, which is no fault",
    "step": "A step in the currents, which is no fault: load, or switching elsewhere",
    "broken": "Load stopped in {} alone: a broken conductor, or an open pole or fuse further on",
    "swing": "A power swing, in which the distance zones were blocked",
}


def describe(
    notices: Sequence[Notice], events: Sequence[Event], config: Config, frames: int, closed: Sequence[int] | None = None
) -> list[dict[str, Any]]:
    """In order of time. `frames` is the record's length, and `closed` the breaker's poles at each, if it has them."""
    rate_hz = config["frequency_hz"] * CYCLE
    described = []
    opened_at: dict[str, int] = {}
    moves = _joined(_lasting(notices))
    for frame, kind, poles in moves:
        entry: dict[str, Any] = {"time_s": round(frame / rate_hz, 4), "kind": kind, "poles": poles}
        if kind == "open":
            opened_at |= dict.fromkeys(poles, frame)
        elif kind == "close":
            since = [opened_at.pop(pole) for pole in poles if pole in opened_at]
            entry["dead_time_s"] = round((frame - max(since)) / rate_hz, 3) if since else None
            entry["held"] = _held(frame, events, frames)
        words = _WORDS.get(kind, "").format(" and ".join(poles)) or _breaker_words(entry)
        if kind == "open" and len(poles) < 3 and not _is_switched(frame, poles, moves, events):
            words = _open_phase_words(poles, words, None if closed is None else closed[min(frame + PROOF, frames - 1)])
        described.append(entry | {"text": words})
    return described


def _is_switched(frame: int, poles: str, moves: Sequence[Notice], events: Sequence[Event]) -> bool:
    """A breaker opens for a fault, or goes on to close. A conductor does neither."""
    was_faulted = any(
        event["fault_type"] and event["inception"] + CYCLE <= frame <= (event["clearing"] or frame) + PROOF
        for event in events
    )
    return was_faulted or any(
        kind == "close" and then > frame and set(poles) & set(named) for then, kind, named in moves
    )


def _open_phase_words(poles: str, as_opened: str, closed: int | None) -> str:
    broken = "their conductors are broken" if poles[1:] else "its conductor is broken"
    if closed is None:
        return f"{as_opened}, or {broken}: the record cannot tell which"
    if not all(closed >> "ABC".index(pole) & 1 for pole in poles):
        return as_opened
    return f"The current in {' and '.join(poles)} stopped with the breaker closed: {broken}, or the far end opened"


def _lasting(notices: Sequence[Notice]) -> list[Notice]:
    """Less the currents that stopped for a shorter time than any breaker stays open."""
    kept: list[Notice] = []
    for frame, kind, poles in notices:
        if kind == "close":
            for at, (then, earlier, opened) in enumerate(kept[-3:], max(0, len(kept) - 3)):
                if earlier == "open" and frame - then <= SHORTEST_OPENING:
                    kept[at] = then, earlier, "".join(pole for pole in opened if pole not in poles)
                    poles = "".join(pole for pole in poles if pole not in opened)
        kept.append((frame, kind, poles))
    return [notice for notice in kept if notice[2]]


def _joined(notices: Sequence[Notice]) -> list[Notice]:
    joined: list[Notice] = []
    for frame, kind, poles in sorted(notices, key=lambda notice: notice[0]):
        if joined and joined[-1][1] == kind and frame - joined[-1][0] <= TOGETHER:
            poles = "".join(sorted({*poles, *joined.pop()[2]}))
        joined.append((frame, kind, poles))
    return joined


def _held(frame: int, events: Sequence[Event], frames: int) -> bool | None:
    for event in events:
        if event["inception"] < frame + PROOF and (event["clearing"] or frames) > frame:
            return False
    return True if frame + PROOF <= frames else None


def _breaker_words(entry: dict[str, Any]) -> str:
    poles = entry["poles"]
    which = "All three poles" if len(poles) == 3 else f"Pole{'s' * (len(poles) > 1)} {' and '.join(poles)}"
    if entry["kind"] == "open":
        return f"{which} opened"
    dead_s = entry["dead_time_s"]
    action = "closed" if dead_s is None else f"reclosed after a dead time of {dead_s:.2f} s"
    return f"{which} {action}" + {True: ", and held", False: ", onto a fault", None: ""}[entry["held"]]
