"""What a replay got wrong about a story."""

import math
import re
from collections.abc import Iterator

from host_sim.studies.emt.scenario import Data

EARLIEST_S, LATEST_S = 0.02, 0.03  # how far an event's inception may lie before and after its fault's
PROMPT_S = 0.1
BACKUP_S = 0.25  # a trip after this long is a delayed zone's proper work


def flaws(truth: Data, result: Data, two_ended: bool = False) -> list[str]:
    """One line for each mistake in `result`, the JSON of a replay. Any event but those of `truth["faults"]` is one.

    A fault has `at_s`, the allowed `type`s and a `direction`, and may have:

    - `from_s`: it began gradually or at the far end, no earlier than this, and may be told as two events;
    - `trip`: True for a prompt trip, False for none before a backup's time, or "never";
    - `km`: the location's range must hold it; with `one_ended` False, only if both ends were replayed;
    - `off_line`: both ends must not place it on the line; `located` False: it must have no location;
    - `optional`: it is too faint at the relay to be required, but what is said of it must be right.

    `truth["says"]` is a pattern that some warning must match. Where events overlap, `truth["first_trip_s"]` takes the
    place of the faults: it is the span in which the first trip must fall, or None for no trip.
    """
    if "first_trip_s" in truth:
        found = list(_of_first_trip(truth["first_trip_s"], result["events"]))
    else:
        found = _of_events(truth["faults"], result["events"], two_ended)
    warnings = [text for part in (result, *result["events"]) for text in part["warnings"]]
    if "says" in truth and not any(re.search(truth["says"], text, re.IGNORECASE) for text in warnings):
        found.append(f"no warning mentions {truth['says']}")
    return found


def _of_first_trip(span_s: list[float] | None, events: list[Data]) -> Iterator[str]:
    first_s = min((trip["time_s"] for event in events for trip in event["trips"]), default=math.inf)
    earliest_s, latest_s = span_s or (math.inf, math.inf)
    if first_s < earliest_s:
        yield f"false trip: at {first_s:.3f} s"
    elif first_s > latest_s:
        yield f"no prompt trip: none from {earliest_s:.3f} to {latest_s:.3f} s"


def _of_events(faults: list[Data], unclaimed: list[Data], two_ended: bool) -> list[str]:
    found = []
    for fault in faults:
        earliest_s = fault.get("from_s", fault["at_s"] - EARLIEST_S)
        events = [event for event in unclaimed if earliest_s <= event["inception_s"] <= fault["at_s"] + LATEST_S]
        unclaimed = [event for event in unclaimed if event not in events]
        label = f"{fault['type'][0]} at {fault['at_s']:.3f} s"
        found += [f"{label}: {flaw}" for flaw in dict.fromkeys(_of_fault(fault, events, two_ended))]
    for event in unclaimed:
        verb = "false trip" if event["trips"] else "false event"
        found.append(f"{verb}: {event['fault_type']} at {event['inception_s']:.3f} s")
    return found


def _of_fault(fault: Data, events: list[Data], two_ended: bool) -> Iterator[str]:
    if not events:
        if not fault.get("optional"):
            yield "missed"
        return
    if len(events) > (2 if "from_s" in fault else 1):
        yield f"told as {len(events)} events"
    for event in events:
        if event["fault_type"] not in fault["type"]:
            yield f"typed {event['fault_type']}"
        if event["direction"] != fault["direction"]:
            yield f"called {event['direction']}"
    yield from _of_trips(fault, [trip["time_s"] - fault["at_s"] for event in events for trip in event["trips"]])
    yield from _of_location(fault, events[-1]["location"], two_ended)


def _of_trips(fault: Data, delays_s: list[float]) -> Iterator[str]:
    wanted = fault.get("trip")
    if wanted is True and not any(delay_s <= PROMPT_S for delay_s in delays_s):
        yield "no prompt trip"
    if delays_s and (wanted == "never" or (wanted is False and min(delays_s) < BACKUP_S)):
        yield "tripped"


def _of_location(fault: Data, location: Data | None, two_ended: bool) -> Iterator[str]:
    required = "km" in fault and (two_ended or fault.get("one_ended", True))
    if location is None:
        if required:
            yield "not located"
    elif required and not location["low_km"] <= fault["km"] <= location["high_km"]:
        yield f"{fault['km']:.1f} km is outside {location['low_km']:.1f} to {location['high_km']:.1f} km"
    elif fault.get("located") is False or (two_ended and fault.get("off_line") and location["status"] == "on_line"):
        yield f"placed at {location['distance_km']:.1f} km"
