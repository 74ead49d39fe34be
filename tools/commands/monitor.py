"""`microrelay monitor`: a board's live measurements and alarms. It goes on protecting meanwhile."""

import argparse
import itertools
import json
import time

from tools.arguments import whole_number
from tools.board import device, status


def add_arguments(parser: argparse.ArgumentParser) -> None:
    device.add_arguments(parser)
    parser.add_argument(
        "--interval", type=device.seconds, default=1.0, metavar="SECONDS", help="time between readings (default: 1)"
    )
    parser.add_argument("--count", type=whole_number(1), metavar="N", help="stop after N readings (default: at Ctrl-C)")
    parser.add_argument("--json", action="store_true", help="print one line of JSON a reading")


def run(args: argparse.Namespace) -> int:
    screen = status.Screen()
    with device.connect(args.device, args.timeout) as board:
        for reading in range(args.count) if args.count else itertools.count():
            time.sleep(args.interval if reading else 0)
            described = status.describe(status.settled(board))
            if args.json:
                print(json.dumps(described), flush=True)
            else:
                screen.redraw(status.text(described))
    return 0
