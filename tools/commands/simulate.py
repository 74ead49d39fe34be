"""`microrelay simulate`: COMTRADE records of both ends, and the matching settings, from a scenario."""

import argparse
import json
from dataclasses import asdict
from pathlib import Path

import tomlkit

from host_sim.errors import InputError, printable
from host_sim.files import atomic
from host_sim.records import comtrade
from host_sim.studies.emt.relay_settings import settings_data
from host_sim.studies.emt.scenario import load
from host_sim.studies.emt.simulation import Truth, simulate
from tools.shell import command_line

FILES = ("local.cfg", "local.dat", "remote.cfg", "remote.dat", "settings.toml", "truth.json")
PLACES = {
    "line": "on the line",
    "parallel": "on the parallel circuit",
    "local_bus": "on the bus behind the relay",
    "remote_bus": "on the far bus",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", type=Path, metavar="SCENARIO", help="a TOML scenario")
    parser.add_argument("--output", "-o", type=Path, metavar="FOLDER", help="default: the scenario's name, here")
    parser.add_argument("--ascii", action="store_true", help="write ASCII data files, not binary")
    parser.add_argument("--force", action="store_true", help="replace files that exist")
    parser.add_argument("--json", action="store_true", help="print the files' names and the true faults as JSON")


def run(args: argparse.Namespace) -> int:
    scenario = load(args.scenario)
    folder = args.output or Path(args.scenario.stem)
    if folder.exists() and not folder.is_dir():
        raise InputError(folder, "is not a folder; name one with --output")
    paths = local, _, remote, _, settings, truth = [folder / name for name in FILES]
    for path in filter(Path.exists, paths):
        if path.samefile(args.scenario):
            raise InputError(path, "is the scenario itself; name another folder with --output")
        if not args.force:
            raise InputError(path, "already exists; --force replaces it")

    result = simulate(scenario, str(args.scenario))
    faults = [asdict(fault) for fault in result.faults]
    folder.mkdir(parents=True, exist_ok=True)
    for record, path in (result.local, local), (result.remote, remote):
        comtrade.write(record, path, "ASCII" if args.ascii else "BINARY", args.force)
    heading = "# The relay at the local end of the simulated line, with the plant's exact values.\n"
    atomic.write_bytes(settings, (heading + tomlkit.dumps(settings_data(scenario))).encode(), args.force)
    atomic.write_bytes(truth, (json.dumps({"version": 1, "faults": faults}, indent=2) + "\n").encode(), args.force)

    if args.json:
        print(json.dumps({"local": str(local), "remote": str(remote), "settings": str(settings), "faults": faults}))
        return 0
    command = ["microrelay", "replay", str(local), "--settings", str(settings)]
    if scenario.local.source and scenario.remote.source and any(fault.where == "line" for fault in result.faults):
        command += ["--remote", str(remote)]
    print(f"Simulated {scenario.run.duration_s:g} s in steps of {result.step_s * 1e6:.3g} us.")
    for fault in result.faults:
        print(f"  {_describe(fault)}")
    print(printable(f"Wrote both ends' records, their settings and the true answer to {folder}. To replay them:"))
    print(printable(f"  {command_line(command)}"))
    return 0


def _describe(fault: Truth) -> str:
    distance = "" if fault.distance_km is None else f" at {fault.distance_km:g} km ({fault.distance_pu:g} pu)"
    return (
        f"{fault.fault_type} fault {PLACES[fault.where]}{distance}, "
        f"through {fault.fault_resistance_ohm:g} ohm, from {fault.inception_s:.4f} s"
    )
