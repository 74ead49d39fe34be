"""`microrelay typetest`: test a line or feeder relay's settings by injection, and on a simulation of their own line."""

import argparse
import contextlib
import json
from pathlib import Path

from tqdm import tqdm

from host_sim.errors import InputError, printable
from host_sim.files import atomic
from host_sim.records import comtrade
from host_sim.settings import schema
from host_sim.studies.emt.scenario import Data
from host_sim.studies.typetest import shot, study, text
from host_sim.studies.typetest.model import model_of
from tools import report
from tools.arguments import add_jobs_argument, whole_number
from tools.board import device
from tools.board.rig import Rig
from tools.report import typetest

DEVICE_CASES = 40


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--settings", type=Path, required=True, metavar="FILE", help="a line or feeder relay's settings"
    )
    parser.add_argument("--report", type=Path, metavar="FILE.html", help="default: SETTINGS-typetest.html, here")
    parser.add_argument("--json", action="store_true", help="print the findings as JSON")
    parser.add_argument("--seed", type=whole_number(0), default=0, metavar="N", help="draws the cases (default: 0)")
    parser.add_argument("--only", nargs="+", choices=study.PARTS, default=study.PARTS, help="the parts to run")
    parser.add_argument("--quick", action="store_true", help="an eighth of the cases")
    parser.add_argument("--failures", type=Path, metavar="FOLDER", help="write each failed case there, as a record")
    add_jobs_argument(parser)
    device.add_arguments(parser, "that is to repeat cases, and must equal the host")
    parser.add_argument(
        "--device-cases",
        type=whole_number(1),
        default=DEVICE_CASES,
        metavar="N",
        help="how many cases the board repeats, spread over the groups (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> int:
    model = model_of(schema.load(args.settings), str(args.settings))
    path = args.report or Path(f"{args.settings.stem}-typetest.html")
    report.check_target(path)
    cases = study.cases(model, args.seed, args.only, args.quick)
    if args.device and not cases:
        raise InputError("--device", "a board repeats simulated cases, and the parts chosen have none")
    if args.failures:
        args.failures.mkdir(parents=True, exist_ok=True)
        if any(args.failures.iterdir()):
            raise InputError(args.failures, "is not empty: choose a new folder for the failed cases")
    with device.connect(args.device, args.timeout) if args.device else contextlib.nullcontext() as board:
        compared = _compare(Rig(board), _spread(cases, args.device_cases)) if board else {}
    found = study.run(model, args.seed, args.only, args.quick, args.jobs)
    if compared:
        unequal = [failure for failure in compared.values() if failure]
        found["device"] = {"name": args.device, "cases": len(compared), "equal": len(compared) - len(unequal)}
        found["failures"] += unequal
    atomic.write_bytes(path, typetest.render(found, model).encode(), overwrite=True)
    if args.failures:
        failed = {failure["case"] for failure in found["failures"]}
        for case in (case for case in cases if case.name in failed):
            comtrade.write(shot.records(case)[1][0], args.failures / f"{case.name}.cfg")
    print(json.dumps(found, indent=2) if args.json else f"{text.summary(found)}\n\nWrote {printable(str(path))}")
    return 1 if found["failures"] else 0


def _spread(cases: list[shot.Case], count: int) -> list[shot.Case]:
    """As many from each group, and within a group by the cases' own random seeds."""
    ranks: dict[str, int] = {}
    ranked = []
    for case in sorted(cases, key=lambda case: case.seed):
        ranks[case.group] = ranks.get(case.group, 0) + 1
        ranked.append((ranks[case.group], case))
    return [case for _, case in sorted(ranked, key=lambda pair: pair[0])[:count]]


def _compare(rig: Rig, cases: list[shot.Case]) -> dict[str, Data | None]:
    """Each case's failure, if the board's events differ from the host's. The board's trip output stays off."""
    compared: dict[str, Data | None] = {}
    for case in tqdm(cases, desc="board", unit="case", disable=None, leave=False):
        differences = rig.replay(shot.records(case)[1][0], case.model.relay).differences
        failure = {"part": "device", "case": case.name, "story": case.story}
        compared[case.name] = failure | {"finding": differences[0]} if differences else None
    return compared
