"""A transformer's currents as paths over the dual slope and the alpha plane."""

from collections.abc import Iterable
from typing import Any

from firmware.core.settings import TransformerConfig
from host_sim.rig.planes import Traces, alpha_outline, slope_outline, unrestrained_pu
from host_sim.rig.traces import Complexes
from tools.report.plotting import (
    GREY,
    INK,
    PHASE_COLOURS,
    RED,
    Figure,
    Trace,
    axis,
    curve,
    dots,
    figure,
    square_plane,
    timed,
)

MOST_TICKS = 1600
_SHADE: Trace = {"fillcolor": "rgba(102,112,125,0.10)", "hoveron": "points"}


def planes(traces: Traces, config: TransformerConfig, found: dict[str, Any] | None) -> dict[str, Figure]:
    """`found` is an event's `differential`, whose instant is marked."""
    slope = _paths(traces.restraint_pu + 1j * traces.operate_pu, traces, "restraint %{x:.2f} pu, operate %{y:.2f} pu")
    alpha = _paths(traces.alpha, traces, "%{x:.2f} + j%{y:.2f}")
    if found:
        slope += _diamonds([complex(phase["restraint_pu"], phase["operate_pu"]) for phase in found["phases"].values()])
        alpha += _diamonds(traces.alpha[traces.times_s <= found["time_s"]][-1:].ravel())
    return {"slope": _slope(slope, traces, config), "alpha": _alpha(alpha, config)}


def _paths(points: Complexes, traces: Traces, template: str) -> list[Trace]:
    ticks = _ticks(traces)
    style = timed(traces.times_s[ticks], template) | {"mode": "lines+markers", "marker": {"size": 3}}
    return [
        curve(points[ticks, k], f"Phase {phase.upper()}", colour, 1, legendgroup=phase, **style)
        for k, (phase, colour) in enumerate(PHASE_COLOURS.items())
    ]


def _diamonds(points: Iterable[complex]) -> list[Trace]:
    return [
        dots([point], f"Phase {phase.upper()}", colour, "diamond", legendgroup=phase, showlegend=False)
        for point, (phase, colour) in zip(points, PHASE_COLOURS.items(), strict=False)
    ]


def _ticks(traces: Traces) -> list[int]:
    """All of them, or of a long run those with the most operate current in each stretch."""
    count = len(traces.times_s)
    size = max(1, -(-count // MOST_TICKS))
    operate = traces.operate_pu.max(axis=1)
    return [start + int(operate[start : start + size].argmax()) for start in range(0, count, size)]


def _slope(paths: list[Trace], traces: Traces, config: TransformerConfig) -> Figure:
    widest = 1.15 * float(traces.restraint_pu.max(initial=2.5))
    restraint, operate = slope_outline(config, widest)
    highest = 1.15 * max(float(traces.operate_pu.max(initial=0)), float(operate[-1]))
    data = [curve(restraint + 1j * operate, "87R restrains", INK, fill="tozeroy", **_SHADE)]
    if (level := unrestrained_pu(config)) and level < highest:
        data.append(curve([1j * level, widest + 1j * level], "87U", RED, dash="dash"))
    axes = {
        "xaxis": axis("Restraint (pu)", range=[0, widest]),
        "yaxis": axis("Operate (pu)", range=[-0.02 * highest, highest]),
    }
    return figure(data + paths, 380, **axes)


def _alpha(paths: list[Trace], config: TransformerConfig) -> Figure:
    edge = alpha_outline(config)
    data = [
        curve(edge, "87R restrains", INK, fill="toself", **_SHADE),
        dots([-1], "Through current", GREY, "x", showlegend=False),
    ]
    return figure(data + paths, 380, **square_plane("Re I2 / I1", "Im I2 / I1", [*edge, 1.5 + 1.5j, -1.5j]))
