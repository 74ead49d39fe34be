"""Arguments that several commands take."""

import argparse
from collections.abc import Callable

from host_sim.parallel import MAX_JOBS

_MOST_DIGITS = 18


def whole_number(least: int, most: int | None = None) -> Callable[[str], int]:
    allowed = f", {least} or more" if most is None else f" from {least} to {most}"

    def parse(text: str) -> int:
        number = int(text) if text.isdecimal() and len(text) <= _MOST_DIGITS else None
        if number is None or number < least or (most is not None and number > most):
            raise argparse.ArgumentTypeError(f"must be a whole number{allowed}")
        return number

    return parse


def add_jobs_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--jobs", "-j", type=whole_number(1, MAX_JOBS), metavar="N", help="processes to use (default: one a core)"
    )
