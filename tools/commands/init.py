"""`microrelay init`"""

import argparse
import sys
from pathlib import Path

from host_sim.errors import InputError, printable
from host_sim.files import atomic
from host_sim.records import formats
from host_sim.rig.commissioning.draft import draft
from tools.shell import command_line


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("record", type=Path, help=formats.HELP)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="FILE",
        help="where to write, or - to print (default: the record's name with .toml, in the current folder)",
    )
    parser.add_argument("--remote", type=Path, metavar="RECORD", help="the far end's record, to find its channels too")
    parser.add_argument(
        "--relay", choices=["line", "feeder", "transformer"], help="default: by the channels in the record"
    )
    parser.add_argument("--force", action="store_true", help="replace the file if it exists")


def run(args: argparse.Namespace) -> int:
    record = formats.read(args.record)
    settings = draft(record, formats.read(args.remote) if args.remote else None, args.relay)
    if args.output == Path("-"):
        print(settings.text, end="")
        for note in settings.notes:
            print(f"Note: {printable(note)}", file=sys.stderr)
        return 0
    path = args.output or Path(formats.unpacked_name(args.record).stem + ".toml")
    if path.suffix.lower() in formats.RECORDS_ONLY or path.resolve() == args.record.resolve():
        raise InputError(path, "is the name of a record; give the settings a name that ends in .toml")
    if path.exists() and not args.force:
        raise InputError(path, "already exists; choose another name with -o, or replace it with --force")
    atomic.write_bytes(path, settings.text.encode(), overwrite=args.force)
    remote = ["--remote", str(args.remote)] if args.remote else []
    lines = [
        f"Wrote {path}.",
        *(f"Note: {note}" for note in settings.notes),
        f"Fill in {settings.to_fill}, then run:" if settings.to_fill else "Now run:",
    ]
    for command in "check", "replay":
        lines.append("  " + command_line(["microrelay", command, str(args.record), "--settings", str(path), *remote]))
    print("\n".join(map(printable, lines)))
    return 0
