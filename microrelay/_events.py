"""A replay's JSON events as typed objects. Each field is the JSON key of the same name."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Trip:
    """An element's first trip in an event."""

    element: str
    time_s: float


@dataclass(frozen=True, kw_only=True)
class Span:
    """The towers on either side of the fault, and of its range. One is None where the tower list has ended."""

    from_tower: str | None
    to_tower: str | None
    range_from_tower: str | None
    range_to_tower: str | None
    text: str


@dataclass(frozen=True, kw_only=True)
class Location:
    """The reported distance from the relay, and its range. Read `status` before trusting the number."""

    method: str
    status: str
    distance_km: float
    low_km: float
    high_km: float
    distance_pu: float
    low_pu: float
    high_pu: float
    fault_resistance_ohm: float | None
    reason: str
    span: Span | None


@dataclass(frozen=True, kw_only=True)
class Switching:
    """Something that was no fault. The last two belong to a closing, and are None where the record does not tell."""

    time_s: float
    kind: str
    poles: str
    text: str
    dead_time_s: float | None = None
    held: bool | None = None


@dataclass(frozen=True, kw_only=True)
class Event:
    """One fault or disturbance. Times count from the record's first sample; `estimates` are per unit, by method."""

    inception_s: float
    clearing_s: float | None
    fault_type: str | None
    direction: str | None
    trips: list[Trip]
    location: Location | None
    estimates: dict[str, float]
    warnings: list[str]
