"""Where a smooth function of distance is zero, and how far around such a place it stays small."""

from firmware.core.fixed import ONE, clamp, div

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    Function = Callable[[int], int]
    Point = tuple[int, int]

NEAREST = -ONE
FARTHEST = 3 * ONE

_CLOSE = ONE >> 16


def zeros(function: "Function", places: "list[int]") -> "tuple[list[int], list[int]]":
    """The zeros between these rising places, and the turning points where the function only comes near zero."""
    points = [(x, function(x)) for x in places]
    turns = []
    for a, b, c in zip(points, points[1:], points[2:]):
        if (a[1] > 0) == (b[1] > 0) == (c[1] > 0) and abs(a[1]) > abs(b[1]) < abs(c[1]):
            x = _vertex(a, b, c)  # two zeros may hide between the places
            turns.append((x, function(x), b[1] > 0))
    points = sorted(points + [turn[:2] for turn in turns])
    found = [refine(function, a, b) for a, b in zip(points, points[1:]) if (a[1] > 0) != (b[1] > 0)]
    return found, [x for x, value, sign in turns if (value > 0) == sign]


def _vertex(a: "Point", b: "Point", c: "Point") -> int:
    left, right = div(b[1] - a[1], b[0] - a[0]), div(c[1] - b[1], c[0] - b[0])
    return (a[0] + b[0] + (c[0] - a[0]) * left // (left - right or 1)) >> 1


def refine(function: "Function", a: "Point", b: "Point") -> int:
    """The zero between two points of opposite sign, by false position with Anderson and Bjorck's weights."""
    (x0, y0), (x1, y1) = a, b
    for _ in range(8):
        x = x1 - (x1 - x0) * y1 // (y1 - y0 or 1)
        if abs(x - x1) < _CLOSE:
            break
        y = function(x)
        if (y > 0) != (y1 > 0):
            x0, y0 = x1, y1
        else:
            y0 = y0 * (y1 - y) // y1 if abs(y) < abs(y1) else y0 // 2
        x1, y1 = x, y
    return x


def span(function: "Function", x: int, limit: int) -> "tuple[int, int]":
    """The stretch around x in which the function's size stays under `limit`."""
    here = function(x)
    first = clamp(div(limit, 64 * abs(function(x + ONE // 64) - here) + 1), ONE >> 8, ONE >> 3)
    ends = []
    for step in -first, first:
        at, value = x, here
        while NEAREST < at < FARTHEST and abs(value) < limit:
            step += step >> 2
            ahead = function(at + step)
            if abs(ahead) >= limit:
                step = step * ((limit if ahead > 0 else -limit) - value) // (ahead - value)
            at, value = at + step, ahead
        ends.append(clamp(at, min(NEAREST, x), max(FARTHEST, x)))
    return ends[0], ends[1]
