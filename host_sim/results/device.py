"""What the device that made a record concluded, to set beside the replay's own answer."""

import re
from typing import Any

import numpy as np

from host_sim.records import sel
from host_sim.records.record import Record
from host_sim.settings.schema import Settings

_TRIP = re.compile(r"(?:(?:ANY|GEN|GENERAL|RELAY)[ _.]*)?TRIP(?:[ _]?(?:[ABC]|L[123]|3P))?|TP[ABC]|3PT", re.IGNORECASE)


def describe(record: Record, settings: Settings | None = None) -> dict[str, Any] | None:
    """None if the record says neither where the fault was nor when the device tripped.

    A relay's distance is in the unit of its own setting of the line's length, so it is carried over as a share.
    """
    finding, trip_s = record.finding, _trip_s(record)
    if finding.distance is None and trip_s is None and not finding.event:
        return None
    length = sel.positive(finding.settings, "LL")
    share = finding.distance / length if finding.distance is not None and length else None
    line = settings.line if settings else None
    return {
        "event": finding.event or None,
        "distance": finding.distance,
        "distance_pu": None if share is None else round(share, 4),
        "distance_km": None if share is None or line is None else round(share * line.total_km, 2),
        "trip_s": trip_s,
    }


def _trip_s(record: Record) -> float | None:
    """When a status channel that is named as a trip first comes on."""
    trips = [channel.values for channel in record.status if _TRIP.fullmatch(channel.name.strip())]
    rises = [int(row) for values in trips for row in np.flatnonzero(values[1:] > values[:-1])[:1]]
    return round(float(record.times_s[min(rises) + 1]), 6) if rises else None


def event_index(result: dict[str, Any]) -> int | None:
    """Which of a replay's events the device's word belongs with: the last to begin before its trip, or the first."""
    if not result.get("device") or not result["events"]:
        return None
    trip_s = result["device"]["trip_s"]
    begun = [k for k, event in enumerate(result["events"]) if trip_s is not None and event["inception_s"] <= trip_s]
    return max(begun, default=0)


def words(device: dict[str, Any], inception_s: float | None = None) -> str:
    """Such as: CAG T, at 68.2 km (18.5 % of the line), trip after 21.0 ms."""
    parts = [device["event"]]
    if device["distance"] is not None:
        place = f"{device['distance']:g}" if device["distance_km"] is None else f"{device['distance_km']:.2f} km"
        share = (
            "in its own unit" if device["distance_pu"] is None else f"{100 * device['distance_pu']:.1f} % of the line"
        )
        parts.append(f"at {place} ({share})")
    if (trip_s := device["trip_s"]) is not None:
        is_after = inception_s is not None and trip_s >= inception_s
        parts.append(
            f"trip after {1000 * (trip_s - (inception_s or 0)):.1f} ms" if is_after else f"trip at {trip_s:.4f} s"
        )
    return ", ".join(filter(None, parts))
