"""A replay's JSON as a few lines for a person."""

import textwrap
from typing import Any

from host_sim.errors import printable
from host_sim.results import device
from host_sim.results.headline import Ruler, headline, ruler_in

WIDTH = 100
_LABEL = 12


def summary(result: dict[str, Any]) -> str:
    """The answer comes first, unless there is a doubt that undermines it."""
    events, doubts = result["events"], result.get("doubts", [])
    answer = _answer(events)
    lines = [printable(f"{result['record']}: {'in doubt' if doubts else answer}")]
    if doubts:
        lines += [*(line for text in doubts for line in row("Doubt", text)), "", f"Taken as it is: {answer}"]
    for index, event in enumerate(events):
        own = result["device"] if index == device.event_index(result) else None
        lines += ["", f"{index + 1}. {heading(event)}"] if len(events) > 1 else [""]
        lines += _event_lines(event, result["frequency_hz"], own)
    if result.get("device") and not events:
        lines += ["", *row("Device", device.words(result["device"]))]
    if result.get("switching"):
        moves = [f"{move['time_s']:.3f} s  {move['text']}" for move in result["switching"]]
        lines += ["", *(line for k, move in enumerate(moves) for line in row("" if k else "Switching", move))]
    advice = [text for event in events if event["location"] for text in event["location"]["advice"]]
    closing = [("Warning", text) for text in result["warnings"] if text not in doubts]
    closing += [("Advice", text) for text in advice[:1]]
    if closing:
        lines += ["", *(line for label, text in closing for line in row(label, text))]
    return "\n".join(lines)


def _answer(events: list[dict[str, Any]]) -> str:
    if not events:
        return "no fault found"
    chief = min(events, key=lambda event: (not event["trips"], not event["location"]))
    return heading(chief) + (f", and {len(events) - 1} more event{'s' * (len(events) > 2)}" if events[1:] else "")


def heading(event: dict[str, Any]) -> str:
    words, place = "Evolved to " * event["evolved"] + headline(event), event["location"]
    if place and place["status"] in ("on_line", "two_roots"):
        words += f" (range {ruler_in(place).range(place)})"
    return plain(words)


def plain(words: str) -> str:
    """For any terminal's encoding."""
    return words.replace("\N{NO-BREAK SPACE}", " ").replace("\N{MINUS SIGN}", "-")


def _event_lines(event: dict[str, Any], frequency_hz: float, recorded: dict[str, Any] | None) -> list[str]:
    inception_s = event["inception_s"]

    def after(time_s: float) -> str:
        return f"{1000 * (time_s - inception_s):.1f} ms ({(time_s - inception_s) * frequency_hz:.2f} cycles)"

    direction = {"forward": ", forward", "reverse": ", reverse"}.get(event["direction"], "")
    rows = location_rows(event["location"]) if event["location"] else []
    rows.append(("Began", f"at {inception_s:.4f} s{direction}"))
    if "differential" in event:
        from host_sim.results import differential

        rows += [("" if k else "Measured", line) for k, line in enumerate(differential.lines(event)[1:])]
    trips = [f"{trip['element']} after {after(trip['time_s'])}" for trip in event["trips"]]
    rows.append(("Trip", "; ".join(trips) or "none"))
    if event.get("poles"):
        rows.append(("Poles", ", ".join(event["poles"])))
    rows.append(("Cleared", "not seen" if event["clearing_s"] is None else f"after {after(event['clearing_s'])}"))
    if recorded:
        rows.append(("Device", device.words(recorded, inception_s)))
    if event["location"]:
        rows.append(("Method", event["location"]["reason"]))
    rows += [("Warning", warning) for warning in event["warnings"]]
    return [line for label, text in rows for line in row(label, text)]


def location_rows(place: dict[str, Any]) -> list[tuple[str, str]]:
    percent = Ruler(100, "%").suited_to(place)
    share = f"{percent.text(place['distance_pu'])} of the line from this end (range {percent.range(place)})"
    rows = [("Distance", plain(share))]
    if place.get("span"):
        rows.append(("Span", place["span"]["text"]))
    if place["fault_resistance_ohm"] is not None:
        rows.append(("Resistance", f"{place['fault_resistance_ohm']:.1f} ohm"))
    return rows


def row(label: str, text: str) -> list[str]:
    return textwrap.wrap(
        printable(text), WIDTH, initial_indent=f"  {label:{_LABEL}}", subsequent_indent=" " * (_LABEL + 2)
    )
