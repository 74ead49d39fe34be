"""`microrelay info`"""

import argparse
import json
from pathlib import Path

from host_sim.records import comtrade
from host_sim.results.info import describe, summary


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("record", type=Path, help="a COMTRADE record: .cfg, .cff, .zip or .zic")
    parser.add_argument("--json", action="store_true", help="print the description as JSON")


def run(args: argparse.Namespace) -> int:
    info = describe(comtrade.read(args.record))
    print(json.dumps(info, indent=2) if args.json else summary(info))
    return 0
