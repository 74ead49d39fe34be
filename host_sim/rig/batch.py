"""One record of an archive as rows of a table: a row an event, or one row that says why there is none."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from host_sim.errors import InputError
from host_sim.records import archive, formats, pairing
from host_sim.records.record import Record, clock
from host_sim.results import device
from host_sim.rig.replay import replay
from host_sim.settings import schema
from host_sim.settings.inputs import RemoteRecords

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
    "remote",
)
EVENT, NO_EVENT, FAR_END, ERROR = "event", "no event", "far end", "error"

Row = dict[str, Any]

_load_settings = lru_cache(maxsize=8)(schema.load)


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
        return [common | row for row in _replayed(job, settings)]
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
    folder = next((each for each in (job.folder, job.folder.resolve()) if path.is_relative_to(each)), None)
    return (path.relative_to(folder) if folder else path).as_posix()


def forget() -> None:
    """Before a batch: files may have changed since the last one."""
    _load_settings.cache_clear()
    pairing.forget()


def _pairing_rule(settings: schema.Settings) -> RemoteRecords | None:
    return None if settings.has_far_end_in_record else settings.remote_records


def _from_both_ends(job: Job, record: Record, settings: Path) -> tuple[dict[str, Any], Path | None]:
    """The replay's JSON, and the far record that it used. Failing that, the JSON says why there is none."""
    loaded = _load_settings(settings)
    alone = replay(record, loaded, source=str(settings)).to_json()
    rule = _pairing_rule(loaded)
    if not (rule and any(event["direction"] == "forward" for event in alone["events"])):
        return alone, None
    refusals = []
    for far in pairing.candidates(job.record, record, rule, settings):
        try:
            return replay(record, loaded, formats.read(far), str(settings)).to_json(), far
        except InputError as error:
            refusals.append(f"{far.name} was not used: {error.cause}")
    alone["warnings"] += refusals[:1] or ["no record of the far end was found"]
    return alone, None


def _replayed(job: Job, settings: Path | None) -> list[Row]:
    path = job.record
    if not path.is_file():  # reading a pipe would wait for ever
        raise InputError(path, "is a folder that cannot be listed" if path.is_dir() else "is not a regular file")
    record = formats.read(path)
    if settings is None:
        raise InputError(path, archive.no_settings(path))
    if (rule := _pairing_rule(_load_settings(settings))) and pairing.is_far(path, rule, settings):
        return [{"result": FAR_END, "station": record.station, "time": clock(record, 0)}]
    result, far = _from_both_ends(job, record, settings)
    found = [
        {"result": EVENT, "event": number, "time": clock(record, event["inception_s"])} | _event(event)
        for number, event in enumerate(result["events"], 1)
    ] or [{"result": NO_EVENT, "time": clock(record, 0), "warnings": []}]
    if (index := device.event_index(result)) is not None:
        found[index]["device_km"] = result["device"]["distance_km"]
        found[index]["device_trip_ms"] = _after_ms(result["events"][index], result["device"]["trip_s"])
    common = {"station": record.station, "doubts": " | ".join(result["doubts"]), "remote": far and _relative(far, job)}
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
