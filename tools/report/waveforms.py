"""Currents, voltages and element states against time, with each event's moments marked."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from host_sim.rig.replay import Replay
from host_sim.rig.traces import Floats, States, Traces
from tools.report.plotting import GREY, INK, PHASE_COLOURS, RED, Figure, Trace, axis, figure, label, packed

MOST_POINTS = 20_000  # a channel: every frame of a 10 s record
BUCKETS = 3000  # beyond that, an envelope with this many highs and lows
_PANEL_PX, _STATE_PX, _GAP_PX = 125, 14, 10

_PANELS: dict[str, dict[str, tuple[str, ...]]] = {
    "line": {
        "Current": ("ia", "ib", "ic", "in_parallel"),
        "Voltage": ("va", "vb", "vc"),
        "Core balance": ("i_residual",),
    },
    "transformer": {"Winding 1": ("ia", "ib", "ic"), "Winding 2": ("ia2", "ib2", "ic2")},
}
_RESIDUALS = {"in_parallel": "Parallel 3I0", "i_residual": "3I0"}
_MARKS: dict[str, tuple[str, str, dict[str, Any]]] = {
    "inception": (INK, "dot", {"xanchor": "right"}),
    "trip": (RED, "solid", {"yshift": 12}),  # on a row of its own, since it may be close to any of the others
    "clearing": (GREY, "dash", {"xanchor": "left"}),
}
_WINDOW: dict[str, Any] = {"fillcolor": "rgba(0,114,178,0.09)", "line": {"width": 0}, "layer": "below"}


def waveforms(result: Replay, traces: Traces, frames: range, events: list[dict[str, Any]]) -> Figure:
    """These frames, with `events` marked. They are JSON events that also have a `number`."""
    rate_hz = result.sampled.scale.rate_hz
    rows = slice(frames.start, frames.stop)
    active = [name for name, state in traces.pickups.items() if state[rows].any()]
    states = [*active, "TRIP"]
    panels = {title: roles for title, roles in _PANELS[result.config["kind"]].items() if roles[0] in traces.samples}
    plot_px = len(panels) * (_PANEL_PX + _GAP_PX) + _STATE_PX * (len(states) + 0.4)
    data: list[Trace] = []
    layout: dict[str, Any] = {}
    for number, (title, roles) in enumerate(panels.items()):
        signals = {role: traces.samples[role][rows] for role in roles if role in traces.samples}
        peak = max(np.nanmax(np.abs(values), initial=0) for values in signals.values())
        unit, per_unit = ("k" * int(peak >= 2000)) + ("V" if roles[0] == "va" else "A"), 1000 if peak >= 2000 else 1
        for role, values in signals.items():
            name = label(result.sampled.channels[role].name)
            data.append(_signal(values / per_unit, frames.start, rate_hz) | _style(role, name, unit, number))
        top = 1 - number * (_PANEL_PX + _GAP_PX) / plot_px
        layout[f"yaxis{number + 2}"] = axis(f"{title} ({unit})", domain=[top - _PANEL_PX / plot_px, top])
    data += [_key(role) for role in ("ia", "ib", "ic", *_RESIDUALS) if role in traces.samples]
    for row, name in enumerate(states):
        if name in traces.pickups:
            data.append(_bars(traces.pickups[name][rows], row, frames.start, rate_hz, "#a9b3c0", "Picked up"))
        data.append(_bars(traces.trips[name][rows], row, frames.start, rate_hz, RED, "Tripped"))
    for name in "Picked up", "Tripped":
        if listed := [trace for trace in data if trace["name"] == name and trace.get("yaxis") == "y" and trace["x"]]:
            listed[0]["showlegend"] = True
    layout["yaxis"] = axis(
        "",
        domain=[0, 1 - len(panels) * (_PANEL_PX + _GAP_PX) / plot_px],
        range=[len(states) - 0.3, -0.7],
        tickvals=list(range(len(states))),
        ticktext=states,
        zeroline=False,
        fixedrange=True,
    )
    span_s = [frames.start / rate_hz, max(frames.stop - 1, frames.start + 1) / rate_hz]
    layout["xaxis"] = axis(
        "Time from the record's start (s)", range=span_s, zeroline=False, mirror="all", hoverformat=".4f"
    )
    layout |= _marks(events, span_s)
    margin = {"l": 56, "r": 10, "t": 34, "b": 38}
    return figure(data, round(plot_px) + 100, margin=margin, hovermode="x unified", hoversubplots="axis", **layout)


def _signal(values: Floats, first_frame: int, rate_hz: int) -> Trace:
    if len(values) <= MOST_POINTS:
        return {"x0": first_frame / rate_hz, "dx": 1 / rate_hz, "y": packed(values)}
    kept = envelope(values)
    return {"x": packed((first_frame + kept) / rate_hz, "f8"), "y": packed(values[kept])}


def envelope(values: Floats) -> NDArray[np.intp]:
    """Where the lowest and the highest value of each bucket are, so that no peak is lost."""
    size = -(-len(values) // BUCKETS)
    buckets = np.pad(values, (0, -len(values) % size), constant_values=np.nan).reshape(-1, size)
    extremes = np.nan_to_num(buckets, nan=np.inf).argmin(1), np.nan_to_num(buckets, nan=-np.inf).argmax(1)
    return np.unique(np.array(extremes) + size * np.arange(len(buckets)))


def _look(role: str) -> Trace:
    group = _RESIDUALS.get(role) or f"Phase {role[1].upper()}"
    return {"mode": "lines", "legendgroup": group, "line": {"color": PHASE_COLOURS.get(role[1], GREY), "width": 1.2}}


def _style(role: str, name: str, unit: str, panel: int) -> Trace:
    hover = f"%{{y:.4~g}} {unit}"
    return _look(role) | {"name": name, "yaxis": f"y{panel + 2}", "showlegend": False, "hovertemplate": hover}


def _key(role: str) -> Trace:
    """An entry in the legend, which hides or shows a phase in both panels."""
    return _look(role) | {"name": _look(role)["legendgroup"], "x": [None], "y": [None], "yaxis": "y2"}


def _bars(state: States, row: int, first_frame: int, rate_hz: int, colour: str, name: str) -> Trace:
    step = -(-len(state) // (MOST_POINTS // 4))
    coarse = np.logical_or.reduceat(state, np.arange(0, len(state), step))
    edges_s = (first_frame + step * np.flatnonzero(np.diff(coarse, prepend=False, append=False))) / rate_hz
    x = [time_s for on, off in edges_s.round(6).reshape(-1, 2).tolist() for time_s in (on, off, None)]
    style = {"mode": "lines", "line": {"color": colour, "width": 8}, "hoverinfo": "skip", "showlegend": False}
    return style | {"x": x, "y": [row] * len(x), "yaxis": "y", "name": name, "legendgroup": name}


def _marks(events: list[dict[str, Any]], span_s: Sequence[float]) -> dict[str, Any]:
    """One event's marks are named; of several, each inception has its event's number. A label needs room."""
    shapes: list[dict[str, Any]] = []
    notes: list[dict[str, Any]] = []
    width_s = span_s[1] - span_s[0]
    for event in events:
        trip_s = min((trip["time_s"] for trip in event["trips"]), default=None)
        for name, time_s in ("inception", event["inception_s"]), ("trip", trip_s), ("clearing", event["clearing_s"]):
            if time_s is None or not span_s[0] <= time_s <= span_s[1]:
                continue
            colour, dash, placing = _MARKS[name]
            shapes.append(_upright("line", name, time_s, time_s, line={"color": colour, "width": 1.2, "dash": dash}))
            if len(events) == 1:
                at_right_edge = name == "clearing" and span_s[1] - time_s < 0.15 * width_s
                notes.append(_note(name, time_s, colour) | ({"xanchor": "right"} if at_right_edge else placing))
            elif name == "inception" and (not notes or time_s - notes[-1]["x"] > 0.02 * width_s):
                notes.append(_note(f"<b>{event['number']}</b>", time_s, colour))
        if window_s := event.get("window_s"):
            shapes.append(_upright("rect", "window", *window_s, **_WINDOW))
            if len(events) == 1 and window_s[1] - window_s[0] > 0.1 * width_s:
                notes.append(_note("window", sum(window_s) / 2, PHASE_COLOURS["a"]))
    return {"shapes": shapes, "annotations": notes}


def _upright(kind: str, name: str, from_s: float, to_s: float, **style: Any) -> dict[str, Any]:
    return {"type": kind, "name": name, "x0": from_s, "x1": to_s, "yref": "paper", "y0": 0, "y1": 1} | style


def _note(text: str, time_s: float, colour: str) -> dict[str, Any]:
    above = {"yref": "paper", "y": 1, "yanchor": "bottom", "showarrow": False, "borderpad": 0}
    return above | {"text": text, "x": time_s, "font": {"color": colour}}
