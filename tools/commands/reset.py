"""`microrelay reset`: end a board's latched alarms, a sealed-in trip and a lockout. It goes on protecting."""

import argparse
import time
from typing import Any

from host_sim.errors import printable
from tools.board import device, status
from tools.board.connection import Connection

_RESTART_LOOKS = 30  # a tenth of a second apart: long enough for a fresh relay to prove itself


def add_arguments(parser: argparse.ArgumentParser) -> None:
    device.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    with device.connect(args.device, args.timeout) as board:
        before = status.describe(status.settled(board))
        board.request("reset")
        after = _afterwards(board)
    standing = {alarm["name"] for alarm in after["alarms"]}
    ended = [alarm["name"] for alarm in before["alarms"] if alarm["name"] not in standing]
    print(printable(f"Ended: {', '.join(ended)}." if ended else "There was no alarm that a reset ends."))
    print("Any seal-in or lockout has ended.")
    print("The relay is protecting." if after["protecting"] else "The relay is NOT protecting.")
    for line in status.alarm_lines(after):
        print(line)
    return 1 if standing else 0


def _afterwards(board: Connection) -> dict[str, Any]:
    for _ in range(_RESTART_LOOKS):
        time.sleep(0.1)
        described = status.describe(board.request("status"))
        if described["protecting"]:
            break
    return described
