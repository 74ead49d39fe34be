"""`microrelay lineconstants`: a line's settings from its conductors and towers."""

import argparse
import json
from pathlib import Path
from typing import Any

from host_sim.errors import InputError
from host_sim.files import toml_file
from host_sim.studies.network.line_constants import line_constants, sequences, zero_mutual
from host_sim.studies.network.tower import Tower


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("tower", type=Path, metavar="TOWER.toml", help="the conductors and where they hang")
    parser.add_argument("--circuit", type=int, choices=(1, 2), default=1, help="the one that the relay is on")
    parser.add_argument("--untransposed", action="store_true", help="give phase_ohm in place of z1_ohm and z0_ohm")
    parser.add_argument("--json", action="store_true", help="print JSON, with the phase matrices")


def run(args: argparse.Namespace) -> int:
    tower = toml_file.load(args.tower, Tower)
    if args.circuit > len(tower.circuit):
        raise InputError(args.tower, "it has only one [[circuit]]")
    result = _describe(tower, args.circuit - 1)
    print(json.dumps(result) if args.json else _settings(result, args.untransposed))
    return 0


def _describe(tower: Tower, circuit: int) -> dict[str, Any]:
    constants = line_constants(tower)
    z1, z0 = sequences(constants.z_ohm_per_km, circuit)
    c1, c0 = sequences(constants.c_nf_per_km, circuit)
    result: dict[str, Any] = {"frequency_hz": tower.frequency_hz, "length_km": tower.length_km}
    result |= {"c1_nf_per_km": c1.real, "c0_nf_per_km": c0.real}
    impedances = {"z1": z1, "z0": z0}
    if len(tower.circuit) == 2:
        impedances["z0m"] = zero_mutual(constants.z_ohm_per_km)
        result["c0m_nf_per_km"] = -zero_mutual(constants.c_nf_per_km).real
    for name, z in impedances.items():
        result[f"{name}_ohm"] = [z.real * tower.length_km, z.imag * tower.length_km]
        result[f"{name}_ohm_per_km"] = [z.real, z.imag]
    result["phase_z_ohm_per_km"] = [[[z.real, z.imag] for z in row] for row in constants.z_ohm_per_km.tolist()]
    own = slice(3 * circuit, 3 * circuit + 3)
    whole = constants.z_ohm_per_km[own, own] * tower.length_km
    result["phase_ohm"] = [[[z.real, z.imag] for z in row] for row in whole.tolist()]
    result["phase_c_nf_per_km"] = constants.c_nf_per_km.real.tolist()
    return result


def _settings(result: dict[str, Any], untransposed: bool) -> str:
    def impedance(name: str) -> str:
        (r, x), (r_per_km, x_per_km) = result[f"{name}_ohm"], result[f"{name}_ohm_per_km"]
        return f"{name}_ohm = [{r:.5g}, {x:.5g}]".ljust(32) + f"# {r_per_km:.5f} + j{x_per_km:.5f} ohm/km"

    rows = (", ".join(f"[{r:.6g}, {x:.6g}]" for r, x in row) for row in result["phase_ohm"])
    matrix = ["phase_ohm = [", *(f"  [{row}]," for row in rows), "]"]
    hint = ["If the line is not transposed, put this in place of z1_ohm and z0_ohm:", *matrix]
    lines = [
        f"# {'Untransposed' if untransposed else 'Transposed'}, at {result['frequency_hz']:g} Hz",
        "[line]",
        f"length_km = {result['length_km']:g}",
        *(matrix if untransposed else [impedance("z1"), impedance("z0"), *(f"# {line}" for line in hint)]),
        f"c1_nf_per_km = {result['c1_nf_per_km']:.5g}",
        f"c0_nf_per_km = {result['c0_nf_per_km']:.5g}",
    ]
    if "z0m_ohm" in result:
        coupling = f"# The zero-sequence capacitance between the circuits is {result['c0m_nf_per_km']:.5g} nF/km."
        lines += ["", "[parallel_line]", impedance("z0m"), coupling]
    return "\n".join(lines)
