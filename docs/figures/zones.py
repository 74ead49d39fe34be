"""The default distance zones and load region of the example's line, with the impedance that its fault presented."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Wedge

from docs.figures.saving import EXAMPLES, save_plot
from host_sim.records import comtrade
from host_sim.rig.replay import Replay, replay
from host_sim.rig.traces import traces
from host_sim.settings import schema
from host_sim.settings.compile.distance import line_of, zones
from tools.report.impedance import outline
from tools.report.plotting import GREY, GRID, INK, PHASE_COLOURS, RED

BLUE = PHASE_COLOURS["a"]


def load_region(axes: Axes, result: Replay) -> None:
    """From the integers that the firmware is given."""
    assert result.config["kind"] == "line"
    distance = result.config["distance"]
    ohms = distance["load_ohms"] / 256 * result.sampled.scale.ohms_per_count
    half_deg = math.degrees(math.acos(distance["load_cos"] / 1024))
    for middle_deg, text in (0, "Export\nload"), (180, "Import\nload"):
        sides = middle_deg - half_deg, middle_deg + half_deg
        axes.add_patch(Wedge((0, 0), 20 * ohms, *sides, width=19 * ohms, fc="#f0e6d2", ec="#b08a3e", zorder=2))
        axes.text(2.8 * ohms * math.cos(math.radians(middle_deg)), -0.4 * ohms, text, ha="center", va="center")


def plane(axes: Axes, result: Replay, shape: str) -> None:
    for number, zone in enumerate(zones(result.settings), 1):
        edge = outline(zone, shape, True, result.settings.distance.tilt_deg)
        axes.plot(edge.real, edge.imag, color=BLUE, lw=1.3, zorder=1)
        axes.text(-5, zone.reach_ohm.imag - 6, f"Z{number}", color=BLUE, ha="right", va="top")
    load_region(axes, result)
    line = line_of(result.settings).z1_ohm
    axes.plot([0, line.real], [0, line.imag], "o-", color=INK, lw=2.2, ms=4)
    axes.text(line.real + 4, line.imag - 2, "Line", color=INK, va="center")
    axes.axhline(0, color=GREY, lw=0.6)
    axes.axvline(0, color=GREY, lw=0.6)
    axes.grid(color=GRID)
    axes.set(aspect=1, axisbelow=True, xlim=(-160, 185), ylim=(-45, 180), xlabel="R (primary Ω)")


def make() -> None:
    result = replay(comtrade.read(EXAMPLES / "records/ag_fault.cfg"), schema.load(EXAMPLES / "records/ag_fault.toml"))
    figure = Figure(figsize=(12, 4.4), layout="constrained")
    mho, quadrilateral = figure.subplots(1, 2, sharey=True)
    plane(mho, result, "mho")
    plane(quadrilateral, result, "quadrilateral")
    mho.set(title="Mho (the default)", ylabel="X (primary Ω)")
    quadrilateral.set(title="Quadrilateral, ground loop")
    found = traces(result)
    measured = found.impedance_ohm[found.pickups["21Z1"] & (found.loop == "AG")]
    fault = np.nanmedian(measured.real), np.nanmedian(measured.imag)
    mho.plot(*fault, "o", color=RED, zorder=3)
    mho.annotate("The example's fault", fault, (72, 130), color=RED, arrowprops={"arrowstyle": "-", "color": RED})
    save_plot("zones", figure)
