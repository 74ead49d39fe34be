"""`microrelay simulate`: COMTRADE records of both ends, and the matching settings, from a scenario."""

import argparse
import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

import tomlkit

from host_sim.errors import InputError, printable
from host_sim.files import atomic
from host_sim.records import comtrade
from host_sim.records.record import WAVE_RATE_HZ
from host_sim.studies.closed_loop import narrative, trial
from host_sim.studies.closed_loop.outcome import ENDS, Outcome
from host_sim.studies.emt.relay_settings import settings_data
from host_sim.studies.emt.scenario import Scenario, load
from host_sim.studies.emt.simulation import Truth, simulate
from tools.board import device
from tools.board.rig import Rig
from tools.shell import command_line

FILES = ("local.cfg", "local.dat", "remote.cfg", "remote.dat", "settings.toml", "truth.json")
REPORT = "report.html"
CONTACTS = {"closed": [f"52 {pole} CLOSED" for pole in "ABC"], "receive": "RECEIVE"}  # as a closed loop records them
PLACES = {
    "line": "on the line",
    "parallel": "on the parallel circuit",
    "local_bus": "on the bus behind the relay",
    "remote_bus": "on the far bus",
    "other_feeder": "on another feeder",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", type=Path, metavar="SCENARIO", help="a TOML scenario")
    parser.add_argument("--output", "-o", type=Path, metavar="FOLDER", help="default: the scenario's name, here")
    parser.add_argument("--ascii", action="store_true", help="write ASCII data files, not binary")
    parser.add_argument("--force", action="store_true", help="replace files that exist")
    parser.add_argument("--json", action="store_true", help="print the files' names and the true faults as JSON")
    parser.add_argument("--closed-loop", action="store_true", help="let a relay at each end work the breakers")
    device.add_arguments(parser, "to be the closed loop's local relay (default: the host)")


def run(args: argparse.Namespace) -> int:
    if args.device and not args.closed_loop:
        raise InputError("--device", "needs --closed-loop; to play a record at a board, use microrelay hil")
    scenario = load(args.scenario)
    folder = args.output or Path(args.scenario.stem)
    if folder.exists() and not folder.is_dir():
        raise InputError(folder, "is not a folder; name one with --output")
    paths = local, _, remote, _, settings, truth = [folder / name for name in FILES]
    report = folder / REPORT
    for path in filter(Path.exists, paths + [report] * args.closed_loop):
        if path.samefile(args.scenario):
            raise InputError(path, "is the scenario itself; name another folder with --output")
        if not args.force:
            raise InputError(path, "already exists; --force replaces it")

    outcome = _closed_loop(scenario, args) if args.closed_loop else None
    result = outcome.simulation if outcome else simulate(scenario, str(args.scenario))
    faults = [asdict(fault) for fault in result.faults]
    folder.mkdir(parents=True, exist_ok=True)
    for record, path in (result.local, local), (result.remote, remote):
        comtrade.write(record, path, "ASCII" if args.ascii else "BINARY", args.force)
    heading = "# The relay at the local end of the simulated line, with the plant's exact values.\n"
    tables = settings_data(scenario) | ({"contacts": CONTACTS} if outcome else {})
    atomic.write_bytes(settings, (heading + tomlkit.dumps(tables)).encode(), args.force)
    atomic.write_bytes(truth, (json.dumps({"version": 1, "faults": faults}, indent=2) + "\n").encode(), args.force)
    summary: dict[str, Any] = {"local": str(local), "remote": str(remote), "settings": str(settings), "faults": faults}
    described, differences = list(map(_describe, result.faults)), outcome.differences if outcome else []
    if outcome:
        from tools.report.closed_loop import render

        atomic.write_bytes(report, render(outcome, args.scenario.name, described, args.device).encode(), args.force)
        summary |= {"report": str(report), "timeline": list(map(asdict, outcome.timeline))}
        summary |= {"events": outcome.events, "differences": differences}
    for line in differences:
        print(printable(line), file=sys.stderr)

    if args.json:
        print(json.dumps(summary))
        return int(bool(differences))
    is_of_waves = (scenario.local.recorder.rate_hz or 0) >= WAVE_RATE_HZ
    command = ["microrelay", "waves" if is_of_waves else "replay", str(local), "--settings", str(settings)]
    if all(end.generates for end in scenario.terminals) and any(fault.where == "line" for fault in result.faults):
        command += ["--remote", str(remote)]
    print(f"Simulated {scenario.run.duration_s:g} s in steps of {result.step_s * 1e6:.3g} us.")
    for line in described:
        print(f"  {line}")
    if outcome:
        _tell(outcome, args.device)
        print(printable(f"Wrote the report {report}."))
    print(printable(f"Wrote both ends' records, their settings and the true answer to {folder}. To replay them:"))
    print(printable(f"  {command_line(command)}"))
    return int(bool(differences))


def _closed_loop(scenario: Scenario, args: argparse.Namespace) -> Outcome:
    if args.device is None:
        return trial.run(scenario, str(args.scenario))
    with device.connect(args.device, args.timeout) as board:
        return Rig(board).closed_loop(scenario, source=str(args.scenario))


def _tell(outcome: Outcome, board: str | None) -> None:
    for line in narrative.lines(outcome):
        print(f"  {line.time_s:8.4f} s  {line.place if line.place in ENDS else '':6}  {line.text}")
    for end, text in narrative.verdicts(outcome).items():
        print(f"The {end} end {text}.")
    if board:
        print(f"The board and the host {'disagree' if outcome.differences else 'agree, bit for bit'}.")


def _describe(fault: Truth) -> str:
    distance = "" if fault.distance_km is None else f" at {fault.distance_km:g} km ({fault.distance_pu:g} pu)"
    return (
        f"{fault.fault_type} fault {PLACES[fault.where]}{distance}, "
        f"through {fault.fault_resistance_ohm:g} ohm, from {fault.inception_s:.4f} s"
    )
