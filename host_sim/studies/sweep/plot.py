"""Error against distance: one panel a method, one colour a fault resistance."""

import io
import math
import warnings
from collections import defaultdict
from collections.abc import Sequence

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.typing import LineStyleType

from host_sim.errors import printable
from host_sim.studies.sweep.cases import Outcome

FORMATS = ("png", "svg", "pdf")
STYLES: tuple[tuple[LineStyleType, str], ...] = (("-", "o"), ("--", "^"), (":", "s"), ("-.", "x"))
SMALLEST_SPAN_PERCENT = 0.1  # so that rounding is not drawn as if it were a large error


def draw(outcomes: Sequence[Outcome], methods: Sequence[str], title: str) -> Figure:
    """Dashes tell the variants apart and, while there are styles enough, the fault types too."""
    curves: dict[tuple[str, str, float], list[Outcome]] = defaultdict(list)
    for outcome in sorted(outcomes, key=lambda outcome: outcome.case.fault.position_pu):
        curves[outcome.case.variant, outcome.case.fault.type, outcome.case.fault.resistance_ohm].append(outcome)
    by_type = len({key[:2] for key in curves}) <= len(STYLES)
    labels = {key: ", ".join(filter(None, (key[0], key[1] * by_type))) or "each type" for key in curves}
    styles = {label: STYLES[k % len(STYLES)] for k, label in enumerate(dict.fromkeys(labels.values()))}
    ohms = sorted({ohm for _, _, ohm in curves})
    colours = dict(zip(ohms, matplotlib.colormaps["viridis"](np.linspace(0, 0.85, len(ohms))), strict=True))

    columns = 2 if len(methods) == 4 else min(3, len(methods))
    rows = math.ceil(len(methods) / columns)
    figure = Figure(figsize=(max(7, 4 * columns), 3 * rows + 1), layout="constrained")
    for k, method in enumerate(methods):
        axes = figure.add_subplot(rows, columns, k + 1)
        for key, curve in curves.items():
            dashes, marker = styles[labels[key]]
            positions = [outcome.case.fault.position_pu for outcome in curve]
            errors = [outcome.errors_percent.get(method, math.nan) for outcome in curve]
            axes.plot(positions, errors, linestyle=dashes, marker=marker, color=colours[key[2]], lw=1, ms=2.5)
        axes.axhline(0, color="0.4", lw=0.6)
        axes.grid(color="0.9")
        low, high = axes.get_ylim()
        axes.set_ylim(min(low, -SMALLEST_SPAN_PERCENT), max(high, SMALLEST_SPAN_PERCENT))
        axes.set(xlim=(-0.02, 1.02), xlabel="true distance (pu)", ylabel="error (% of line)" * (k % columns == 0))
        axes.set_title(_literal(method), fontsize="medium")
    keys = [Line2D([], [], color=colour, lw=3) for colour in colours.values()]
    keys += [Line2D([], [], color="0.2", lw=1, ms=3, linestyle=line, marker=mark) for line, mark in styles.values()]
    names = [f"{ohm:g} Ω" for ohm in ohms] + [_literal(label) for label in styles]
    figure.legend(keys, names, loc="outside lower center", ncols=min(len(keys), 2 + 2 * columns), frameon=False)
    figure.suptitle(_literal(title))
    return figure


def to_bytes(figure: Figure, image_format: str) -> bytes:
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks
        figure.savefig(content, format=image_format, dpi=100)
    return content.getvalue()


def _literal(text: str) -> str:
    """Matplotlib would read text between dollar signs as a formula."""
    return printable(text).replace("$", r"\$")
