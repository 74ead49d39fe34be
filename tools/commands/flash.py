"""`microrelay flash`: cross-compile the firmware, copy it and the settings to a board, verify them, and restart."""

import argparse
from pathlib import Path

from host_sim.errors import InputError, printable
from tools.board import connection, device, image, status
from tools.board.install import install, upgrade_advice
from tools.board.repl import maintenance


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--settings", type=Path, required=True, metavar="FILE", help="the relay's settings (TOML)")
    device.add_arguments(parser)
    parser.add_argument(
        "--move-main", action="store_true", help="if the board has a main.py of yours, keep it under another name"
    )


def run(args: argparse.Namespace) -> int:
    settings = image.load_settings(args.settings)  # before the relay is stopped
    with device.attach(args.device, flashed=False) as address:
        name = args.device or address
        with maintenance(address, args.timeout, name) as repl:
            done = install(repl, name, settings, args.move_main)
        if done.saved_main:
            print(f"Your main.py is now {done.saved_main[1:]}.")
        copied = f"{done.copied} file{'s' * (done.copied != 1)} copied and verified"
        print(printable(f"{name}: MicroPython {done.micropython}, {copied if done.copied else 'already up to date'}."))
        if advice := upgrade_advice(done.micropython):
            print(advice)
        with connection.connect(address, args.timeout, name) as board:
            state = status.describe(status.settled(board))
    for alarm in state["alarms"]:
        if alarm["name"] in ("bad_settings", "exception"):
            raise InputError(name, f"the relay did not start: {alarm['name']}: {alarm['cause']}")
    print("The relay is protecting." if state["protecting"] else "The relay has started, but is NOT protecting.")
    for line in status.alarm_lines(state):
        print(line)
    return 0
