"""`microrelay info`"""

import argparse
import json
from pathlib import Path

from host_sim.records import formats
from host_sim.results.info import describe, summary


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("record", type=Path, help=formats.HELP)
    parser.add_argument("--json", action="store_true", help="print the description as JSON")


def run(args: argparse.Namespace) -> int:
    info = describe(formats.read(args.record))
    print(json.dumps(info, indent=2) if args.json else summary(info))
    return 0
