"""`microrelay learn`: new settings, with the line's data fitted to its past faults."""

import argparse
import json
from pathlib import Path

from host_sim.errors import InputError, printable
from host_sim.files import atomic
from host_sim.studies.learning import fault_list, summary
from host_sim.studies.learning.study import Stated, learn
from tools.output import check_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("faults", type=Path, metavar="FAULTS.csv", help="columns: record, and remote, km or both")
    parser.add_argument("--settings", type=Path, required=True, metavar="FILE", help="the line as it is stated")
    parser.add_argument("--output", "-o", type=Path, metavar="NEW.toml", help="default: NAME_learnt.toml, here")
    parser.add_argument("--force", action="store_true", help="replace it if it exists")
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(args: argparse.Namespace) -> int:
    stated = Stated.read(args.settings)
    output = args.output or Path(f"{args.settings.stem}_learnt.toml")
    if output.exists() and output.samefile(args.settings):
        raise InputError(output, "those are the stated settings: keep them, and give the new ones another name")
    check_output(output, ("toml",), args.force)
    lesson = learn(fault_list.read(args.faults), str(args.faults), stated, output.parent)
    atomic.write_bytes(output, lesson.text.encode(), args.force)
    if args.json:
        print(json.dumps({"settings": str(output)} | summary.to_json(lesson)))
    else:
        print(summary.text(lesson), printable(f"Wrote {output}"), sep="\n\n")
    return 0
