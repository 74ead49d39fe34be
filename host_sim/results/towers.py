"""Names the span that a location falls in, and the spans that its range covers."""

from bisect import bisect_left, bisect_right
from typing import Any

from host_sim.settings.schema import Settings
from host_sim.settings.towers import KM_PER, Place

SHARP_SPANS = 3  # with a wider range, a place within the span means nothing
_OFF_LINE = {"beyond_far_bus": "at the far bus or beyond it", "behind_relay": "at this end"}


def places(settings: Settings) -> list[Place]:
    """The line's towers in order from the relay, if the settings list them."""
    return settings.towers.places(settings.line.total_km) if settings.towers and settings.line else []


def span(location: dict[str, Any], settings: Settings | None) -> dict[str, Any] | None:
    """The `span` of a JSON location. A tower is None on a side where the list has ended."""
    towers = places(settings) if settings else []
    if not towers:
        return None
    distances = [km for _, km in towers]
    names: dict[int, str] = dict(enumerate(name for name, _ in towers))
    at = bisect_right(distances, location["distance_km"]) - 1
    if location["distance_km"] == distances[-1]:
        at -= 1
    first, last = bisect_right(distances, location["low_km"]) - 1, bisect_left(distances, location["high_km"])
    on_line = location["status"] not in _OFF_LINE
    found = {
        "from_tower": names.get(at) if on_line else None,
        "to_tower": names.get(at + 1) if on_line else None,
        "past_tower_km": round(location["distance_km"] - distances[at], 3) if on_line and at >= 0 else None,
        "range_from_tower": names.get(first),
        "range_to_tower": names.get(last),
        "range_spans": max(0, min(last, len(towers) - 1) - max(first, 0)),
    }
    where = _OFF_LINE.get(location["status"]) or _place(found, "distance_miles" in location)
    return found | {"text": f"{where}; {_range(found)}"}


def _place(found: dict[str, Any], in_miles: bool) -> str:
    before, after = found["from_tower"], found["to_tower"]
    if before is None:
        return f"before the first listed tower, {after}"
    small, large = (KM_PER["feet"], KM_PER["miles"]) if in_miles else (KM_PER["m"], KM_PER["km"])
    past = f"{round(found['past_tower_km'] / small, -1):.0f} {'ft' if in_miles else 'm'}"
    if found["past_tower_km"] >= large:
        past = f"{found['past_tower_km'] / large:.2f} {'miles' if in_miles else 'km'}"
    if after is None:
        return f"{past} past the last listed tower, {before}"
    between = f"between towers {before} and {after}"
    return f"{between}, {past} past {before}" if found["range_spans"] <= SHARP_SPANS else between


def _range(found: dict[str, Any]) -> str:
    first, last, count = found["range_from_tower"], found["range_to_tower"], found["range_spans"]
    if not count:
        return "the range covers no listed span"
    spans = "1 span" if count == 1 else f"{count} spans"
    return f"the range covers {spans}, from {first or 'before the first tower'} to {last or 'beyond the last tower'}"
