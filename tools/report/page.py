"""Gathers a replay's words and figures, and fills the page's template with them."""

import base64
import hashlib
from importlib import metadata, resources
from pathlib import Path
from typing import Any

from markupsafe import Markup

from firmware.core.frame import SAMPLES_PER_CYCLE
from host_sim.errors import printable
from host_sim.records.record import clock
from host_sim.results import device
from host_sim.results.headline import Ruler, headline, ruler_of
from host_sim.rig.planes import differential_traces, uses_alpha_plane
from host_sim.rig.replay import Replay
from host_sim.rig.traces import Traces, traces
from tools.report import (
    answer,
    diagram,
    differential,
    impedance,
    moments,
    particulars,
    phasors,
    time_current,
    waveforms,
)
from tools.report.answer import Event
from tools.templating import environment_of

SIGNATURE = '<meta name="generator" content="microrelay'
MOST_DETAILED = 8  # events with a diagram and plots of their own
MOST_LISTED = 200
CLOSE_UP_CYCLES = 40  # in a longer record, even a lone event gets waveforms of its own


def render(result: Replay, settings_name: str, remote_name: str | None) -> str:
    record, settings = particulars.of_record(result, remote_name), particulars.of_settings(result, settings_name)
    return fill("page.html", **_content(result), record=record, settings=settings)


def fill(template: str, **content: Any) -> str:
    environment = environment_of("tools.report", finalize=_visible)
    environment.filters["method_name"] = answer.method_name
    templates = resources.files("tools.report") / "templates"
    sources = resources.files("plotly") / "package_data" / "plotly.min.js", templates / "plots.js"
    scripts = [source.read_text(encoding="utf-8") for source in sources]
    return environment.get_template(template).render(
        content,
        version=metadata.version("microrelay"),
        scripts=[Markup(script) for script in scripts],
        script_hashes=[base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts],
    )


def _visible(value: object) -> object:
    """Control characters, and those that would reverse the text around them, are spelt out."""
    return "\xa0".join(map(printable, value.split("\xa0"))) if type(value) is str else value


def _content(result: Replay) -> dict[str, Any]:
    described, found = result.to_json(), traces(result)
    ruler = ruler_of(result.settings) if result.settings.line else None
    events = [_heading(result, found, index, event, ruler) for index, event in enumerate(described["events"])]
    if (own := device.event_index(described)) is not None:
        events[own]["device"] = device.words(described["device"], events[own]["inception_s"])
    listed, detailed = _weightiest(events, MOST_LISTED), _weightiest(events, MOST_DETAILED)
    whole = range(result.sampled.segments[0].start, len(found.times_s))
    has_close_ups = len(events) > 1 or (len(events) == 1 and len(whole) > CLOSE_UP_CYCLES * SAMPLES_PER_CYCLE)
    warnings = [sentence(text) for text in described["warnings"]]
    warnings += [f"Event {e['number']}: " * (len(events) > 1) + text for e in listed for text in e["warnings"]]
    return {
        "station": result.record.station[:100],
        "file": Path(result.record.source).name,
        "transformer": result.settings.transformer,
        "alpha_decides": result.config["kind"] == "transformer" and uses_alpha_plane(result.config),
        "unit": ruler.unit if ruler else None,
        "count": len(events),
        "listed": listed,
        "switching": described["switching"],
        "events": [event | _analysis(result, found, event, ruler, has_close_ups) for event in detailed],
        "quiet": None if events else _quiet(result, found),
        "waveforms": waveforms.waveforms(result, found, whole, detailed),
        "has_close_ups": has_close_ups,
        "is_envelope": len(whole) > waveforms.MOST_POINTS,
        "doubts": warnings[: len(described["doubts"])],
        "warnings": warnings,
    }


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:1000].removesuffix(".") + "."


def _weightiest(events: list[Event], most: int) -> list[Event]:
    """If there are too many, those that tripped and then those that were located; in time order."""
    kept = sorted(events, key=lambda event: (not event["trips"], not event["location"]))[:most]
    return sorted(kept, key=lambda event: event["number"])


def _heading(result: Replay, found: Traces, index: int, event: Event, ruler: Ruler | None) -> Event:
    """The JSON event, with what only its neighbours and the record can tell."""
    return event | {
        "number": index + 1,
        "device": None,
        "clock": clock(result.record, event["inception_s"]),
        "headline": headline(event, ruler),
        "was_tripped": bool(found.trips["TRIP"][result.raw_events[index]["inception"]]),
        "evolves": any(later.get("evolved") for later in result.raw_events[index + 1 : index + 2]),
    }


def _analysis(result: Replay, found: Traces, event: Event, ruler: Ruler | None, close_up: bool) -> Event:
    at = moments.of_event(result, event["number"] - 1)
    frames = {name: frame for name, frame in (("Before", at.before), ("During", at.during)) if frame is not None}
    currents_a = {role: abs(found.phasors[role][at.during]) for role in ("ia", "ib", "ic") if at.during is not None}
    view = {
        "facts": answer.facts(event, ruler, result.config["frequency_hz"], currents_a),
        "waveforms": waveforms.waveforms(result, found, at.shown, [event]) if close_up else None,
        "phasors": phasors.phasors(result, found, frames) if frames else None,
    }
    if result.config["kind"] == "transformer":
        element = differential_traces(result, at.shown.start, at.steady.stop)
        return view | {"planes": differential.planes(element, result.config, event["differential"])}
    view["curves"] = time_current.plane(result.settings, found, at.during, event)
    if not ruler:
        return view | {"line": None}
    return view | {
        "line": diagram.line(result.settings, event),
        "impedance": impedance.plane(result.settings, found, at),
        "methods": answer.methods(event, ruler, result.settings.locator),
    }


def _quiet(result: Replay, found: Traces) -> dict[str, Any]:
    """A record with no event shows its load, from which a slip in wiring or settings can be seen."""
    segment = max(result.sampled.segments, key=len)
    is_long_enough = len(segment) >= 2 * SAMPLES_PER_CYCLE
    view = {
        "phasors": phasors.phasors(result, found, {"Load": segment[len(segment) // 2]}) if is_long_enough else None,
        "tripped": bool(found.trips["TRIP"].any()),
    }
    if result.config["kind"] == "line":
        curves = time_current.plane(
            result.settings, found, segment[len(segment) // 2] if is_long_enough else None, None
        )
        return view | {"line": diagram.line(result.settings, None) if result.settings.line else None, "curves": curves}
    return view | {
        "planes": differential.planes(differential_traces(result, segment.start, segment.stop), result.config, None)
    }
