"""An event's answer in one line, with no more digits than its range bears out."""

import math
from dataclasses import dataclass, replace
from typing import Any

from host_sim.settings.line import KM_PER_MILE
from host_sim.settings.schema import Settings

STEPS_IN_RANGE = 10  # the last digit is no finer than about a tenth of the range
CONDITIONS = {  # that are no fault, by the element that trips for them
    "27": "undervoltage",
    "59": "overvoltage",
    "59N": "displaced neutral",
    "81U": "underfrequency",
    "81O": "overfrequency",
    "81R": "changing frequency",
    "46": "unbalanced currents",
    "46BC": "broken conductor or open pole",
}


@dataclass(frozen=True)
class Ruler:
    """Distances along the line, in the unit that its settings use."""

    length_km: float
    unit: str
    decimals: int = 2

    def value(self, per_unit: float) -> float:
        return per_unit * self.length_km / (KM_PER_MILE if self.unit == "miles" else 1)

    def number(self, per_unit: float) -> str:
        return self._digits(self.value(per_unit))

    def text(self, per_unit: float) -> str:
        return f"{self.number(per_unit)}\N{NO-BREAK SPACE}{self.unit}"

    def suited_to(self, place: dict[str, Any]) -> "Ruler":
        step = max(self.value(place["high_pu"] - place["low_pu"]) / STEPS_IN_RANGE, 0.01)
        return replace(self, decimals=max(0, -math.floor(math.log10(step))))

    def range(self, place: dict[str, Any], word: str = "to") -> str:
        """Rounded outwards."""
        ruler = self.suited_to(place)
        scale = 10**ruler.decimals
        low, high = (round(self.value(place[key]) * scale, 6) for key in ("low_pu", "high_pu"))
        ends = (ruler._digits(end / scale) for end in (math.floor(low), math.ceil(high)))
        return f" {word} ".join(ends) + f"\N{NO-BREAK SPACE}{self.unit}"

    def km_text(self, km: float, low_km: float, high_km: float) -> str:
        place = {"low_pu": max(low_km / self.length_km, 0), "high_pu": high_km / self.length_km}
        return f"{self.suited_to(place).text(km / self.length_km)} (range {self.range(place)})".replace("\xa0", " ")

    def _digits(self, value: float) -> str:
        return f"{value:z.{self.decimals}f}".replace("-", "\N{MINUS SIGN}")


def ruler_of(settings: Settings) -> Ruler:
    assert settings.line is not None
    return Ruler(settings.line.total_km, "miles" if any(part.length_miles for part in settings.line.parts) else "km")


def ruler_in(place: dict[str, Any]) -> Ruler:
    """The ruler behind a JSON location."""
    end = max("low", "high", key=lambda name: abs(place[f"{name}_pu"]))
    length_km = place[f"{end}_km"] / (place[f"{end}_pu"] or 1)
    return Ruler(length_km, "km" if place.get("distance_miles") is None else "miles")


def _earth_fault(event: dict[str, Any]) -> str:
    where = {"forward": "on this feeder", "reverse": "on another feeder or the bus"}.get(
        event["direction"], "in the network"
    )
    if event["strikes"] == 1:
        return f"{event['fault_type']} earth fault {where}"
    return f"{event['fault_type']} intermittent earth fault {where}, with {event['strikes']} strikes"


def headline(event: dict[str, Any], ruler: Ruler | None = None) -> str:
    if "differential" in event:
        from host_sim.results.differential import CAUSES

        return CAUSES[event["differential"]["cause"]]
    place = event["location"]
    what = f"{event['fault_type']} fault" if event["fault_type"] else "Disturbance of unknown type"
    if event.get("strikes"):
        return _earth_fault(event)
    if not event["fault_type"] and (
        conditions := {CONDITIONS.get(trip["element"]) for trip in event["trips"]} - {None}
    ):
        return " and ".join(sorted(map(str, conditions))).capitalize()
    if event["direction"] == "reverse":
        return f"{what} behind the relay"
    if place is None:
        return f"{what}, not located"
    ruler = (ruler or ruler_in(place)).suited_to(place)
    at, other = ruler.text(place["distance_pu"]), place["other_pu"] or 0
    where = {
        "beyond_far_bus": "beyond the far bus" if place["low_pu"] > 1 else "at the far bus or beyond it",
        "behind_relay": "ahead, that measures a negative distance",
        "two_roots": f"at {at} or " + ("beyond the far bus" if other >= 1 else ruler.text(other)),
        "ill_conditioned": f"between {ruler.range(place, 'and')}",
    }
    return f"{what} {where.get(place['status'], f'at {at}')}"
