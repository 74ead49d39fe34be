"""An answer as JSON, and that JSON as a few lines for a person."""

from typing import Any

from host_sim.errors import doubts_first, printable
from host_sim.records.record import clock
from host_sim.results import towers
from host_sim.results.headline import Ruler, headline, ruler_of
from host_sim.results.text import heading, location_rows, plain, row
from host_sim.waves import reflections
from host_sim.waves.fronts import End
from host_sim.waves.locate import Answer, Place

FORMAT_VERSION = 1
MOST_LISTED = 6
_FALLING_BACK = "weak", "no_reflection"  # verdicts on which the phasors answer
_CROSSED = "It took the line's whole travel time to cross. A fault in the spans next to the bus would look the same."
VERDICTS = {  # what to say in place of a distance, and why
    "both_ends": ("", "The first front's times at both ends give the place."),
    "reflections": ("", "The times of the reflections after the first front give the place."),
    "this_end": ("The wave came from this end's bus or behind it", _CROSSED),
    "far_end": ("The wave came from the far bus or beyond it", _CROSSED),
    "either_end": ("The wave came from a bus or beyond it", _CROSSED),
    "behind": ("The fault is behind the relay", "The phasors show that, so the waves are not placed on the line."),
    "beyond": ("The fault is beyond the far bus", "The phasors show that, so the waves are not placed on the line."),
    "weak": ("No clear wave front", "No front stands clear of the noise, as when a fault strikes at a voltage zero."),
    "no_reflection": ("No reflection", "No reflection follows the first front."),
}


def to_json(answer: Answer) -> dict[str, Any]:
    phasors, interval = answer.phasors, answer.interval
    return {
        "version": FORMAT_VERSION,
        "record": answer.ends[0].record.source,
        "verdict": answer.verdict,
        "location": _location(answer),
        "candidates": [_with_span(answer, _distances(answer, place)) for place in answer.places[:MOST_LISTED]],
        "phasors": phasors and {key: phasors[key] for key in ("fault_type", "direction", "location")},
        "travel_time_us": round(answer.route.travel_us, 2),
        "lag_us": round(interval.lag_us, 3) if interval else None,
        "lag_error_us": round(interval.error_us, 1) if interval else None,
        "ends": [_end(answer, end) for end in answer.ends],
        **doubts_first(answer.warnings),
    }


def _end(answer: Answer, end: End) -> dict[str, Any]:
    time_s, front = end.front.time_us / 1e6, end.front
    is_used = answer.places and front.is_clear
    lags = reflections.matched(end, answer.route, answer.places[0][0]) if is_used else [None, None]
    from_fault, from_bus = (lag and round(lag, 1) for lag in lags)
    return {
        "record": end.record.source,
        "channels": end.names,
        "front_s": round(time_s, 9) if front.is_clear else None,
        "clock": clock(end.record, time_s) if front.is_clear else None,
        "rise_us": round(front.rise_us, 1) if front.is_clear else None,
        "from_fault_us": from_fault,
        "from_bus_us": from_bus,
    }


def _distances(answer: Answer, place: Place) -> dict[str, Any]:
    ruler = ruler_of(answer.settings)
    found: dict[str, Any] = {"status": "on_line"}
    for name, km in zip(("distance", "low", "high"), place, strict=True):
        per_unit = min(max(float(km) / ruler.length_km, 0.0), 1.0)
        found |= {f"{name}_km": round(per_unit * ruler.length_km, 3), f"{name}_pu": round(per_unit, 5)}
        if ruler.unit == "miles":
            found[f"{name}_miles"] = round(ruler.value(per_unit), 3)
    return found


def _with_span(answer: Answer, found: dict[str, Any]) -> dict[str, Any]:
    return found | {"span": towers.span(found, answer.settings)}


