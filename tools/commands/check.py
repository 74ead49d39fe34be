"""`microrelay check`"""

import argparse
import json
from pathlib import Path

from host_sim.errors import InputError, printable
from host_sim.records import formats
from host_sim.rig.commissioning.review import review
from host_sim.settings import schema


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s SETTINGS [RECORD] [options]\n       %(prog)s RECORD --settings FILE [options]"
    parser.add_argument("files", type=Path, nargs="*", metavar="SETTINGS, RECORD", help="in either order")
    parser.add_argument("--settings", type=Path, metavar="FILE", help="the settings, as for `replay`")
    parser.add_argument("--remote", type=Path, metavar="RECORD", help="the far end's record, to check that too")
    parser.add_argument("--strict", action="store_true", help="exit with status 1 if there is any warning")
    parser.add_argument("--json", action="store_true", help="print the warnings as JSON")


def run(args: argparse.Namespace) -> int:
    files = [args.settings] if args.settings else []
    files += sorted(args.files, key=lambda path: (path.suffix.lower() in formats.RECORDS_ONLY, path.suffix != ".toml"))
    if not 1 <= len(files) <= 2 or (not args.settings and files[0].suffix.lower() in formats.RECORDS_ONLY):
        raise InputError("check", "give one settings file and at most one record, as in: check line.toml fault.cfg")
    settings = schema.load(files[0])
    record = formats.read(files[1]) if files[1:] else None
    result = review(settings, str(files[0]), record, formats.read(args.remote) if args.remote else None)
    if args.json:
        print(json.dumps({"warnings": result.warnings, "notes": result.notes}, indent=2))
    else:
        count = len(result.warnings)
        verdict = f"{count} warning{'s' * (count > 1)}" if count else "no likely slips"
        lines = [f"{files[0]}: valid, with {verdict}."]
        lines += [f"Warning: {warning}" for warning in result.warnings] + [f"Note: {note}" for note in result.notes]
        print("\n".join(map(printable, lines)))
    return int(args.strict and bool(result.warnings))
