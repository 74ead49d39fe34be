"""The impedance that the distance element measured, as a path over its zones."""

import cmath
import math
from itertools import accumulate

import numpy as np

from host_sim.rig.traces import Complexes, Traces
from host_sim.settings.compile.distance import ZoneReach, zones
from host_sim.settings.line import to_primary
from host_sim.settings.schema import Settings
from tools.report.moments import Moments
from tools.report.plotting import INK, RED, Figure, Trace, curve, dots, figure, square_plane, timed

_ZONE_COLOURS = ("#0072b2", "#5d9cc4", "#9db4c6")
_ZONE_FONT = {"color": _ZONE_COLOURS[0]}
_FARTHEST = 3  # the view takes in a settled point up to this many times as far as the zones go


def outline(zone: ZoneReach, shape: str, to_ground: bool, tilt_deg: float) -> Complexes:
    """The zone's closed edge. The relay closes a quadrilateral by direction, which is drawn as a line through 0."""
    reach = zone.reach_ohm
    if shape == "mho":
        return np.asarray(reach / 2 * (1 - np.exp(1j * np.linspace(0, math.tau, 121))))
    resistance = zone.ground_resistance_ohm if to_ground else zone.phase_resistance_ohm
    along, across = reach / abs(reach), cmath.rect(1, -math.radians(tilt_deg))
    side = across * resistance * along.imag / (along / across).imag  # the blinders are `resistance` from the line
    return np.array([side, reach + side, reach - side, -side, side])


def line_points(settings: Settings) -> list[complex]:
    """The impedance from the relay to each joint of the line, and to either side of a capacitor of known size."""
    assert settings.line is not None
    parts, bank = settings.line.parts, settings.series_capacitor
    km = list(accumulate((part.km for part in parts), initial=0.0))
    ohms = np.cumsum([0, *(part.ohms(1) for part in parts)]) * to_primary(settings.line, settings.inputs)
    if not (bank and bank.reactance_ohm):
        return list(ohms)
    at_bank, before = np.interp(bank.km, km, ohms), np.array(km) <= bank.km
    return [*ohms[before], at_bank, *(np.append(at_bank, ohms[~before]) - 1j * bank.reactance_ohm)]


def plane(settings: Settings, traces: Traces, moments: Moments) -> tuple[Figure, str] | None:
    """The figure and its loop, which is the one that the relay had settled on; None if it measured none."""
    frames = np.array(moments.steady)
    frames = frames[traces.loop[frames] != ""]
    if not len(frames):
        return None
    settled = frames[np.abs(frames - (moments.during or frames[-1])).argmin()]
    loop = str(traces.loop[settled])
    table = settings.distance
    shape = table.ground_shape if loop.endswith("G") else table.phase_shape
    line = line_points(settings)
    data, notes, extent = [], [], [*line]
    for number, (zone, colour) in enumerate(zip(zones(settings), _ZONE_COLOURS, strict=True), 1):
        if zone.enabled:
            edge = outline(zone, shape, loop.endswith("G"), table.tilt_deg)
            fill: Trace = {
                "fill": "toself",
                "fillcolor": "rgba(0,114,178,0.05)",
                "hoveron": "points",
                "showlegend": False,
            }
            data.append(curve(edge, f"Zone {number}", colour, 1.3, **fill))
            extent += list(edge)
            tip = {"x": zone.reach_ohm.real, "y": zone.reach_ohm.imag, "xanchor": "right", "xshift": -6}
            notes.append(tip | {"text": f"Z{number}", "yanchor": "top", "showarrow": False, "font": _ZONE_FONT})
    data.append(curve(line, "Line", INK, 2.5, mode="lines+markers", marker={"size": 5}))

    def at(chosen: list[int]) -> Trace:
        return timed(traces.times_s[chosen], "%{x:.2f} + j%{y:.2f} Ω")

    path = np.where(traces.loop[frames] == loop, traces.impedance_ohm[frames], complex(np.nan, np.nan))
    data.append(curve(path, f"Loop {loop}", RED, 1.2, mode="lines+markers", marker={"size": 3}, **at(list(frames))))
    if moments.trip is not None and moments.trip in frames and traces.loop[moments.trip] == loop:
        data.append(dots(traces.impedance_ohm[[moments.trip]], "At the trip", INK, "diamond", **at([moments.trip])))
    point = traces.impedance_ohm[settled]
    data.append(dots([point], "In the fault", RED, "circle", **at([settled])))
    if abs(point) < _FARTHEST * max(map(abs, extent)):
        extent.append(point)
    return figure(data, 450, annotations=notes, **square_plane("R (primary Ω)", "X (primary Ω)", extent)), loop
