"""A short-circuit study as JSON, as text, and as settings for the relay at the line's near end."""

import cmath
import math
from typing import Any

import numpy as np

from host_sim.errors import printable
from host_sim.studies.network.equivalents import OPEN_PU, Equivalent, equivalent, is_radial, parallel_circuit
from host_sim.studies.network.sequence import POSITIVE, ZERO, Phasors
from host_sim.studies.network.shortcircuit import Study

_SEQUENCES = {"z1": POSITIVE, "z0": ZERO}
_BUSES_SHOWN = 12


def to_json(study: Study) -> dict[str, Any]:
    """Phasors are [magnitude, degrees] for phases a, b and c; impedances are [R, X], or null when open."""
    network, line = study.network, study.line
    base_ka = network.base_ka(network.branches[line.index].to_bus)
    largest_pu = float(np.abs(study.fault_current).max())
    known = {name: sequence for name, sequence in _SEQUENCES.items() if sequence in study.responses}
    equivalents = {name: equivalent(study, sequence) for name, sequence in known.items()}
    notes = list(network.assumptions)
    if study.fault_type.endswith("G") and abs(study.responses[ZERO].thevenin) > OPEN_PU:
        notes.append("Nothing grounds this part of the network, so no current flows to ground.")
    return {
        "line": network.labels[line.index],
        "near_bus": line.near,
        "far_bus": line.far,
        "at_pu": study.at_pu,
        "fault_type": study.fault_type,
        "fault_impedance_pu": _pair(study.fault_pu),
        "base_mva": network.base_mva,
        "fault_current_pu": largest_pu,
        "fault_current_ka": base_ka and largest_pu * base_ka,
        "ground_current_pu": round(float(abs(study.fault_current.sum())), 12),
        "near_current_pu": float(np.abs(study.near_current).max()),
        "far_current_pu": float(np.abs(study.far_current).max()),
        "fault_currents_pu": _polar(study.fault_current),
        "fault_voltages_pu": _polar(study.fault_voltage),
        "near_currents_pu": _polar(study.near_current),
        "far_currents_pu": _polar(study.far_current),
        "bus_voltages_pu": {bus: _polar(phasors) for bus, phasors in study.voltages.items()},
        "branch_currents_pu": [
            {"branch": label, "from_bus": b.from_bus, "to_bus": b.to_bus, "from": _polar(i[0]), "to": _polar(i[1])}
            for label, b, i in zip(network.labels, network.branches, study.end_currents, strict=True)
        ],
        "thevenin_pu": {name: _pair(study.responses[sequence].thevenin) for name, sequence in known.items()},
        "equivalents_pu": {name: {key: _pair(z) for key, z in vars(e).items()} for name, e in equivalents.items()},
        "settings": _settings(study, equivalents),
        "notes": notes,
    }


def to_text(result: dict[str, Any]) -> str:
    near, far, voltages = result["near_bus"], result["far_bus"], result["bus_voltages_pu"]
    lowest = sorted(voltages, key=lambda bus: (bus not in (near, far), min(size for size, _ in voltages[bus])))
    amperes = "" if result["fault_current_ka"] is None else f", {result['fault_current_ka']:.3f} kA"
    currents = {"in the fault": "fault", f"from bus {near}": "near", f"from bus {far}": "far"}
    equivalents = result["equivalents_pu"]
    places = {f"behind bus {near}": "local", f"behind bus {far}": "remote", "between them": "transfer"}
    lines = [
        f"{result['fault_type']} fault on line {result['line']}, {result['at_pu']:g} of the way from bus {near}, "
        f"through {_rectangular(result['fault_impedance_pu'])} pu",
        f"Fault current {result['fault_current_pu']:.4f} pu on {result['base_mva']:g} MVA{amperes}",
        "",
        _row("Current, pu", ["a", "b", "c"]),
        *(_phasor_row(label, result[f"{key}_currents_pu"]) for label, key in currents.items()),
        _row("Voltage, pu", []),
        _phasor_row("at the fault", result["fault_voltages_pu"]),
        *(_phasor_row(f"bus {bus}", voltages[bus]) for bus in lowest[:_BUSES_SHOWN]),
        *([f"  and {len(lowest) - _BUSES_SHOWN} higher ones: see --json"] if len(lowest) > _BUSES_SHOWN else []),
        "",
        _row("Sources, pu", [name.upper() for name in equivalents]),
        *(_row(f"  {label}", [_rectangular(e[key]) for e in equivalents.values()]) for label, key in places.items()),
        "",
        *(f"Note: {note}" for note in result["notes"]),
        *[""] * bool(result["notes"]),
        *result["settings"].splitlines(),
    ]
    return "\n".join(printable(line).rstrip() for line in lines)


