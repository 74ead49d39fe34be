"""The rest of the network as a line's two ends see it."""

from dataclasses import dataclass

import numpy as np

from host_sim.studies.network.model import Mutual
from host_sim.studies.network.sequence import SequenceNetwork
from host_sim.studies.network.shortcircuit import Study

OPEN_PU = 1e5  # a larger impedance is an open circuit


@dataclass(frozen=True)
class Equivalent:
    """One sequence, per unit; None is an open circuit.

    Without the line, the network reduces to a source at each end and a `transfer` branch between the ends.
    `infeed` is the one impedance behind the far bus that feeds the studied fault as all three do. It equals
    `remote` when there is no transfer branch.
    """

    local: complex | None
    remote: complex | None
    transfer: complex | None
    infeed: complex | None


def parallel_circuit(study: Study) -> tuple[int, Mutual] | None:
    """The coupled branch between the same two buses, which the relay's settings describe apart from the sources."""
    for mutual in study.network.mutuals:
        if study.line.index in (mutual.first, mutual.second):
            other = mutual.first + mutual.second - study.line.index
            branch = study.network.branches[other]
            if {branch.from_bus, branch.to_bus} == {study.line.near, study.line.far}:
                return other, mutual
    return None


def circuits(study: Study) -> frozenset[int]:
    """The studied line, and its parallel circuit if it has one."""
    parallel = parallel_circuit(study)
    return frozenset([study.line.index, parallel[0]] if parallel else [study.line.index])


def is_radial(study: Study) -> bool:
    """Whether the far bus has no source but through the line."""
    beyond = study.network.reach([study.line.far], without=frozenset([study.line.index]))
    return not any(source.bus in beyond for source in study.network.sources)


def equivalent(study: Study, sequence: int) -> Equivalent:
    network, line = study.network, study.line
    part = SequenceNetwork(network, sequence)
    matrix = part.admittance_matrix(without=circuits(study))
    ends = [network.buses[line.near], network.buses[line.far]]
    rest = [row for row in network.buses.values() if row not in ends]
    inner = part.solve(matrix[np.ix_(rest, rest)], matrix[np.ix_(rest, ends)])
    y = matrix[np.ix_(ends, ends)] - matrix[np.ix_(ends, rest)] @ inner  # Kron's reduction to the two ends
    voltages = study.responses[sequence].voltages[ends]
    return Equivalent(
        local=_impedance(y[0].sum()),
        remote=_impedance(y[1].sum()),
        transfer=_impedance(-y[0, 1]),
        infeed=_impedance(y[1] @ voltages / voltages[1]) if voltages[1] else None,
    )


def _impedance(admittance: complex) -> complex | None:
    return complex(1 / admittance) if abs(admittance) > 1 / OPEN_PU else None
