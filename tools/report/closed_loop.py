"""A closed-loop run as one page: both ends' currents over one timeline of the relays and the breakers."""

from typing import Any

import numpy as np

from host_sim.records.record import Record
from host_sim.studies.closed_loop import narrative
from host_sim.studies.closed_loop.outcome import ENDS, Outcome
from tools.report import waveforms
from tools.report.page import fill
from tools.report.plotting import INK, PHASE_COLOURS, RED, Figure, Trace, axis, figure, packed

MOST_LINES = 300
_PANEL_PX, _ROW_PX, _GAP_PX = 120, 15, 12
_KINDS = {"Fault": INK, "Picked up": "#a9b3c0", "Tripped": RED, "Contact on": "#0072b2", "Open": "#d98a00"}
_CONTACTS = "SEND", "RECEIVE", "TRIP A", "TRIP B", "TRIP C", "BREAKER FAILURE", "CLOSE", "LOCKOUT"

Bar = tuple[str, str, list[float]]  # the row, the kind, and the times at which it goes on and off in turn


def render(outcome: Outcome, name: str, faults: list[str], device: str | None) -> str:
    lines = narrative.lines(outcome)
    return fill(
        "closed_loop.html",
        name=name,
        faults=faults,
        device=device,
        differences=outcome.differences,
        verdicts=narrative.verdicts(outcome),
        events=outcome.events,
        figure=_figure(outcome),
        lines=lines[:MOST_LINES],
        left_out=max(0, len(lines) - MOST_LINES),
    )


def _bars(outcome: Outcome, end_s: float) -> list[Bar]:
    """A breaker's bar is drawn while it is open, so that every row is empty on a healthy line."""
    bars: list[Bar] = []
    signals = dict.fromkeys((moment.place, moment.signal) for moment in outcome.timeline)
    for place, signal in sorted(signals, key=lambda key: (("plant", *ENDS).index(key[0]), _rank(key[1]))):
        moments = [moment for moment in outcome.timeline if (moment.place, moment.signal) == (place, signal)]
        is_breaker = signal.endswith("CLOSED")
        edges_s = [0.0] * (moments[0].on == is_breaker) + [moment.time_s for moment in moments]
        label, _, last = signal.rpartition(" ")
        if is_breaker:
            label, kind = (
                label.replace("52", "pole").replace("PARALLEL", "parallel").replace("BACKUP", "backup"),
                "Open",
            )
        elif last in ("pickup", "trip"):
            kind = "Tripped" if last == "trip" else "Picked up"
        else:
            label, kind = signal, "Fault" if place == "plant" else "Contact on"
        row = label.capitalize() if place == "plant" else f"{place.capitalize()} {label}"
        bars.append((row, kind, edges_s + [end_s] * (len(edges_s) % 2)))
    return bars


def _rank(signal: str) -> tuple[int, str]:
    """Elements, then contacts, then breakers."""
    return 1 + _CONTACTS.index(signal) if signal in _CONTACTS else 99 * signal.endswith("CLOSED"), signal


def _figure(outcome: Outcome) -> Figure:
    end_s = (len(outcome.local.frames) - 1) / outcome.local.rate_hz
    bars = _bars(outcome, end_s)
    rows = list(dict.fromkeys(row for row, _, _ in bars))
    rows_px = _ROW_PX * (len(rows) + 0.6)
    plot_px = 2 * (_PANEL_PX + _GAP_PX) + rows_px
    data: list[Trace] = []
    layout: dict[str, Any] = {}
    records = outcome.simulation.local, outcome.simulation.remote
    for number, (end, record, start_s) in enumerate(zip(ENDS, records, outcome.starts_s, strict=True)):
        data += _currents(record, start_s, number)
        top = 1 - number * (_PANEL_PX + _GAP_PX) / plot_px
        layout[f"yaxis{number + 2}"] = axis(f"{end.capitalize()} (kA)", domain=[top - _PANEL_PX / plot_px, top])
    for kind, colour in _KINDS.items():
        spells = [(rows.index(row), edges_s) for row, own, edges_s in bars if own == kind]
        points = [
            (x, y)
            for y, edges_s in spells
            for on, off in np.reshape(edges_s, (-1, 2)).tolist()
            for x in (on, off, None)
        ]
        if points:
            style = {"mode": "lines", "line": {"color": colour, "width": 9}, "hovertemplate": "%{x:.4f} s"}
            data.append(style | {"name": kind, "x": [x for x, _ in points], "y": [y for _, y in points]})
    ticks = {"tickvals": list(range(len(rows))), "ticktext": rows, "zeroline": False, "fixedrange": True}
    layout["yaxis"] = axis("", domain=[0, rows_px / plot_px], range=[len(rows) - 0.2, -0.8], **ticks)
    layout["xaxis"] = axis("Time (s)", range=[0, end_s], zeroline=False, mirror="all", hoverformat=".4f")
    firsts = [next((k for k, row in enumerate(rows) if row.startswith(end.capitalize())), 0) for end in ENDS]
    rule = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "line": {"color": INK, "width": 0.8}}
    layout["shapes"] = [rule | {"y0": first - 0.5, "y1": first - 0.5} for first in firsts if first]
    return figure(data, round(plot_px) + 100, margin={"l": 56, "r": 10, "t": 24, "b": 38}, **layout)


def _currents(record: Record, start_s: float, panel: int) -> list[Trace]:
    traces = []
    for channel in record.analog:
        if channel.name in ("IA", "IB", "IC"):
            is_long = len(channel.values) > waveforms.MOST_POINTS
            kept = waveforms.envelope(channel.values) if is_long else np.arange(len(channel.values))
            name, line = f"Phase {channel.phase}", {"color": PHASE_COLOURS[channel.phase.lower()], "width": 1}
            traces.append(
                {"x": packed(start_s + record.times_s[kept], "f8"), "y": packed(channel.values[kept] / 1e3)}
                | {"name": name, "legendgroup": name, "showlegend": panel == 0, "mode": "lines", "line": line}
                | {"yaxis": f"y{panel + 2}"}
            )
    return traces
