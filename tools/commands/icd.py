"""`microrelay icd`: the live relay in SCL (IEC 61850-6, edition 2.1), for a configuration tool."""

import argparse
from importlib.metadata import version
from pathlib import Path

from host_sim.errors import printable
from host_sim.files import atomic
from host_sim.live import goose
from host_sim.records.bus.frames import MEMBERS
from host_sim.settings import schema
from tools.output import check_output
from tools.templating import environment_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--settings", type=Path, required=True, metavar="FILE", help="those of `microrelay run`")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE.icd", help="default: the relay's name, and .icd")
    parser.add_argument("--force", action="store_true", help="replace the file if it exists")


def run(args: argparse.Namespace) -> int:
    settings = schema.load(args.settings)
    bus = settings.process_bus
    output = args.output or Path(f"{bus.name}.icd")
    check_output(output, ("icd", "iid", "cid"), args.force)
    environment = environment_of("tools.board", keep_trailing_newline=True)
    text = environment.get_template("relay.icd").render(
        bus=bus, goose=goose, members=MEMBERS, is_transformer=bool(settings.transformer), version=version("microrelay")
    )
    atomic.write_bytes(output, text.encode(), overwrite=args.force)
    print(printable(f"Wrote {output}"))
    return 0
