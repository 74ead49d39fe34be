"""`microrelay calibrate`: settings with the published corrections fitted to one system."""

import argparse
import json
from dataclasses import asdict
from pathlib import Path

import tomlkit

from host_sim.errors import InputError, printable
from host_sim.files import atomic
from host_sim.studies.calibration.study import Calibration, calibrate
from host_sim.studies.emt.scenario import load
from tools.arguments import add_jobs_argument, whole_number
from tools.output import check_output

FEWEST, MOST = 8, 2000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenario", type=Path, metavar="SCENARIO", help="a TOML scenario; its [sweep] bounds the faults"
    )
    parser.add_argument("--output", "-o", type=Path, metavar="FILE.toml", help="default: NAME_calibrated.toml, here")
    parser.add_argument("--force", action="store_true", help="replace it if it exists")
    parser.add_argument(
        "--cases",
        type=whole_number(FEWEST, MOST),
        default=60,
        metavar="N",
        help="faults to fit, and as many held out (default: 60)",
    )
    parser.add_argument(
        "--method",
        choices=("takagi", "reactance", "modal"),
        default="takagi",
        help="the method that the delta-R constants are fitted to (default: takagi)",
    )
    parser.add_argument(
        "--jump-method",
        choices=("reactance", "differential_equation"),
        default="reactance",
        help="the method that the phase-jump constants are fitted to (default: reactance)",
    )
    parser.add_argument("--json", action="store_true", help="print JSON")
    add_jobs_argument(parser)


def run(args: argparse.Namespace) -> int:
    scenario = load(args.scenario)
    output = args.output or Path(f"{args.scenario.stem}_calibrated.toml")
    check_output(output, ("toml",), args.force)
    if output.exists() and output.samefile(args.scenario):
        raise InputError(output, "that is the scenario itself")
    result = calibrate(scenario, str(args.scenario), args.cases, args.method, args.jump_method, args.jobs)
    atomic.write_bytes(output, _settings(result).encode(), args.force)
    if args.json:
        held_out = [asdict(row) | {"helps": row.helps} for row in result.comparisons]
        found = {"locator": result.fitted["locator"], "held_out": held_out, "reported_error": result.reported_error}
        print(json.dumps({"settings": str(output)} | found))
    else:
        print(_summary(result, args.cases), printable(f"Wrote {output}"), sep="\n\n")
    return 0


def _settings(result: Calibration) -> str:
    document = tomlkit.item(result.settings)
    for part in document["slope_table"].values():
        for rows in part.values() if isinstance(part, dict) else ():
            rows.multiline(True)
    heading = "# The scenario's relay. [locator] and [slope_table] are fitted to this system, and hold for no other.\n"
    return heading + tomlkit.dumps(document)


def _summary(result: Calibration, count: int) -> str:
    lines = [f"{key} = {value}" for key, value in result.fitted["locator"].items()]
    lines = lines or ["No constants were fitted: they need load on the line before the fault, and enough cases."]
    lines += ["", f"Mean error on {count} held-out faults, in per cent of the line"]
    lines.append(f"{'':<34}{'Answered':>9}{'Uncorrected':>13}{'Before':>9}{'Fitted':>9}")
    for row in result.comparisons:
        before = "-" if row.before is None else f"{row.before:.2f}"
        verdict = "helps" if row.helps else "does not help"
        lines.append(f"{row.method:<34}{row.cases:>9}{row.uncorrected:>13.2f}{before:>9}{row.fitted:>9.2f}  {verdict}")
    if all(row.method != "slope" for row in result.comparisons):
        lines.append("Slope compensation gave no answer: it needs a DC offset in the current that lasts.")
    if result.reported_error is not None:
        lines.append(f"The reported location uses none of these. Its mean error is {result.reported_error:.2f}.")
    return "\n".join(lines)
