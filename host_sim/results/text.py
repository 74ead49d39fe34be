"""A replay's JSON as a few lines for a person."""

import textwrap
from typing import Any

from host_sim.errors import printable
from host_sim.results import device
from host_sim.settings.line import KM_PER_MILE

WIDTH = 100
_LABEL = 12


def summary(result: dict[str, Any]) -> str:
    events = result["events"]
    count = "no fault found" if not events else "1 event" if len(events) == 1 else f"{len(events)} events"
    doubts = result.get("doubts", [])
    lines = [printable(f"{result['record']}: {'in doubt' if doubts else count}")]
    if doubts:
        lines += [*(line for text in doubts for line in _row("Doubt", text)), "", f"Taken as it is: {count}"]
    for index, event in enumerate(events):
        own = result["device"] if index == device.event_index(result) else None
        lines += ["", *_event_lines(event, result["frequency_hz"], own)]
    if result.get("device") and not events:
        lines += ["", *_row("Device", device.words(result["device"]))]
    if result.get("switching"):
        moves = [f"{move['time_s']:.3f} s  {move['text']}" for move in result["switching"]]
        lines += ["", *(line for k, move in enumerate(moves) for line in _row("" if k else "Switching", move))]
    advice = dict.fromkeys(text for event in events if event["location"] for text in event["location"]["advice"])
    closing = [("Advice", text) for text in advice] + [
        ("Warning", text) for text in result["warnings"] if text not in doubts
    ]
    if closing:
        lines += ["", *(line for label, text in closing for line in _row(label, text))]
    return "\n".join(lines)


def _event_lines(event: dict[str, Any], frequency_hz: float, recorded: dict[str, Any] | None) -> list[str]:
    inception_s = event["inception_s"]

    def after(time_s: float) -> str:
        return f"{1000 * (time_s - inception_s):.1f} ms ({(time_s - inception_s) * frequency_hz:.2f} cycles)"

    what = f"{event['fault_type']} fault" if event["fault_type"] else "Event"
    if event["evolved"]:
        what = f"Evolved to {what}"
    where = {"forward": ", forward", "reverse": ", reverse (behind the relay)"}.get(event["direction"], "")
    rows = _location_rows(event["location"]) if event["location"] else []
    if "differential" in event:
        from host_sim.results import differential

        cause, *figures = differential.lines(event)
        rows += [("Cause", cause), *(("", line) for line in figures)]
    trips = [f"{trip['element']} after {after(trip['time_s'])}" for trip in event["trips"]]
    rows.append(("Trip", "; ".join(trips) or "none"))
    if event.get("poles"):
        rows.append(("Poles", ", ".join(event["poles"])))
    rows.append(("Cleared", "not seen" if event["clearing_s"] is None else f"after {after(event['clearing_s'])}"))
    if recorded:
        rows.append(("Device", device.words(recorded, inception_s)))
    rows += [("Warning", warning) for warning in event["warnings"]]
    return [f"{what} at {inception_s:.4f} s{where}", *(line for label, text in rows for line in _row(label, text))]


def _location_rows(place: dict[str, Any]) -> list[tuple[str, str]]:
    in_miles = place.get("distance_miles") is not None
    unit, per_km = ("miles", 1 / KM_PER_MILE) if in_miles else ("km", 1.0)
    distance, low, high = (place[key] * per_km for key in ("distance_km", "low_km", "high_km"))
    text = (
        f"{distance:.2f} {unit} ({100 * place['distance_pu']:.1f} % of the line), range {low:.2f} to {high:.2f} {unit}"
    )
    if place["status"] != "on_line":
        text += f": {place['status'].replace('_', ' ')}"
    rows = [("Distance", text)]
    if place.get("span"):
        rows.append(("Span", place["span"]["text"]))
    if place["fault_resistance_ohm"] is not None:
        rows.append(("Resistance", f"{place['fault_resistance_ohm']:.1f} ohm"))
    return [*rows, ("Method", f"{place['method']}. {place['reason']}")]


def _row(label: str, text: str) -> list[str]:
    return textwrap.wrap(
        printable(text), WIDTH, initial_indent=f"  {label:{_LABEL}}", subsequent_indent=" " * (_LABEL + 2)
    )
