"""Where the pictures go, and in what form."""

import io
from collections.abc import Callable
from pathlib import Path

import schemdraw
from matplotlib.figure import Figure
from PIL import Image

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
DPI = 90


def save(name: str, png: bytes) -> None:
    """With a small palette, which makes the file about a third of the size."""
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    picture = picture.quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    picture.save(ROOT / f"docs/images/{name}.png", optimize=True)


def save_plot(name: str, figure: Figure) -> None:
    content = io.BytesIO()
    figure.savefig(content, format="png", dpi=DPI, facecolor="white", bbox_inches="tight")
    save(name, content.getvalue())


def save_drawing(name: str, draw: Callable[[], None]) -> None:
    with schemdraw.Drawing(show=False, margin=0.4, fontsize=12, lw=1.4) as drawing:
        draw()
    save_plot(name, drawing.draw(show=False).getfig())