def _location(answer: Answer) -> dict[str, Any] | None:
    places, reason = answer.places, VERDICTS[answer.verdict][1]
    if not places:
        instead = answer.phasors and answer.phasors["location"]
        if not instead or answer.verdict not in _FALLING_BACK:
            return None
        return dict(instead, reason=f"{reason} So this is the phasors' answer. {instead['reason']}")
    found = _distances(answer, (places[0][0], min(low for _, low, _ in places), max(high for _, _, high in places)))
    if answer.verdict == "reflections" and answer.phasor_place:
        reason += " The phasors choose among the candidates."
    if places[1:]:
        reason += (
            " Several places fit, and the range covers them all."
            if places[2:]
            else " Two places fit, and the range covers both."
        )
    found |= {
        "method": "wave_arrivals" if answer.verdict == "both_ends" else "wave_reflections",
        "other_pu": _distances(answer, places[1])["distance_pu"] if len(places) == 2 else None,
        "fault_resistance_ohm": None,
        "status": "ill_conditioned" if places[2:] else "two_roots" if places[1:] else "on_line",
        "reason": reason,
        "advice": _advice(answer),
    }
    return _with_span(answer, found)


def _advice(answer: Answer) -> list[str]:
    route, line = answer.route, answer.settings.line
    assert line
    remedies = (
        (answer.places[1:] and not answer.phasors, "Give this end's ordinary record with --with, to choose a place."),
        (not answer.ends[1:], "Give the far end's waves with --remote, for a surer answer."),
        (
            any(part.cable and not part.wave_speed_pu for part in line.parts) and not route.measured_us,
            "Set the cable's wave_speed_pu, or measure the line's travel time with --measure.",
        ),
    )
    return [text for applies, text in remedies if applies]


def title(found: dict[str, Any], ruler: Ruler | None = None) -> str:
    return headline(as_event(found), ruler) if found["location"] else VERDICTS[found["verdict"]][0]


def as_event(found: dict[str, Any]) -> dict[str, Any]:
    """As much of a JSON event as a headline or a diagram needs."""
    kind = found["phasors"] and found["phasors"]["fault_type"]
    return {
        "fault_type": kind or "Line",
        "location": found["location"],
        "direction": None,
        "trips": [],
        "evolved": False,
    }


def rows(found: dict[str, Any], ruler: Ruler) -> list[tuple[str, str]]:
    """What stands under the answer, in the text and in the report."""
    place, phasors = found["location"], found["phasors"]
    listed = location_rows(place) if place else []
    for number, one in enumerate(found["candidates"] if found["candidates"][1:] else (), 1):
        span = f": {one['span']['text']}" if one["span"] else ""
        listed.append((f"Place {number}", ruler.km_text(one["distance_km"], one["low_km"], one["high_km"]) + span))
    if phasors:
        listed.append(("Phasors", heading(phasors | {"trips": [], "evolved": False})))
    listed += [(name, _arrivals(end)) for name, end in zip(("This end", "Far end"), found["ends"], strict=False)]
    if found["lag_us"] is not None and abs(found["lag_us"]) < 2 * found["travel_time_us"]:
        order = f"{abs(found['lag_us']):.1f} us {'later' if found['lag_us'] >= 0 else 'earlier'}"
        error = f"give or take {found['lag_error_us']:.0f}"
        listed.append(("Clocks", f"{order} at the far end, {error}; a crossing takes {found['travel_time_us']:.1f} us"))
    return [*listed, ("Method", place["reason"] if place else VERDICTS[found["verdict"]][1])]


def _arrivals(end: dict[str, Any]) -> str:
    channels = ", ".join(name[:40] for name in end["channels"])
    if end["front_s"] is None:
        return f"no clear front in {channels}"
    words = [f"front in {channels} at {end['front_s']:.7f} s, rising in {end['rise_us']:.1f} us"]
    returns = {"the fault": end["from_fault_us"], "the other bus": end["from_bus_us"]}
    return "; ".join(words + [f"back from {name} after {lag:.0f} us" for name, lag in returns.items() if lag])


def summary(found: dict[str, Any], ruler: Ruler) -> str:
    place = found["location"]
    answer = heading(as_event(found)) if place else title(found)
    closing = [("Warning", text) for text in found["warnings"] if text not in found["doubts"]]
    closing += [("Advice", text) for text in place["advice"][:1]] if place else []
    if not (place or found["phasors"]) and found["verdict"] in _FALLING_BACK:
        closing.append(("Advice", "Give this end's ordinary record with --with, for the phasors' answer."))
    blocks = [("Doubt", text) for text in found["doubts"]], rows(found, ruler), closing
    lines = [printable(f"{found['record']}: {answer}")]
    for block in filter(None, blocks):
        lines += ["", *(line for label, text in block for line in row(label, plain(text)))]
    return "\n".join(lines)
