"""Where things go in the diagram of the line. Positions are percentages of its width, so that it fits any screen."""

from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any

from host_sim.results import towers
from host_sim.results.headline import ruler_of
from host_sim.settings.compile.distance import line_of, zones
from host_sim.settings.schema import Settings

BEHIND_PU, BEYOND_PU = -0.25, 1.5  # the farthest that is drawn; an arrow shows what goes on
MOST_TOWERS = 60


@dataclass(frozen=True)
class Axis:
    """Maps `low` to `high` onto the width, less a margin. What lies outside stops at the edge."""

    low: float
    high: float
    margin: float = 4.0

    def __call__(self, value: float) -> float:
        share = (min(max(value, self.low), self.high) - self.low) / (self.high - self.low)
        return round(self.margin + (100 - 2 * self.margin) * share, 3)


def line(settings: Settings, event: dict[str, Any] | None, has_zones: bool = True) -> dict[str, Any]:
    """The line with this JSON event's fault, for the template."""
    assert settings.line is not None
    ruler, place = ruler_of(settings), event["location"] if event else None
    ruler = ruler.suited_to(place) if place else ruler
    is_reverse = event is not None and event["direction"] == "reverse"
    low, high = (place["low_pu"], place["high_pu"]) if place else (BEHIND_PU / 2 * is_reverse, 1)
    x = Axis(max(BEHIND_PU, min(0, 1.2 * low)), min(BEYOND_PU, max(1, high)))
    joints = list(accumulate((part.km / ruler.length_km for part in settings.line.parts), initial=0.0))
    listed = towers.places(settings)
    drawn: dict[str, Any] = {
        "near": x(0),
        "far": x(1),
        "length": ruler.text(1),
        "ticks": [(x(value / ruler.value(1)), f"{value:g}") for value in _ticks(ruler.value(1), x(1) - x(0))],
        "sections": [
            (x(a), x(b), part.cable) for (a, b), part in zip(pairwise(joints), settings.line.parts, strict=True)
        ],
        "capacitor": x(settings.series_capacitor.km / ruler.length_km) if settings.series_capacitor else None,
        "towers": [x(km / ruler.length_km) for _, km in listed] if len(listed) <= MOST_TOWERS else [],
        "zone1": None,
        "faults": [(x(low), "behind the relay", False)] * is_reverse,
        "range": None,
        "patrol": _patrol(listed, place) if place and place["span"] and place["span"]["range_spans"] else None,
    }
    first = zones(settings)[0] if has_zones else None
    if first and first.enabled and first.forward and not settings.series_capacitor:
        drawn["zone1"] = x(_reach_pu(settings, abs(first.reach_ohm / line_of(settings).z1_ohm), joints))
    if place:
        drawn["range"] = {"from": x(low), "to": x(high), "open_low": low < x.low, "open_high": high > x.high}
        roots = [place["distance_pu"]] + [place["other_pu"]] * (place["other_pu"] is not None)
        drawn["faults"] = [(x(root), ruler.text(root), k > 0) for k, root in enumerate(roots)]
    return drawn


def _reach_pu(settings: Settings, share: float, joints: list[float]) -> float:
    """How far along the line this share of its reactance goes: a cable has less to the kilometre."""
    assert settings.line is not None
    ohms = list(accumulate((part.ohms(1).imag for part in settings.line.parts), initial=0.0))
    for (x0, x1), (a, b) in zip(pairwise(ohms), pairwise(joints), strict=True):
        if share * ohms[-1] <= x1:
            return a + (b - a) * (share * ohms[-1] - x0) / (x1 - x0)
    return share


def _ticks(length: float, width_percent: float) -> list[float]:
    """Round numbers from 0, about a tenth of the diagram apart."""
    steps = (digit * 10.0**power for power in range(-6, 5) for digit in (1, 2, 5))
    step = next(step for step in steps if length / step <= width_percent / 10)
    return [k * step for k in range(int(length / step) + 1)]


def _patrol(listed: list[tuple[str, float]], place: dict[str, Any]) -> dict[str, Any]:
    """The towers that the range covers, to a scale of their own."""
    span = place["span"]
    first = max((k for k, (_, km) in enumerate(listed) if km <= place["low_km"]), default=0)
    covered = listed[first : first + span["range_spans"] + 1]
    x = Axis(covered[0][1], covered[-1][1])
    around = span["from_tower"], span["to_tower"]
    step = -(-len(covered) // MOST_TOWERS)
    return {
        "towers": [x(km) for k, (_, km) in enumerate(covered) if k % step == 0 or k == len(covered) - 1],
        "ends": (covered[0][0], covered[-1][0]),
        "range": (x(place["low_km"]), x(place["high_km"])),
        "fault": x(place["distance_km"]) if all(around) else None,
        "span": next(
            (
                (x(a), x(b), *around)
                for (_, a), (_, b) in pairwise(covered)
                if all(around) and a <= place["distance_km"] <= b
            ),
            None,
        ),
        "step": step,
    }
