"""A type test as one page."""

from dataclasses import replace
from typing import Any

import numpy as np

from host_sim.settings.compile.distance import zones
from host_sim.studies.emt.scenario import Data
from host_sim.studies.typetest import draw, elements, location, reach, security, text, timing
from host_sim.studies.typetest.model import Model
from tools.report.impedance import outline
from tools.report.page import fill
from tools.report.plotting import GREY, INK, PHASE_COLOURS, RED, Figure, Trace, axis, curve, dots, figure, square_plane

MOST_FAILURES = 100
_COLOURS = tuple(PHASE_COLOURS.values())
_TIMES = {"max_ms": ("Maximum", RED, "dot"), "median_ms": ("Median", INK, "solid"), "min_ms": ("Minimum", GREY, "dash")}


def render(found: Data, model: Model) -> str:
    times, errors = found["operate_time"], found["location"]
    loops = dict.fromkeys(row["loop"] for row in found["reach"])
    return fill(
        "typetest.html",
        found=found,
        verdict=text.verdict(found),
        system=text.system(found),
        headlines=text.headlines(found),
        percent=text.percent,
        most_failures=MOST_FAILURES,
        zones=[zone for zone in zones(model.settings) if zone.enabled],
        has_vts=model.relay.has_vts,
        line_ohm=abs(model.z1_ohm),
        planes={loop: _plane(model, loop, found["reach"]) for loop in loops},
        diagrams={row["ratio"]: _diagram(times, row["ratio"]) for row in found["overreach"]},
        scatters={data: _scatter(errors, data) for data in dict.fromkeys(row["data"] for row in errors)},
        rules={
            "draw": draw,
            "elements": elements,
            "location": location,
            "reach": reach,
            "security": security,
            "timing": timing,
        },
    )


def _plane(model: Model, loop: str, rows: list[Data]) -> Figure:
    table = model.settings.distance
    shape = table.ground_shape if loop == "ground" else table.phase_shape
    data, extent = [curve([0, model.z1_ohm], "Line", INK, 2.5)], [0j, model.z1_ohm]
    for zone, colour in zip(zones(model.settings), _COLOURS, strict=True):
        for row in (row for row in rows if (row["element"], row["loop"]) == (zone.element, loop)):
            edge = outline(zone, shape, loop == "ground", table.tilt_deg)
            points = [complex(*point) for point in row["edge_ohm"]]
            data.append(curve(edge, f"{zone.element} as set", colour, 1.2, showlegend=False))
            if shape == "mho":
                back = reach.source_ohm(model, zone) * (-1 if zone.forward else 1)
                wide = back + outline(replace(zone, reach_ohm=zone.reach_ohm - back), shape, True, 0)
                ahead = np.where((wide / zone.reach_ohm).real > 0, wide, complex(np.nan, np.nan))
                data.append(curve(ahead, f"{zone.element} fully widened", colour, 1, "dot", showlegend=False))
            data.append(dots(points, zone.element, colour, "circle", hoverinfo="name+x+y"))
            extent += [*edge, *points]
    return figure(data, 400, **square_plane("R (primary Ω)", "X (primary Ω)", np.array(extent)))


def _diagram(rows: list[Data], ratio: float) -> Figure:
    """Every source's diagram has the same axes."""
    own = [row for row in rows if row["ratio"] == ratio]
    data: list[Trace] = [
        {"x": [row["reach_percent"] for row in own], "y": [row[key] for row in own], "name": name}
        | {"mode": "lines+markers", "line": {"color": colour, "dash": dash, "width": 1.5}, "marker": {"size": 5}}
        for key, (name, colour, dash) in _TIMES.items()
    ]
    longest_ms = max(row["max_ms"] or 1 for row in rows)
    axes: dict[str, Any] = {
        "xaxis": axis("Position (% of the reach)", range=[-3, 113], zeroline=False),
        "yaxis": axis("Operate time (ms)", range=[0, 1.08 * longest_ms]),
    }
    return figure(data, 260, dragmode=False, **axes)


def _scatter(rows: list[Data], data: str) -> Figure:
    own = (row for row in rows if row["data"] == data)
    traces: list[Trace] = [
        {"x": [x for x, _ in row["points_percent"]], "y": [y for _, y in row["points_percent"]], "name": row["title"]}
        | {"mode": "markers", "marker": {"size": 6, "color": colour, "symbol": symbol}}
        for row, colour, symbol in zip(
            own, (*_COLOURS, INK), ("circle-open", "diamond", "x-thin-open", "square"), strict=False
        )
    ]
    axes: dict[str, Any] = {
        "xaxis": axis("Position (% of the line)", range=[0, 100]),
        "yaxis": axis("Error (% of the line)"),
    }
    return figure(traces, 300, **axes)
