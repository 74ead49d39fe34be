"""One record of an archive as rows of a table: a row an event, or one row that says why there is none."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from host_sim.errors import InputError
from host_sim.records import archive, formats
from host_sim.records.record import clock
from host_sim.results import device
from host_sim.rig.replay import replay
from host_sim.settings import schema

COLUMNS = (
    "record",
    "result",
    "doubts",
    "station",
    "event",
    "time",
    "inception_s",
    "fault_type",
    "direction",
    "distance_km",
    "low_km",
    "high_km",
    "distance_pu",
    "location_status",
    "span",
    "fault_resistance_ohm",
    "method",
    "transformer_cause",
    "trips",
    "trip_ms",
    "clearing_ms",
    "warnings",
    "error",
    "settings",
    "device_km",
    "device_trip_ms",
)
EVENT, NO_EVENT, ERROR = "event", "no event", "error"

Row = dict[str, Any]

_load_settings = lru_cache(maxsize=8)(schema.load)  # a worker lives for one batch


@dataclass(frozen=True)
class Job:
    """A record in `folder`. Without `settings` it uses its own."""

    record: Path
    folder: Path
    settings: Path | None


def rows(job: Job) -> list[Row]:
    """Never raises: whatever goes wrong with one record must not cost the others."""
    settings = job.settings or archive.settings_for(job.record, job.folder)
    common = {"record": _relative(job.record, job), "settings": _relative(settings, job) if settings else None}
    try:
        return [common | row for row in _replayed(job.record, settings)]
    except InputError as error:
        cause = error.cause if error.source == str(job.record) else str(error)
    except MemoryError:
        cause = "there was too little memory to replay it"
    except Exception as error:
        cause = f"microrelay itself failed on it ({type(error).__name__}: {error})"
    return [common | {"result": ERROR, "error": cause}]


def crashed(job: Job) -> list[Row]:
    cause = "the process that replayed it died, perhaps for want of memory"
    return [{"record": _relative(job.record, job), "result": ERROR, "error": cause}]


def _relative(path: Path, job: Job) -> str:
    return (path.relative_to(job.folder) if path.is_relative_to(job.folder) else path).as_posix()


def _replayed(path: Path, settings: Path | None) -> list[Row]:
    if not path.is_file():  # reading a pipe would wait for ever
        raise InputError(path, "is a folder that cannot be listed" if path.is_dir() else "is not a regular file")
    record = formats.read(path)
    if settings is None:
        raise InputError(path, archive.no_settings(path))
    result = replay(record, _load_settings(settings), source=str(settings)).to_json()
    found = [
        {"result": EVENT, "event": number, "time": clock(record, event["inception_s"])} | _event(event)
        for number, event in enumerate(result["events"], 1)
    ] or [{"result": NO_EVENT, "time": clock(record, 0), "warnings": []}]
    if (index := device.event_index(result)) is not None:
        found[index]["device_km"] = result["device"]["distance_km"]
        found[index]["device_trip_ms"] = _after_ms(result["events"][index], result["device"]["trip_s"])
    common = {"station": record.station, "doubts": " | ".join(result["doubts"])}
    return [row | common | {"warnings": " | ".join(row["warnings"] + result["warnings"])} for row in found]


def _after_ms(event: dict[str, Any], time_s: float | None) -> float | None:
    return None if time_s is None else round(1000 * (time_s - event["inception_s"]), 1)


def _event(event: dict[str, Any]) -> Row:
    place = event["location"] or {}
    return {key: value for key, value in (event | place).items() if key in COLUMNS} | {
        "location_status": place.get("status"),
        "span": (place.get("span") or {}).get("text"),
        "transformer_cause": event.get("differential", {}).get("cause"),
        "trips": " ".join(trip["element"] for trip in event["trips"]),
        "trip_ms": _after_ms(event, min((trip["time_s"] for trip in event["trips"]), default=None)),
        "clearing_ms": _after_ms(event, event["clearing_s"]),
    }
