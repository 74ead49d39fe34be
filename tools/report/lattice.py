"""Travelling waves as one page: a lattice diagram, between the waves that each end recorded."""

from pathlib import Path
from typing import Any

import numpy as np

from host_sim.results.headline import Ruler, ruler_of
from host_sim.waves import words
from host_sim.waves.fronts import End
from host_sim.waves.locate import Answer
from tools.report import diagram
from tools.report.page import fill, sentence
from tools.report.plotting import GREY, INK, PHASE_COLOURS, RED, Figure, Trace, axis, curve, dots, figure

MOST_POINTS = 12_000
_FROM_FAULT, _FROM_BUS = PHASE_COLOURS["a"], PHASE_COLOURS["b"]


def render(answer: Answer, found: dict[str, Any]) -> str:
    ruler = ruler_of(answer.settings)
    return fill(
        "waves.html",
        found=found,
        file=Path(found["record"]).name,
        station=answer.ends[0].record.station[:100],
        headline=words.title(found, ruler),
        range=found["location"] and ruler.range(found["location"]),
        rows=[(name, text.replace(" us", "\xa0µs")) for name, text in words.rows(found, ruler)],
        warnings=[sentence(text) for text in found["warnings"]],
        line=diagram.line(answer.settings, words.as_event(found), has_zones=False),
        lattice=_lattice(answer, found, ruler),
        is_placed=bool(answer.places),
    )


def _lattice(answer: Answer, found: dict[str, Any], ruler: Ruler) -> Figure:
    """Time runs down, from when the wave set out. Each end's wave is drawn from its own first front."""
    route = answer.route
    origin_km = {"this_end": 0.0, "far_end": route.length_km}.get(answer.verdict)
    origin_km = answer.places[0][0] if answer.places else origin_km
    data, firsts_us = [], (0.0, 0.0)
    if origin_km is not None:
        firsts_us = route.time_to(origin_km), route.travel_us - route.time_to(origin_km)
        data += _rays(answer, origin_km, firsts_us, ruler)
    last_us = 2.1 * route.travel_us + (min(firsts_us) if answer.places else 0)
    for end, described, first_us in zip(answer.ends, found["ends"], firsts_us, strict=False):
        data += _recorded(end, described, first_us, last_us)
    waves = {"showticklabels": False, "showgrid": False, "zeroline": False, "fixedrange": True}
    axes: dict[str, Any] = {
        "xaxis": axis(f"Distance ({ruler.unit})", domain=[0.27, 0.73], range=[0, ruler.value(1)], fixedrange=True),
        "xaxis2": axis("This end’s wave", domain=[0, 0.26], **waves),
        "xaxis3": axis("The far end’s wave" if answer.ends[1:] else "No record", domain=[0.74, 1], **waves),
        "yaxis": axis("Time (µs)", range=[last_us, -0.05 * last_us], anchor="x2"),
    }
    return figure(data, 560, **axes)


def _rays(answer: Answer, km: float, firsts_us: tuple[float, float], ruler: Ruler) -> list[Trace]:
    route = answer.route

    def path(start_us: float, *stops_km: float) -> list[complex]:
        """Through each joint between the stops, where the speed changes. It ends with a break."""
        points = [stops_km[0]]
        for stop in stops_km[1:]:
            between = [joint for joint in route.joints_km if min(points[-1], stop) < joint < max(points[-1], stop)]
            points += [*sorted(between, reverse=bool(stop < points[-1])), stop]
        times_us = start_us + np.cumsum([0, *np.abs(np.diff([route.time_to(point) for point in points]))])
        along = np.array([ruler.value(point / route.length_km) for point in points])
        return [*(along + 1j * times_us), complex(np.nan, np.nan)]

    buses = list(zip((0.0, route.length_km), firsts_us, strict=True))
    rays = [curve([p for bus, _ in buses for p in path(0, km, bus)], "First front", RED, 2)]
    if answer.places:
        back = [p for bus, first_us in buses for p in path(first_us, bus, km, bus)]
        across = [p for bus, first_us in buses for p in path(first_us, bus, route.length_km - bus)]
        rays += [curve(back, "Back from the fault", _FROM_FAULT), curve(across, "From the other bus", _FROM_BUS)]
        at = ruler.value(km / route.length_km)
        rays.append(curve([at, at + 4j * route.travel_us], "Fault", GREY, 1, "dot", showlegend=False))
    return rays


def _recorded(end: End, described: dict[str, Any], first_us: float, last_us: float) -> list[Trace]:
    """The wave, and a mark on each front that was chosen."""
    shown = np.flatnonzero(first_us + end.lags_us <= last_us)
    shown = shown[:: 1 + len(shown) // MOST_POINTS]
    on: dict[str, Any] = {"xaxis": "x3" if end.is_far else "x2", "showlegend": False}
    data = [curve(end.wave[shown] + 1j * (first_us + end.lags_us[shown]), "Aerial mode", INK, 0.8, **on)]
    marks = (
        ("First front", RED, None if described["front_s"] is None else 0.0),
        ("Back from the fault", _FROM_FAULT, described["from_fault_us"]),
        ("From the other bus", _FROM_BUS, described["from_bus_us"]),
    )
    for name, colour, lag_us in marks:
        if lag_us is not None:
            data.append(dots([end.at(end.wave, lag_us) + 1j * (first_us + lag_us)], name, colour, "diamond", **on))
    return data
