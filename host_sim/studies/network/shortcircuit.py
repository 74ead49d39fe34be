"""A fault part of the way along a line, by the bus impedance matrix (García Guzmán and others, 2025).

The fault point is a new bus. Its column of the matrix follows from those of the line's ends, since a current drawn
at m is felt by the rest of the network as (1 - m) of it at one end and m at the other. That also holds at m = 0 and
1, where splitting the line would leave a zero impedance, and for a line with a coupled neighbour.
"""

from dataclasses import dataclass
from typing import get_args

import numpy as np

from host_sim.errors import InputError
from host_sim.studies.emt.scenario import FaultType
from host_sim.studies.network.model import SMALLEST_PU, Line, Network
from host_sim.studies.network.sequence import NEGATIVE, POSITIVE, TO_PHASES, ZERO, Phasors, SequenceNetwork

FAULT_TYPES = get_args(FaultType)


@dataclass(frozen=True)
class Response:
    """What one per unit of one sequence's current, drawn at the fault point, changes."""

    thevenin: complex
    voltages: Phasors  # a bus
    end_currents: Phasors  # a branch, and its from and to ends


@dataclass(frozen=True)
class Study:
    """Phasors are per unit, as [a, b, c]. Branch currents flow from the bus into the branch."""

    network: Network
    line: Line
    at_pu: float
    fault_type: str
    fault_pu: complex
    ground_pu: complex
    responses: dict[int, Response]  # a sequence; the zero sequence is absent when its data are
    fault_current: Phasors
    fault_voltage: Phasors
    voltages: dict[str, Phasors]
    end_currents: Phasors  # a branch, its two ends, and the phases

    @property
    def near_end(self) -> int:
        return int(self.network.branches[self.line.index].from_bus != self.line.near)

    @property
    def near_current(self) -> Phasors:
        return np.array(self.end_currents[self.line.index, self.near_end])

    @property
    def far_current(self) -> Phasors:
        return np.array(self.end_currents[self.line.index, 1 - self.near_end])


def solve(
    network: Network, line: Line, at_pu: float, fault_type: str = "ABC", fault_pu: complex = 0, ground_pu: complex = 0
) -> Study:
    """The fault at `at_pu` of the line from its near bus.

    `fault_pu` lies between phase and ground (one phase), between the phases (two) or in each phase (three).
    `ground_pu` joins the middle of a two-phase fault to ground.
    """
    _check(network, line, at_pu, fault_type)
    branch = network.branches[line.index]
    m = at_pu if branch.from_bus == line.near else 1 - at_pu
    sequences = [POSITIVE, NEGATIVE] if network.lacking_z0() else [POSITIVE, NEGATIVE, ZERO]
    parts = {sequence: SequenceNetwork(network, sequence) for sequence in sequences}
    responses = {sequence: _response(part, line.index, m) for sequence, part in parts.items()}

    prefault_voltages, prefault_currents = _prefault(parts[POSITIVE], line)
    from_voltage, to_voltage = prefault_voltages[list(parts[POSITIVE].ends[line.index])]
    point = (1 - m) * from_voltage / branch.ratio + m * to_voltage
    thevenin = np.array([responses[s].thevenin if s in responses else 0 for s in range(3)])
    impedances = TO_PHASES @ np.diag(thevenin) @ np.linalg.inv(TO_PHASES)
    positive = TO_PHASES[:, POSITIVE]
    current = _fault_current(impedances, point * positive, fault_type, fault_pu, ground_pu)
    if current is None:
        raise InputError(network.source, "the fault's impedance cancels the network's, so its current has no limit")

    voltages = prefault_voltages[..., None] * positive
    end_currents = prefault_currents[..., None] * positive
    components = np.linalg.solve(TO_PHASES, current)
    for sequence, response in responses.items():
        phases = components[sequence] * TO_PHASES[:, sequence]
        voltages = voltages + response.voltages[..., None] * phases
        end_currents = end_currents + response.end_currents[..., None] * phases
    return Study(
        network,
        line,
        at_pu,
        fault_type,
        fault_pu,
        ground_pu,
        responses,
        fault_current=current,
        fault_voltage=point * positive - impedances @ current,
        voltages=dict(zip(network.buses, voltages, strict=True)),
        end_currents=end_currents,
    )


def _check(network: Network, line: Line, at_pu: float, fault_type: str) -> None:
    network.check()
    if not 0 <= at_pu <= 1:
        raise InputError(network.source, f"the fault must lie between 0 and 1 of the line, not at {at_pu:g}")
    if fault_type not in FAULT_TYPES:
        raise InputError(network.source, f"the fault type must be one of {', '.join(FAULT_TYPES)}, not {fault_type}")
    if network.branches[line.index].zero_path != "through":
        raise InputError(network.source, f"{network.labels[line.index]} is a transformer: put the fault on a line")
    if fault_type.endswith("G") and (element := network.lacking_z0()):
        raise InputError(network.source, f"a ground fault needs the zero-sequence impedance of {element}")


def _response(part: SequenceNetwork, index: int, m: float) -> Response:
    ends, ratio = list(part.ends[index]), part.ratio(index)
    shares = np.array([(1 - m) / ratio.conjugate(), m])
    injections = np.zeros(len(part.network.buses), complex)
    injections[ends] = -shares
    voltages = part.solve(part.admittance_matrix(), injections)
    currents = part.end_currents(voltages)
    currents[index] += shares
    thevenin = m * (1 - m) * part.series_impedance(index) - shares.conjugate() @ voltages[ends]
    return Response(complex(thevenin), voltages, currents)


def _prefault(part: SequenceNetwork, line: Line) -> tuple[Phasors, Phasors]:
    """Bus voltages and branch currents: driven by the sources' EMFs if any is given, or else flat and unloaded."""
    network = part.network
    shifts = network.reach([line.near] + [source.bus for source in network.sources])
    if all(source.emf is None for source in network.sources):
        return np.array([shifts[bus] for bus in network.buses], complex), np.zeros((len(part.ends), 2), complex)
    injections = np.zeros(len(network.buses), complex)
    for source in network.sources:
        emf = 1 if source.emf is None else source.emf
        injections[network.buses[source.bus]] += emf * shifts[source.bus] / source.z1
    voltages = part.solve(part.admittance_matrix(), injections)
    return voltages, part.end_currents(voltages)


def _fault_current(
    impedances: Phasors, voltages: Phasors, fault_type: str, fault_pu: complex, ground_pu: complex
) -> Phasors | None:
    """Mesh analysis: one loop from each faulted phase to ground, or else from each to the next."""
    phases = np.eye(3)[["ABC".index(letter) for letter in fault_type.removesuffix("G")]]
    legs = np.eye(3) * (fault_pu / 2 if len(phases) == 2 else fault_pu)
    if fault_type.endswith("G"):
        loops, legs = phases, legs + (ground_pu if len(phases) == 2 else 0)
    else:
        loops = np.diff(phases, axis=0)
    meshes = loops @ (impedances + legs) @ loops.T
    if np.linalg.svd(meshes, compute_uv=False).min() < SMALLEST_PU:
        return None
    return np.array(loops.T @ np.linalg.solve(meshes, loops @ voltages), complex)
