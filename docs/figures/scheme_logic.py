"""The logic of the permissive scheme, single-pole tripping, reclosing and breaker failure."""

from schemdraw import elements as part
from schemdraw import logic

from docs.figures.saving import save_drawing
from docs.figures.shapes import Point, box, wire

LEFT, RIGHT = 0.0, 16.5


def source(text: str, to: Point) -> None:
    part.Line().at((LEFT, to[1])).to(to).label(text, loc="left")


def contact(text: str, at: Point) -> None:
    part.Arrow().at(at).tox(RIGHT).label(text, loc="right")


def gate(kind: type, x: float, y: float, inputs: int = 2, negated: tuple[int, ...] = ()) -> part.Element:
    """With its output at this point. Its inputs are spread apart, so that each has room for a label."""
    return kind(inputs=inputs, inputnots=negated).right().scale(1.3).at((x, y)).anchor("out")  # type: ignore[no-any-return]


def step(start: Point, end: Point, x: float) -> None:
    wire(start, (x, start[1]), (x, end[1]), end)


def permissive() -> None:
    guard = box("Hold for guard_s", (1, 0), 3.2)
    source("Fault behind", guard.W)
    sends, permitted = gate(logic.And, 8, 1.7, negated=(2,)), gate(logic.And, 8, -1.7, negated=(1,))
    source("21Z1, 21Z2, 67G or 67P picked up", sends.in1)
    source("RECEIVE", permitted.in2)
    step(guard.E, sends.in2, 4.8)
    step(guard.E, permitted.in1, 4.8)
    part.Dot().at((4.8, 0))
    either = gate(logic.Or, 15.5, 1.7 - (sends.in1.y - 1.7))
    wire(sends.out, either.in1)
    contact("SEND", either.out)
    echo = box("Echo: after 2 cycles,\nif open or weak", (8.8, 0), 3.8, 1.2)
    step(permitted.out, echo.W, 8.4)
    step(echo.E, either.in2, 12.8)
    trips = gate(logic.And, 12, -3)
    step(permitted.out, trips.in1, 8.4)
    part.Dot().at((8.4, -1.7))
    source("21Z2, 67G or 67P picked up", trips.in2)
    contact("POTT, 67G, 67P", trips.out)


def tripping() -> None:
    poles = box("One pole if all\nthree are true,\nelse three poles", (1.6, -6), 3, 2.6)
    for text, y in ('One of "elements" trips', -5.2), ("One phase to ground", -6), ("Recloser ready", -6.8):
        source(text, (poles.W.x, y))
    held = box("Seal-in", (5.4, -6), 2)
    wire(poles.E, held.W)
    contact("TRIP A, B, C", held.E)
    part.Dot().at((8.4, -6))
    failure = box("Current after delay_s", (9.6, -7.4), 4.6)
    step((8.4, -6), failure.W, 8.4)
    contact("BREAKER FAILURE", failure.E)
    part.Dot().at((8.4, -7.4))
    recloser = box("Dead time, close,\nreclaim time", (9.6, -9.3), 4.6, 1.9)
    step((8.4, -7.4), (9.6, -8.8), 8.4)
    source("52a, BLOCK RECLOSE", (9.6, -9.8))
    contact("CLOSE", (recloser.E.x, -8.8))
    contact("LOCKOUT", (recloser.E.x, -9.8))


def scheme() -> None:
    permissive()
    tripping()


def make() -> None:
    save_drawing("scheme", scheme)
