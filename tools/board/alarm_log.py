"""A board's logged alarms and the summaries of its lost events, as JSON and in words."""

from datetime import UTC, datetime
from typing import Any

_Q16 = 65536


def when(uptime_ms: int, unix_ms: int | None) -> dict[str, Any]:
    time = datetime.fromtimestamp(unix_ms / 1000, UTC).isoformat(timespec="milliseconds") if unix_ms else None
    return {"time": time, "uptime_s": uptime_ms / 1000}


def alarms(entries: list[list[Any]]) -> list[dict[str, Any]]:
    """See `firmware.service.alarm_log`."""
    return [
        when(uptime_ms, unix_ms)
        | {"name": name, "change": "ended" if cause is None else "began", "cause": cause or None}
        for uptime_ms, unix_ms, name, cause in entries
    ]


def summaries(entries: list[list[Any]]) -> list[dict[str, Any]]:
    """See `firmware.service.summaries`."""
    return [
        when(uptime_ms, unix_ms)
        | {"elements": elements, "fault_type": fault_type, "direction": direction}
        | {"distance_pu": None if distance is None else round(distance / _Q16, 5)}
        for uptime_ms, unix_ms, elements, fault_type, direction, distance in entries
    ]


def time_text(entry: dict[str, Any]) -> str:
    return str(entry["time"][:23].replace("T", " ") if entry["time"] else f"{entry['uptime_s']:.3f} s after a start")


def alarm_line(alarm: dict[str, Any]) -> str:
    return f"{time_text(alarm)}  {alarm['name']} {alarm['change']}" + (f": {alarm['cause']}" if alarm["cause"] else "")


def summary_line(summary: dict[str, Any]) -> str:
    place = None if summary["distance_pu"] is None else f"{100 * summary['distance_pu']:.1f} % of the line"
    facts = filter(None, [" ".join(summary["elements"]), summary["fault_type"], summary["direction"], place])
    return f"{time_text(summary)}  {', '.join(facts)}"
