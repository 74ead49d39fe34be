"""What the schematic drawings share."""

from schemdraw import elements as part
from schemdraw import flow

Point = tuple[float, float]


def wire(*points: Point) -> None:
    for start, end in zip(points, points[1:], strict=False):
        part.Line().at(start).to(end)


def box(text: str, at: Point, width: float = 2.6, height: float = 0.9) -> part.Element:
    """With the middle of its left side at this point."""
    return flow.Box(w=width, h=height).right().at(at).anchor("W").label(text)


def note(text: str, at: Point, align: str = "left", colour: str = "black") -> None:
    part.Label().right().at(at).label(text, halign=align, valign="center", ofst=0, color=colour)
