"""Which frames of a record the report shows for an event."""

from dataclasses import dataclass

from firmware.core.frame import SAMPLES_PER_CYCLE as CYCLE
from firmware.line.terms import PASS
from host_sim.rig.replay import Replay

LONGEST_CYCLES = 100  # of an event's own plots; the whole record's waveforms show the rest


@dataclass(frozen=True)
class Moments:
    """Frame numbers. A phasor belongs to the cycle that ends at its frame."""

    shown: range  # the event with some cycles on either side
    steady: range  # from inception until a pole may begin to open, or the next event
    before: int | None  # a cycle before inception, if the record has one
    during: int | None  # a whole cycle of the fault, if there is one
    trip: int | None


def of_event(result: Replay, index: int) -> Moments:
    event = result.raw_events[index]
    inception, clearing = event["inception"], event["clearing"]
    segment = next(segment for segment in result.sampled.segments if inception < segment.stop)
    end = min([segment.stop] + [later["inception"] for later in result.raw_events[index + 1 : index + 2]])
    end = max(inception + 1, min(end, inception + LONGEST_CYCLES * CYCLE))
    trip = next((frame for frame, _, change in event["log"] if change == "trip"), None)
    over = end if clearing is None else min(end, clearing)
    last = end if clearing is None else max(min(over, inception + CYCLE + CYCLE // 4), over - CYCLE)

    def fresh(frame: int) -> int:
        """The last frame up to this one in which a line relay worked out all its phasors."""
        return frame - (frame - segment.start) % PASS

    if window := event.get("window"):
        during, last = window[1] - 1, max(last, window[1])
    else:
        during = min(last - 1, inception + 5 * CYCLE // 2)
    if "differential" in event:
        during = inception + event["differential"]["after"]
    elif during - inception >= CYCLE - 1:
        during = max(fresh(during), fresh(inception + CYCLE - 2 + PASS))
    before = fresh(inception - CYCLE // 8)  # clear of the anti-alias filter's ringing
    return Moments(
        shown=range(max(segment.start, inception - 3 * CYCLE), min(segment.stop, over + 3 * CYCLE)),
        steady=range(inception, min(segment.stop, max(last, min(trip or 0, end) + 1))),
        before=before if before - segment.start >= CYCLE else None,
        during=during if during - inception >= CYCLE - 1 and during < segment.stop else None,
        trip=trip,
    )
