"""`microrelay shortcircuit`: a fault along a line of a meshed network."""

import argparse
import json
from pathlib import Path

from host_sim.errors import InputError
from host_sim.studies.network import description, matpower, results
from host_sim.studies.network.model import Network
from host_sim.studies.network.shortcircuit import FAULT_TYPES, solve


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("network", type=Path, metavar="NETWORK", help="a TOML network, or a MATPOWER case (.m)")
    parser.add_argument("--line", required=True, help="its name, or its buses with the relay's first, as in 3-4")
    parser.add_argument("--at", required=True, type=float, metavar="PU", help="how far along the line, from 0 to 1")
    parser.add_argument(
        "--type",
        default="ABC",
        type=str.upper,
        choices=FAULT_TYPES,
        metavar="TYPE",
        help="AG, BC, BCG... (default: ABC)",
    )
    fault = parser.add_mutually_exclusive_group()
    fault.add_argument("--fault-pu", type=_impedance, metavar="R[,X]", help="the fault's impedance, per unit")
    fault.add_argument("--fault-ohm", type=_impedance, metavar="R[,X]", help="the same in ohms")
    parser.add_argument(
        "--ground-ohm", type=_impedance, metavar="R[,X]", help="from a two-phase fault to ground (default: 0)"
    )
    parser.add_argument("--json", action="store_true", help="print JSON, with every bus and branch")
    case = parser.add_argument_group("what a MATPOWER case does not say")
    case.add_argument(
        "--generator-x", type=_positive, metavar="PU", help=f"on each one's mBase (default: {matpower.GENERATOR_X_PU})"
    )
    case.add_argument(
        "--z0-ratio", type=_positive, metavar="N", help=f"Z0 over Z1 of every line (default: {matpower.Z0_RATIO:g})"
    )


def run(args: argparse.Namespace) -> int:
    network, fault = _read(args)
    line = network.line(args.line)
    if args.fault_pu or args.fault_ohm:
        fault = description.Fault(args.fault_pu, args.fault_ohm)
    if args.ground_ohm and args.type not in ("ABG", "BCG", "CAG"):
        raise InputError(args.network, "--ground-ohm is for two phases to ground: use --fault-ohm")
    fault_pu = description.per_unit(network, line.near, fault.impedance_pu, fault.impedance_ohm)
    ground_pu = description.per_unit(network, line.near, None, args.ground_ohm)
    result = results.to_json(solve(network, line, args.at, args.type, fault_pu or 0, ground_pu or 0))
    print(json.dumps(result) if args.json else results.to_text(result))
    return 0


def _read(args: argparse.Namespace) -> tuple[Network, description.Fault]:
    suffix = args.network.suffix.lower()
    if suffix == ".m":
        generator_x, z0_ratio = args.generator_x or matpower.GENERATOR_X_PU, args.z0_ratio or matpower.Z0_RATIO
        return matpower.read(args.network, generator_x, z0_ratio), description.Fault()
    if suffix == ".mat":
        raise InputError(args.network, "a MAT-file is not read: write the case as a .m file with savecase")
    if args.generator_x or args.z0_ratio:
        raise InputError(args.network, "--generator-x and --z0-ratio are for MATPOWER cases: this file has its own")
    return description.read(args.network)


def _impedance(text: str) -> tuple[float, float]:
    try:
        resistance, reactance = map(float, text.split(",") if "," in text else (text, "0"))
    except ValueError:
        resistance = reactance = -1
    if not (0 <= resistance <= 1e9 and abs(reactance) <= 1e9):
        raise argparse.ArgumentTypeError(f"{text!r} is not a resistance, or a resistance and reactance such as 0,0.16")
    return resistance, reactance


def _positive(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = 0
    if not 0 < value <= 1e3:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0 and up to 1000")
    return value
