"""The `microrelay` command: picks a sub-command, and turns bad input into one line and exit status 2."""

import argparse
import importlib
import io
import os
import sys

from host_sim.errors import InputError, printable

COMMANDS = {
    "replay": "run a record through the firmware: fault type, distance and trips",
    "waves": "locate a fault from travelling-wave records",
    "info": "describe a record",
    "init": "write a settings file for a record",
    "check": "validate settings, and look for likely slips against a record",
    "batch": "replay a folder of records to a CSV file",
    "learn": "fit a line's data to its past faults, and write new settings",
    "flash": "put the firmware and settings on a board",
    "monitor": "show a board's live measurements and alarms",
    "events": "list or download a board's event log",
    "reset": "end a board's latched alarms and a sealed-in trip",
    "trim": "measure a board's gain and phase trim from a test set's injection",
    "hil": "stream records to a board and compare its events with the host's",
    "bench": "measure the firmware's time and memory on a board",
    "run": "protect live on an IEC 61850 process bus: sampled values in, GOOSE out",
    "icd": "write the ICD file that describes that relay to a configuration tool",
    "simulate": "make COMTRADE records from a scenario",
    "sweep": "study location error over positions, resistances and fault types",
    "typetest": "test a line or feeder relay's settings, by injection and simulation",
    "calibrate": "fit the correction constants to a scenario",
    "shortcircuit": "solve a fault along a line of a meshed network",
    "lineconstants": "work out a line's impedances from its conductors and towers",
    "pulse": "locate a fault by pulse response",
}


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version  # slow to import, and rarely needed

        print(f"microrelay {version('microrelay')}")
        parser.exit()


def parser(arguments: list[str]) -> argparse.ArgumentParser:
    """The parser for this command line."""
    top = argparse.ArgumentParser(prog="microrelay", description="A fixed-point protective relay and fault locator.")
    top.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = top.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if arguments[:1] == [name]:  # only the chosen command pays for its imports
            module = importlib.import_module(f"tools.commands.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return top


def main(argv: list[str] | None = None) -> int:
    arguments = sys.argv[1:] if argv is None else argv
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):  # channel names must not crash a console that cannot show them
            stream.reconfigure(errors="backslashreplace")
    args = parser(arguments).parse_args(arguments or ["--help"])
    try:
        status: int = args.run(args)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except InputError as error:
        print(f"microrelay: {error}", file=sys.stderr)
        return 2
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
        print(f"microrelay: {printable(cause)}", file=sys.stderr)
        return 2
    except MemoryError:
        print(f"microrelay: there is too little memory for: {printable(' '.join(arguments))}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return status