def _settings(study: Study, equivalents: dict[str, Equivalent]) -> str:
    network, line = study.network, study.line
    branch, base_ohm = network.branches[line.index], network.base_ohm(line.near)
    if base_ohm is None:
        return "# Settings are in ohms: give the network its base voltage to get them.\n"
    if branch.ratio != 1 or network.base_kv.get(line.far) != network.base_kv[line.near]:
        return "# This branch is a transformer, so there are no line settings.\n"

    def ohms(key: str, z: complex | None) -> str:
        if z is None:
            return f"# {key}_ohm = [R, X]  (not in the network file)"
        return f"{key}_ohm = [{z.real * base_ohm if z.real > 1e-6 * abs(z) else 0:.6g}, {z.imag * base_ohm:.6g}]"

    length = f"length_km = {branch.length_km:g}" if branch.length_km else "# length_km = ...  (not in the network file)"
    lines = [f"# Settings for the relay at bus {line.near}", "[line]", length]
    lines += [ohms("z1", branch.z1), ohms("z0", branch.z0)]
    remote = {name: z for name, e in equivalents.items() if (z := _remote_source(e))}
    if is_radial(study):
        lines.append("radial = true")
    elif "z1" in remote:
        lines += ["", "[remote_source]"]
        if equivalents["z1"].transfer:
            lines.append(f"# Other paths join the two ends, so this is exact only for a fault at {study.at_pu:g}.")
        lines += [ohms(name, z) for name, z in remote.items()]
    else:
        lines += [
            "",
            "# What lies beyond the far bus does not act as an inductive source, so [remote_source] is left out.",
        ]
    if parallel := parallel_circuit(study):
        other, mutual = parallel
        opposed = network.branches[other].from_bus != branch.from_bus
        lines += ["", "[parallel_line]", ohms("z0m", -mutual.z0m if opposed else mutual.z0m)]
    return "".join(printable(line) + "\n" for line in lines)


def _remote_source(e: Equivalent) -> complex | None:
    """The first of the two that a real source could be, give or take a few degrees."""
    return next((z for z in (e.infeed, e.remote) if z and z.imag > 0 and z.real > -0.1 * z.imag), None)


def _pair(z: complex | None) -> list[float] | None:
    return None if z is None or abs(z) > OPEN_PU else [round(z.real, 12) + 0.0, round(z.imag, 12) + 0.0]


def _polar(phasors: Phasors) -> list[list[float]]:
    return [[abs(z), math.degrees(cmath.phase(z))] if abs(z) > 1e-7 else [0.0, 0.0] for z in map(complex, phasors)]


def _rectangular(pair: list[float] | None) -> str:
    return (
        "open" if pair is None else f"{round(pair[0], 5) + 0.0:.5f} {'-' if pair[1] < 0 else '+'} j{abs(pair[1]):.5f}"
    )


def _phasor_row(label: str, phasors: list[list[float]]) -> str:
    return _row(f"  {label}", [f"{size:.4f} at {round(degrees, 1) + 0.0:6.1f}" for size, degrees in phasors])


def _row(label: str, cells: list[str]) -> str:
    return f"{label:<18}" + "".join(f"{cell:>21}" for cell in cells)
