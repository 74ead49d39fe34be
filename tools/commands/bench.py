"""`microrelay bench`: the real-time budget, measured. Exit status 1 says that it was missed."""

import argparse
import json
from pathlib import Path

from host_sim import parallel
from host_sim.errors import InputError, printable
from tools.arguments import add_jobs_argument
from tools.bench import cases, figures, runs
from tools.board import device
from tools.emulator.build import image


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("record", nargs="?", type=Path, help="measure on this record in place of the built-in faults")
    parser.add_argument("--settings", type=Path, metavar="FILE", help="the settings for the record")
    device.add_arguments(parser)
    parser.add_argument("--case", action="append", choices=cases.BUILT_IN, help="only this built-in fault; repeatable")
    parser.add_argument("--quick", action="store_true", help="leave out the bytecode comparison and the profile")
    parser.add_argument("--json", action="store_true", help="print JSON")
    add_jobs_argument(parser)


def run(args: argparse.Namespace) -> int:
    if bool(args.record) != bool(args.settings):
        raise InputError(args.record or args.settings, "a record and --settings go together")
    chosen = [cases.from_record(args.record, args.settings)] if args.record else []
    names = dict.fromkeys(args.case or ([] if args.record else cases.BUILT_IN))
    chosen += [cases.BUILT_IN[name](name) for name in names]
    if args.device == device.EMULATOR:
        image("rp2040")  # says what is missing, before any work starts
        measured = figures.measure(
            chosen, lambda todo: parallel.run_all(runs.on_emulator, todo, args.jobs, len(todo), "run"), args.quick
        )
    else:
        with runs.Port(args.device or device.only_pico(), args.timeout).session() as port:
            measured = figures.measure(
                chosen, lambda todo: parallel.run_all(port.run, todo, 1, len(todo), "run"), args.quick
            )
    lines = figures.summary(measured).split("\n")
    print(json.dumps(measured, indent=2) if args.json else "\n".join(map(printable, lines)))
    return 1 if measured["misses"] else 0
