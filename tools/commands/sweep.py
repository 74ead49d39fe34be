"""`microrelay sweep`: location error over positions, resistances and fault types."""

import argparse
from pathlib import Path

from host_sim import parallel
from host_sim.errors import printable
from host_sim.files import atomic
from host_sim.studies.emt.scenario import changed, load
from host_sim.studies.sweep import plot, tables
from host_sim.studies.sweep.cases import MAX_CASES, cases, run_case
from tools.arguments import add_jobs_argument
from tools.output import check_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", type=Path, metavar="SCENARIO", help="a TOML scenario")
    parser.add_argument("--output", "-o", type=Path, metavar="FILE.csv", help="default: the scenario's name, here")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="a .png, .svg or .pdf (default: beside the CSV)")
    parser.add_argument("--force", action="store_true", help="replace files that exist")
    add_jobs_argument(parser)
    grid = parser.add_argument_group("in place of the scenario's [sweep]", "A LIST is 0,5,20 or FIRST:LAST:STEP.")
    grid.add_argument("--positions", dest="positions_pu", type=_numbers, metavar="LIST", help="per unit of the line")
    grid.add_argument("--resistances", dest="resistances_ohm", type=_numbers, metavar="LIST", help="in ohms")
    grid.add_argument("--types", type=lambda text: _names(text.upper()), metavar="AG,BC", help="fault types")
    grid.add_argument("--methods", type=_names, metavar="NAME,NAME", help="the methods to plot and summarise")
    grid.add_argument("--two-ended", action=argparse.BooleanOptionalAction, help="use the far end's record too")


def run(args: argparse.Namespace) -> int:
    keys = "positions_pu", "resistances_ohm", "types", "methods", "two_ended"
    given = {key: getattr(args, key) for key in keys if getattr(args, key) is not None}
    scenario = changed(load(args.scenario), {"sweep": given}, "the command line")
    grid = cases(scenario, str(args.scenario))
    csv_path = args.output or Path(f"{args.scenario.stem}.csv")
    check_output(csv_path, ("csv",), args.force)
    plot_path = args.plot or csv_path.with_suffix(".png")
    check_output(plot_path, plot.FORMATS, args.force)

    outcomes = list(parallel.run_all(run_case, grid, args.jobs, len(grid)))
    atomic.write_bytes(csv_path, tables.to_csv(outcomes), args.force)
    found = tables.methods_of(outcomes)
    methods = [name for name in dict.fromkeys(scenario.sweep.methods) if name in found] or found
    figure = plot.draw(outcomes, methods, f"Location error: {args.scenario.stem}")
    atomic.write_bytes(plot_path, plot.to_bytes(figure, plot_path.suffix[1:].lower()), args.force)
    print(tables.summary(outcomes, methods), end="\n\n")
    if absent := [name for name in scenario.sweep.methods if name not in found]:
        print(printable(f"No answer from {', '.join(absent)}. The methods that answered: {', '.join(found)}."))
    print(printable(f"Wrote {csv_path} and {plot_path}"))
    return 0


def _names(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _numbers(text: str) -> list[float]:
    try:
        if ":" not in text:
            return [float(number) for number in _names(text)]
        first, last, step = map(float, text.split(":"))
        if 0 <= (steps := (last - first) / step) < MAX_CASES:
            return [round(first + k * step, 9) for k in range(int(steps + 1e-9) + 1)]
    except (ValueError, ZeroDivisionError):
        pass
    raise argparse.ArgumentTypeError(f"expected numbers such as 0,5,20, or FIRST:LAST:STEP of {MAX_CASES:,} at most")
