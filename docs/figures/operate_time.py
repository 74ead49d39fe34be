"""Zone 1's operate time on the example line, as `microrelay typetest` measures it."""

import math

from matplotlib.figure import Figure

from docs.figures.saving import EXAMPLES, save_plot
from host_sim.settings import schema
from host_sim.studies.typetest import study
from host_sim.studies.typetest.model import model_of
from tools.report.plotting import GRID, PHASE_COLOURS, RED


def draw(rows: list[dict[str, float]]) -> None:
    figure = Figure(figsize=(8, 3.6), layout="constrained")
    axes = figure.add_subplot()
    ratios = dict.fromkeys(row["ratio"] for row in rows)
    for ratio, colour, marker in zip(ratios, (*PHASE_COLOURS.values(), RED), "os^D", strict=True):
        own = [row for row in rows if row["ratio"] == ratio]
        keys = "line_percent", "min_ms", "median_ms", "max_ms"
        at, least, median, most = ([math.nan if row[key] is None else row[key] for row in own] for key in keys)
        at = [percent + 0.5 * (list(ratios).index(ratio) - 1.5) for percent in at]  # so that the bars stand apart
        axes.vlines(at, least, most, color=colour, lw=1)
        axes.plot(at, median, color=colour, marker=marker, ms=4, label=f"{ratio:g}")
    reach = next(row["line_percent"] for row in rows if row["reach_percent"] == 100)
    axes.axvline(reach, color="0.3", lw=1, ls="--")
    axes.annotate("reach", (reach, 2), xytext=(4, 0), textcoords="offset points")
    axes.set(xlabel="Position of the fault (% of the line)", ylabel="Operate time (ms)", xlim=(-2, 90), ylim=(0, None))
    axes.grid(color=GRID)
    figure.legend(title="Source\nimpedance\nratio", loc="outside right center", frameon=False, reverse=True)
    save_plot("operate-time", figure)


def make() -> None:
    model = model_of(schema.load(EXAMPLES / "line.toml"), "line.toml")
    draw(study.run(model, 0, ["timing"])["operate_time"])
