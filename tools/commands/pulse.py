"""`microrelay pulse`: locate a fault by pulse response, from two records, on a board, or on a simulated feeder."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from firmware.pulse import survey
from firmware.pulse.locator import locate
from host_sim.board import HostBoard
from host_sim.errors import InputError, printable
from host_sim.files import toml_file
from host_sim.records import comtrade
from host_sim.studies.emt.circuit import CircuitError
from host_sim.studies.network.shortcircuit import FAULT_TYPES
from host_sim.studies.pulse import records
from host_sim.studies.pulse import results as results
from host_sim.studies.pulse.compile import compile_pulse, listening_s
from host_sim.studies.pulse.feeder import TYPICAL, Feeder, plain_line
from host_sim.studies.pulse.simulation import Fault, SimulatedBoard, response
from tools.board import device
from tools.board import pulse as board

_SAVED = "healthy", "faulted"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("healthy", nargs="?", type=Path, metavar="HEALTHY", help="a record of the sound feeder")
    parser.add_argument("faulted", nargs="?", type=Path, metavar="FAULTED", help="a record of it with the fault")
    line = parser.add_mutually_exclusive_group()
    line.add_argument("--feeder", type=Path, metavar="FILE", help="the feeder's sections and its injector, in TOML")
    line.add_argument(
        "--velocity",
        type=float,
        default=TYPICAL["overhead"].velocity_km_per_s,
        metavar="KM/S",
        help="the wave's speed, for records without a feeder (default: %(default)g)",
    )
    parser.add_argument("--channel", metavar="NAME", help="the records' channel, if they have several")
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument("--save", type=Path, metavar="FOLDER", help="write what was measured or simulated as records")
    parser.add_argument("--force", action="store_true", help="replace records that exist")
    parser.add_argument("--learn", action="store_true", help="store the healthy response on the board")
    device.add_arguments(parser)
    fault = parser.add_argument_group("a simulated feeder, in place of records or a board")
    fault.add_argument("--simulate", metavar="SECTION", help="the section to fault")
    fault.add_argument("--at-km", type=float, metavar="KM", help="how far along it (default: half way)")
    fault.add_argument("--type", type=str.upper, choices=FAULT_TYPES, metavar="TYPE", help="default: AG")
    fault.add_argument("--fault-ohm", type=float, metavar="R", help=f"default: {Fault.ohm:g}")


def run(args: argparse.Namespace) -> int:
    _check(args)
    feeder = toml_file.load(args.feeder, Feeder) if args.feeder else plain_line(args.velocity, "--velocity")
    agrees = True
    if args.healthy:
        source = args.healthy
        result, agrees = _from_records(args, feeder)
    elif args.simulate is not None:
        source, result = args.feeder, _simulate(args, feeder)
    else:
        source = args.device or "the board"
        result = board.measure(args.device, args.timeout, args.learn, compile_pulse(feeder))
    if result["status"] in results.REFUSALS:
        raise InputError(source, results.REFUSALS[result["status"]])

    if args.learn:
        print(json.dumps({"status": "learnt"}) if args.json else "The board has stored the healthy response.")
    else:
        described = results.describe(result, feeder, bool(args.feeder))
        print(json.dumps(described) if args.json else results.summary(described))
    if args.save:
        args.save.mkdir(parents=True, exist_ok=True)
        for name in filter(result.get, _SAVED):
            record = records.to_record(result[name], feeder, f"{name} feeder")
            comtrade.write(record, args.save / f"{name}.cfg", "BINARY32", args.force)
            print(printable(f"Wrote {args.save / name}.cfg"), file=sys.stderr)
    if not agrees:
        print("microrelay: the board's result, shown above, differs from the host's", file=sys.stderr)
    return int(not agrees)


def _check(args: argparse.Namespace) -> None:
    """Refuse options that would be ignored, and files that would be replaced, before anything is measured."""
    if args.healthy:
        mode, unused = "two records", ["learn", "save", "simulate", "at_km", "type", "fault_ohm"]
    elif args.simulate is not None:
        mode, unused = "--simulate", ["learn", "device", "channel"]
    else:
        mode, unused = "a board", ["channel", "at_km", "type", "fault_ohm"]
    for name in unused:
        if getattr(args, name) is not None and getattr(args, name) is not False:
            raise InputError(f"--{name.replace('_', '-')}", f"it does not apply to {mode}")
    if args.healthy and not args.faulted:
        raise InputError(args.healthy, "give two records: the healthy response, then the faulted one")
    if not args.healthy and not args.feeder:
        raise InputError("pulse", "give two records, or --feeder for a board or a simulation")
    if args.save and not args.force:
        for name in _SAVED[: 1 if args.learn else 2]:
            for path in args.save / f"{name}.cfg", args.save / f"{name}.dat":
                if path.exists():
                    raise InputError(path, "already exists; --force replaces it")


def _from_records(args: argparse.Namespace, feeder: Feeder) -> tuple[dict[str, Any], bool]:
    """The result, on a board if one is named, and whether it equals the host's."""
    healthy, faulted = comtrade.read(args.healthy), comtrade.read(args.faulted)
    pair = records.responses(healthy, faulted, listening_s(feeder), args.channel)
    config = compile_pulse(feeder, pair.rate_hz, described=bool(args.feeder))
    result = on_host = locate(pair.healthy, pair.faulted, config)
    if args.device:
        result = board.locate(args.device, args.timeout, pair.healthy, pair.faulted, config)
    agrees = result == on_host
    if args.feeder and pair.after_pulse_s < feeder.round_trip_s():
        result["warnings"].append("short_record")
    for record in healthy, faulted:
        for warning in record.warnings:
            print(printable(f"microrelay: {record.source}: {warning}"), file=sys.stderr)
    return result, agrees


def _simulate(args: argparse.Namespace, feeder: Feeder) -> dict[str, Any]:
    lengths_km = {placed.name: placed.section.length_km for placed in feeder.tree()}
    if args.simulate not in lengths_km:
        raise InputError(args.feeder, f"there is no section {args.simulate}; they are {', '.join(lengths_km)}")
    length_km = lengths_km[args.simulate]
    along_km = length_km / 2 if args.at_km is None else args.at_km
    fault = Fault(args.simulate, along_km, args.type or "AG", Fault.ohm if args.fault_ohm is None else args.fault_ohm)
    if not 0 <= along_km <= length_km:
        raise InputError("--at-km", f"it must lie between 0 and the section's length, {length_km:g}")
    if not 0 <= fault.ohm <= 1e9:
        raise InputError("--fault-ohm", "it must be a resistance, from 0 up")
    try:
        injector, faulted = SimulatedBoard(feeder, response(feeder)), response(feeder, fault)
    except CircuitError as error:
        raise InputError(args.feeder, str(error)) from None
    storage, config = HostBoard().storage, compile_pulse(feeder)
    learnt = survey.learn(injector, injector, storage, config)
    injector.volts = faulted
    return survey.survey(injector, injector, storage, config) if learnt["status"] == "learnt" else learnt
