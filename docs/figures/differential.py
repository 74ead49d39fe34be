"""The two characteristics of the differential element, with the default settings."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from docs.figures.saving import EXAMPLES, save_plot
from firmware.core.settings import TransformerConfig
from host_sim.records import comtrade
from host_sim.rig.planes import alpha_outline, slope_outline, unrestrained_pu
from host_sim.rig.replay import replay
from host_sim.settings import schema
from host_sim.settings.transformer import Differential
from tools.report.plotting import GREY, GRID, INK, RED

WIDEST_PU = 8
SHADE = "#e6eaef"


def point_at(axes: Axes, text: str, place: tuple[float, float], text_place: tuple[float, float]) -> None:
    axes.annotate(text, place, text_place, arrowprops={"arrowstyle": "->", "color": GREY})


def dual_slope(axes: Axes, config: TransformerConfig, table: Differential) -> None:
    restraint, operate = slope_outline(config, WIDEST_PU)
    axes.fill_between(restraint, operate, color=SHADE)
    axes.plot(restraint, operate, color=INK)
    level = unrestrained_pu(config)
    assert level
    axes.axhline(level, color=RED)
    axes.text(7.9, level + 0.15, "87U trips above this line", color=RED, ha="right")
    one_side = level * table.restraint_factor
    axes.plot([0, one_side], [0, level], "--", color=GREY, lw=1)
    axes.text(one_side * 0.75 - 0.15, level * 0.75, "Internal fault\nfed from one side", color=GREY, ha="right")
    axes.text(4.6, 5, "87R operates", size="large")
    axes.text(5.6, 0.9, "Restrains", size="large")
    point_at(axes, f"Pickup\n{table.pickup_pu:g} pu", (0.35, table.pickup_pu), (0.08, 2.4))
    point_at(axes, f"Slope 1\n{table.slope1_percent:g} %", (1.5, 0.015 * table.slope1_percent), (1.3, 1.3))
    point_at(axes, "Breakpoint", (restraint[-2], operate[-2]), (2.9, 0.2))
    middle = restraint[-2:].mean(), operate[-2:].mean()
    point_at(axes, f"Slope 2\n{table.slope2_percent:g} %", middle, (3.7, 3))
    axes.set(title="Dual slope (the default)", xlim=(0, WIDEST_PU), ylim=(0, level + 1))
    axes.set(xlabel=f"Restraint current, {table.restraint_factor:g} (|I1| + |I2|), pu")
    axes.set(ylabel="Operate current, |I1 + I2|, pu")


def alpha_plane(axes: Axes, config: TransformerConfig) -> None:
    edge = alpha_outline(config)
    axes.fill(edge.real, edge.imag, fc=SHADE, ec=INK, lw=1.5)
    axes.plot([-1, 0], [0, 0], "o", color=INK, ms=5)
    axes.text(-1.35, 0.55, "Restrains", size="large", ha="center")
    axes.text(0.3, 1.3, "87R operates", size="large", ha="center")
    point_at(axes, "Load or\nthrough fault", (-1, 0), (-1.85, -0.6))
    point_at(axes, "Internal fault fed\nfrom winding 1", (0, 0), (-0.1, -1))
    axes.set(title="Alpha plane", aspect=1, xlim=(-2.4, 1.4), ylim=(-1.9, 1.9))
    axes.set(xlabel="Real part of I2 / I1", ylabel="Imaginary part")


def make() -> None:
    settings = schema.load(EXAMPLES / "transformer/wind_farm.toml")
    config = replay(comtrade.read(EXAMPLES / "transformer/wind_farm.cfg"), settings).config
    assert config["kind"] == "transformer"
    figure = Figure(figsize=(11, 4.6), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=(1.4, 1))
    dual_slope(left, config, settings.differential)
    alpha_plane(right, config)
    for axes in left, right:
        axes.grid(color=GRID)
        axes.set_axisbelow(True)
    save_plot("differential", figure)
