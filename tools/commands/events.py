"""`microrelay events`: list a board's event log, or download it as COMTRADE. The board goes on protecting."""

import argparse
import contextlib
import json
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tqdm import tqdm

from firmware.service import log, store
from firmware.service.alarm_log import FILE as ALARMS_FILE
from hal.interface import Readable
from host_sim.errors import InputError, printable
from host_sim.files import atomic
from host_sim.live.folder import Folder
from host_sim.records import comtrade
from host_sim.results.headline import ruler_in
from tools.board import alarm_log, device
from tools.board.event_log import Logged, RemoteStorage, read_event, read_record


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("numbers", nargs="*", type=int, metavar="NUMBER", help="these events only (default: all)")
    device.add_arguments(parser)
    parser.add_argument("--log", type=Path, metavar="FOLDER", help="read the log of `microrelay run`, and no board")
    parser.add_argument(
        "--download", type=Path, metavar="FOLDER", help="save each as event_N.cfg, .dat, .json and .toml (its settings)"
    )
    parser.add_argument("--json", action="store_true", help="print the events as JSON")


@dataclass
class Source:
    """`alarms` and `summaries` are as stored. The events from `first_event` on count their uptime from `power_up_s`."""

    name: str
    storage: Readable
    alarms: list[list[Any]]
    summaries: list[list[Any]] = field(default_factory=list)
    first_event: int | None = None
    power_up_s: float = 0.0
    unwritten: int = 0


@contextlib.contextmanager
def _source(args: argparse.Namespace) -> Iterator[Source]:
    if args.log:
        folder = Folder(args.log)
        if args.device or not folder.is_log():
            raise InputError(args.log, "give --log or --device, not both" if args.device else "is not a relay's log")
        yield Source(str(args.log), folder, store.load_list(folder, ALARMS_FILE, b"A"))
        return
    with device.connect(args.device, args.timeout) as board:
        status = board.request("status")
        power_up_s = time.time() - status["uptime_ms"] / 1000
        is_kept = "locked_out" in status  # a board flashed by the first release keeps neither
        alarms, summaries = (board.request(name) if is_kept else [] for name in ("alarms", "summaries"))
        first, unwritten = status["first_event"], status["unwritten_events"]
        yield Source(board.name, RemoteStorage(board), alarms, summaries, first, power_up_s, unwritten)


def run(args: argparse.Namespace) -> int:
    events, troubles = [], []
    with _source(args) as source:
        storage = source.storage
        held = log.numbers(storage)
        if absent := sorted(set(args.numbers) - set(held)):
            holds = f"it holds {held[0]} to {held[-1]}" if held else "it is empty"
            raise InputError(source.name, f"the log has no event {absent[0]}: {holds}")
        for number in tqdm(sorted(set(args.numbers)) or held, unit="event", leave=False, disable=None):
            try:
                since_power_up = source.first_event and number >= source.first_event
                logged = read_event(storage, number, source.power_up_s if since_power_up else None)
                events.append(logged.to_json())
                if args.download:
                    _download(storage, logged, args.download)
            except InputError:
                raise
            except ValueError as error:  # one bad file must not hide the others
                troubles.append(InputError(source.name, f"event {number}: a file of it is unreadable ({error})"))
    alarms = [] if args.numbers else alarm_log.alarms(source.alarms)
    summaries = [] if args.numbers else alarm_log.summaries(source.summaries)
    logged_s = {event["uptime_s"] for event in events}  # the power may fail between an event's write and the tidying
    summaries = [summary for summary in summaries if summary["uptime_s"] not in logged_s]
    if args.json:
        print(json.dumps({"events": events, "summaries": summaries, "alarms": alarms}, indent=2))
    else:
        print(_table(events))
        _print_list("Trips whose events were lost:", list(map(alarm_log.summary_line, summaries)))
        _print_list("Alarms:", list(map(alarm_log.alarm_line, alarms)))
    if args.download and events and not args.json:
        print(printable(f"Saved in {args.download}"))
    if source.unwritten:
        print(f"{source.unwritten} more will be logged once the relay has been quiet for a moment.", file=sys.stderr)
    for trouble in troubles:
        print(f"microrelay: {trouble}", file=sys.stderr)
    return 2 if troubles else 0


def _download(storage: Readable, logged: Logged, folder: Path) -> None:
    """Files that an earlier download of this very event left are kept as they are."""
    stem = f"event_{logged.number}"
    files = {f"{stem}.toml": logged.settings_toml} if logged.settings_toml else {}
    if log.file_name(logged.number, ".wav") in storage.names():
        record, logged = read_record(storage, logged)
        with tempfile.TemporaryDirectory() as scratch:
            comtrade.write(record, Path(scratch, f"{stem}.cfg"))
            files |= {path.name: path.read_bytes() for path in Path(scratch).iterdir()}
    else:
        tqdm.write(f"Event {logged.number} was logged without its waveform.", sys.stderr)
    files = {f"{stem}.json": json.dumps(logged.to_json(), indent=2).encode() + b"\n"} | files  # written first
    there = [folder / name for name in files if (folder / name).exists()]
    if there and not _describes(folder / f"{stem}.json", logged):
        raise InputError(there[0], "already exists, and is not from this event: choose another folder")
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        if folder / name not in there:
            atomic.write_bytes(folder / name, content)


def _describes(path: Path, logged: Logged) -> bool:
    try:
        saved, event = json.loads(path.read_bytes()), logged.to_json()
        return all(saved[key] == event[key] for key in ("uptime_s", "fault_type", "estimates"))
    except (OSError, ValueError, LookupError, TypeError):
        return False


def _print_list(heading: str, lines: list[str]) -> None:
    if lines:
        print("", heading, *map(printable, lines), sep="\n")


def _distance(place: dict[str, Any]) -> str:
    ruler = ruler_in(place).suited_to(place)
    return f"{ruler.value(place['distance_pu']):z.{ruler.decimals}f} {ruler.unit}"


def _table(events: list[dict[str, Any]]) -> str:
    if not events:
        return "No events."
    rows = [("No.", "Time (UTC)", "Type", "Direction", "Distance", "Trips (ms after inception)")]
    for event in events:
        place = event.get("location")
        trips = [f"{trip['element']} {1000 * (trip['time_s'] - event['inception_s']):.0f}" for trip in event["trips"]]
        rows.append(
            (
                str(event["number"]),
                alarm_log.time_text(event),
                event["fault_type"] or "-",
                event["direction"] or "-",
                _distance(place) if place else "-",
                ", ".join(trips) or "-",
            )
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(printable("  ".join(map(str.ljust, row, widths)).rstrip()) for row in rows)
