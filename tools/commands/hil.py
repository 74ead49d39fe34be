"""`microrelay hil`: stream records to a board, and compare its events with the host's."""

import argparse
import json
import sys
import time
from pathlib import Path
from typing import Any

from tqdm import tqdm

from host_sim.errors import InputError, printable
from host_sim.records import archive, formats
from host_sim.results.text import summary
from host_sim.settings import schema
from tools.board import device, junit
from tools.board.connection import LinkError
from tools.board.junit import Case
from tools.board.rig import Outcome, Rig

Job = tuple[Path, Path | None]  # a record and its settings

_WORDS = {"passed": "equal", "failure": "DIFFERENT", "error": "ERROR", "skipped": "skipped"}
_DIFFERENCES_SHOWN = 10
_FLASH_IT = "If it runs another release of microrelay, flash it."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("records", nargs="+", type=Path, metavar="RECORD", help="records, or folders of them")
    parser.add_argument("--settings", type=Path, metavar="FILE", help=archive.SETTINGS_HELP)
    device.add_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print the board's events as replay --json does")
    parser.add_argument("--junit", type=Path, metavar="FILE.xml", help="write the results as JUnit XML")
    parser.add_argument("--drive-trip", action="store_true", help="let the records operate the board's trip output")


def run(args: argparse.Namespace) -> int:
    if args.settings:
        schema.load(args.settings)  # a slip in it is one error, not one for each record
    if args.junit:
        junit.check_target(args.junit)
    cases: list[Case] = []
    try:
        jobs = _jobs(args.records, args.settings)
        path, settings = jobs[0]
        if args.records == [path] and settings:
            _run_one(args, path, settings, cases)
        else:
            _run_many(args, jobs, cases)
    except InputError as error:
        cases.append(Case(error.source, "error", [error.cause]))
        raise
    except BaseException as error:  # Ctrl-C, say: what was finished must not pass for the whole run
        cases.append(Case("hil", "error", [f"the run was cut short by {type(error).__name__}"]))
        raise
    finally:
        if args.junit:
            junit.write(cases, args.junit)
    verdicts = {case.verdict for case in cases}
    return 1 if "failure" in verdicts else 2 if "error" in verdicts else 0


def _run_one(args: argparse.Namespace, path: Path, settings: Path, cases: list[Case]) -> None:
    record = formats.read(path)
    with device.connect(args.device, args.timeout) as board, _bar("sample") as bar:

        def progress(sent: int, total: int) -> None:
            bar.total = total
            bar.update(sent - bar.n)

        started = time.monotonic()
        outcome = Rig(board).replay(record, settings, args.drive_trip, progress)
    case = _judge(path, outcome, started)
    cases.append(case)
    result = outcome.board.to_json()
    print(json.dumps(result, indent=2) if args.json else summary(result))
    if case.details:
        print(f"The board's events DIFFER from the host's:\n{_indented(case.details)}\n{_FLASH_IT}", file=sys.stderr)
    elif not args.json:
        print("The board's events equal the host's, bit for bit.")


def _run_many(args: argparse.Namespace, jobs: list[Job], cases: list[Case]) -> None:
    results: list[dict[str, Any]] = []
    with device.connect(args.device, args.timeout) as board, _bar("record", len(jobs)) as bar:
        for path, settings in jobs:
            case, result = _try(Rig(board), path, settings, args.drive_trip)
            cases.append(case)
            if args.json:
                verdict = _WORDS[case.verdict].lower()
                results.append({"path": str(path), "verdict": verdict, "details": case.details} | result)
            if not args.json or case.verdict in ("failure", "error"):
                lines = f"{_WORDS[case.verdict]:9} {printable(str(path))}\n{_indented(case.details)}"
                bar.write(lines.rstrip(), sys.stderr if args.json else sys.stdout)
                sys.stdout.flush()  # a CI log is a pipe, and these lines are its progress
            bar.update()
    verdicts = [case.verdict for case in cases]
    counts = [f"{verdicts.count(verdict)} {word}" for verdict, word in _WORDS.items() if verdict in verdicts]
    print(json.dumps({"records": results}, indent=2) if args.json else ", ".join(counts))


def _try(rig: Rig, path: Path, settings: Path | None, drive_trip: bool) -> tuple[Case, dict[str, Any]]:
    """One bad record does not end a run, but a bad link does."""
    if settings is None:
        return Case(str(path), "skipped", [f"no {path.stem}.toml beside it"]), {}
    started = time.monotonic()
    try:
        outcome = rig.replay(path, settings, drive_trip)
    except LinkError:
        raise
    except InputError as error:
        return Case(str(path), "error", [str(error)], time.monotonic() - started), {}
    return _judge(path, outcome, started), outcome.board.to_json()


def _judge(path: Path, outcome: Outcome, started: float) -> Case:
    differences = outcome.differences
    return Case(str(path), "failure" if differences else "passed", differences, time.monotonic() - started)


def _jobs(paths: list[Path], settings: Path | None) -> list[Job]:
    jobs = []
    for path in paths:
        if path.is_dir():
            archive.count(path, need_settings=settings is None)
            jobs += [(record, settings or archive.settings_for(record, path)) for record in archive.records(path)]
        elif not path.exists():
            raise InputError(path, "no such file or folder")
        elif own := settings or archive.settings_for(path, path.parent):
            jobs.append((path, own))
        else:
            raise InputError(path, archive.no_settings(path))
    return jobs


def _bar(unit: str, total: int | None = None) -> "tqdm[Any]":
    return tqdm(total=total, unit=unit, leave=False, disable=None)


def _indented(lines: list[str]) -> str:
    more = len(lines) - _DIFFERENCES_SHOWN
    return "\n".join(f"  {printable(line)}" for line in lines[:_DIFFERENCES_SHOWN] + [f"and {more} more"] * (more > 0))
