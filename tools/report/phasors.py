"""The relay's phasors before and during an event, as a diagram and a table."""

import cmath
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from host_sim.rig.commissioning.phasors import positive
from host_sim.rig.replay import Replay
from host_sim.rig.traces import Traces
from tools.report.plotting import GRID, PHASE_COLOURS, Figure, Trace, figure

_NO_ANGLE_COUNTS = 4


@dataclass(frozen=True)
class Phasors:
    """`rows` are a quantity's name, then its size and angle at each of `times_s`."""

    figure: Figure
    times_s: dict[str, float]
    rows: list[tuple[str, list[tuple[str, str]]]]
    reference: str


def phasors(result: Replay, traces: Traces, frames: dict[str, int]) -> Phasors:
    """At one or two named frames, the last of which is drawn boldly."""
    scale = result.sampled.scale
    sets = {"Voltage": ("v", "", scale.volts_per_count), "Current": ("i", "", scale.amps_per_count)}
    if result.config["kind"] == "transformer":
        sets = {"Winding 1": ("i", "", scale.amps_per_count), "Winding 2": ("i", "2", scale.amps2_per_count)}
    elif scale.no_vts:
        del sets["Voltage"]
    reference, turn = _reference(traces, frames, *next(iter(sets.values())))
    data: list[Trace] = []
    layout: dict[str, Any] = {"annotations": []}
    rows = []
    for number, (title, (letter, winding, per_count)) in enumerate(sets.items()):
        roles = [f"{letter}{phase}{winding}" for phase in "abc"]
        columns = [[complex(traces.phasors[role][frame]) * turn for role in roles] for frame in frames.values()]
        largest = max(per_count, *(abs(value) for column in columns for value in column))
        per_unit, unit = (1000, "k") if largest >= 2000 else (1, "")
        unit += "V" if letter == "v" else "A"
        for column in columns:
            data += [
                _arrow(role, value / per_unit, unit, column is columns[-1], number, abs(value) / largest)
                for role, value in zip(roles, column, strict=True)
            ]
        layout[f"polar{number + 1}".removesuffix("1")] = _dial(number, 1.05 * largest / per_unit)
        note = {"x": 0.24 + 0.52 * number, "y": 1, "xref": "paper", "yref": "paper", "xanchor": "center"}
        layout["annotations"].append(note | {"text": f"{title} ({unit})", "yanchor": "bottom", "showarrow": False})
        names = [_name(role) for role in roles]
        if result.config["kind"] == "line":
            names += [f"{letter.upper()}1", f"{letter.upper()}2", f"3{letter.upper()}0"]
            columns = [column + _sequence(column, result.config["acb"]) for column in columns]
        decimals = max(0, 3 - math.floor(math.log10(max(largest / per_unit, 1))))
        for name, *values in zip(names, *columns, strict=True):
            sizes = [f"{abs(value) / per_unit:.{decimals}f} {unit}" for value in values]
            angles = [_angle(value) if abs(value) > _NO_ANGLE_COUNTS * per_count else "" for value in values]
            rows.append((name, list(zip(sizes, angles, strict=True))))
    drawn = figure(data, 220, margin={"l": 6, "r": 6, "t": 22, "b": 6}, showlegend=False, dragmode=False, **layout)
    return Phasors(drawn, {name: frame / scale.rate_hz for name, frame in frames.items()}, rows, reference)


def _name(role: str) -> str:
    return role[0].upper() + role[1:]


def _reference(traces: Traces, frames: dict[str, int], letter: str, _: str, per_count: float) -> tuple[str, complex]:
    """The first phase A that is large enough to have an angle, and what turns it to zero degrees."""
    for name, frame in frames.items():
        value = complex(traces.phasors[f"{letter}a"][frame])
        if abs(value) > 10 * _NO_ANGLE_COUNTS * per_count:
            return f"{_name(letter + 'a')} in the column “{name}”", abs(value) / value
    return "a cosine that peaks at the record's start", 1


def _angle(value: complex) -> str:
    return f"{math.degrees(cmath.phase(value)):z.1f}°".replace("-", "\N{MINUS SIGN}")


def _arrow(role: str, value: complex, unit: str, is_bold: bool, dial: int, share: float) -> Trace:
    colour = PHASE_COLOURS[role[1]]
    head = 11 if is_bold and share > 0.08 else 0
    return {
        "type": "scatterpolar",
        "subplot": f"polar{dial + 1}".removesuffix("1"),
        "r": [0, abs(value)],
        "theta": [math.degrees(cmath.phase(value))] * 2,
        "name": _name(role),
        "mode": "lines+markers",
        "line": {"color": colour, "width": 2.2 if is_bold else 1.2, "dash": "solid" if is_bold else "3px,2px"},
        "marker": {"symbol": "arrow", "angleref": "previous", "size": [0, head], "color": colour, "opacity": 1},
        "hovertemplate": f"%{{r:.4~g}} {unit} at %{{theta:.1f}}",
    }


def _dial(number: int, radius: float) -> dict[str, Any]:
    grid = {"gridcolor": GRID, "linecolor": "#b9c0c9", "ticks": ""}
    return {
        "domain": {"x": [0.52 * number, 0.52 * number + 0.48], "y": [0, 1]},
        "radialaxis": grid
        | {"range": [0, radius], "nticks": 4, "showline": False, "angle": 90, "tickangle": 90, "tickfont": {"size": 9}},
        "angularaxis": grid | {"dtick": 30, "showticklabels": False},
    }


def _sequence(phases: list[complex], acb: bool) -> list[complex]:
    forward, backward = (positive(np.array(phases), rotation) for rotation in ("ABC", "ACB"))
    return [backward, forward, sum(phases)] if acb else [forward, backward, sum(phases)]
