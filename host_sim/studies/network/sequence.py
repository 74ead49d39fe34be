"""One sequence network as matrices: bus voltages in, currents at the branch ends and buses out."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from host_sim.errors import InputError
from host_sim.studies.network.model import Network

Phasors = NDArray[np.complex128]

ZERO, POSITIVE, NEGATIVE = range(3)
_A = np.exp(2j * np.pi / 3)
TO_PHASES = np.array([[1, 1, 1], [1, _A**2, _A], [1, _A, _A**2]])

LEAKAGE_PU = 1e-9  # from each bus to ground, so that an ungrounded part still has a zero-sequence voltage
_LARGEST_PU = 1e12


@dataclass(frozen=True)
class _Term:
    """The current into `branch` at its `end` (0 is from) includes `admittance` times the voltage of `bus`."""

    branch: int
    end: int
    bus: int
    admittance: complex


class SequenceNetwork:
    def __init__(self, network: Network, sequence: int) -> None:
        self.network = network
        self.sequence = sequence
        self.ends = [(network.buses[b.from_bus], network.buses[b.to_bus]) for b in network.branches]
        self._terms = self._series_terms() + self._shunt_terms()

    def series_impedance(self, index: int) -> complex:
        branch = self.network.branches[index]
        return (branch.z0 or 0) if self.sequence == ZERO else branch.z1

    def ratio(self, index: int) -> complex:
        """The negative sequence is shifted the other way. The zero sequence turns three times as far in a
        wye-wye transformer, and is not shifted by a phase shifter."""
        ratio = complex(self.network.branches[index].ratio)
        if self.sequence == ZERO:
            reversed_winding = abs((ratio / abs(ratio)) ** 3 + 1) < 1e-9
            return -abs(ratio) if reversed_winding else abs(ratio)
        return ratio if self.sequence == POSITIVE else ratio.conjugate()

    def admittance_matrix(self, without: frozenset[int] = frozenset()) -> Phasors:
        buses = self.network.buses
        matrix = np.zeros((len(buses), len(buses)), complex)
        for term in self._terms:
            if term.branch not in without:
                matrix[self.ends[term.branch][term.end], term.bus] += term.admittance
        if self.sequence == ZERO:
            matrix[np.diag_indices(len(buses))] += LEAKAGE_PU
            shunts = [(s.bus, 1 / s.z0) for s in self.network.sources if s.grounded and s.z0]
        else:
            shunts = [(s.bus, 1 / s.z1) for s in self.network.sources]
            shunts += [(load.bus, load.y1) for load in self.network.loads]
        for bus, admittance in shunts:
            matrix[buses[bus], buses[bus]] += admittance
        return matrix

    def end_currents(self, voltages: Phasors) -> Phasors:
        """The current into every branch at both ends: shape (branches, 2)."""
        currents = np.zeros((len(self.ends), 2), complex)
        for term in self._terms:
            currents[term.branch, term.end] += term.admittance * voltages[term.bus]
        return currents

    def solve(self, matrix: Phasors, right: Phasors) -> Phasors:
        try:
            result = np.linalg.solve(matrix, right).astype(complex)
        except np.linalg.LinAlgError:
            result = np.array([np.inf], complex)
        if not np.all(np.abs(result) < _LARGEST_PU):
            raise InputError(self.network.source, "its reactances cancel (a resonance), so it has no solution")
        return result

    def _series_terms(self) -> list[_Term]:
        terms = []
        for group, impedances in self._coupled_groups():
            admittances = self.solve(impedances, np.eye(len(group), dtype=complex))
            for (row, column), y in np.ndenumerate(admittances):
                branch, other = group[row], group[column]
                for end, share in enumerate((1 / self.ratio(branch).conjugate(), -1)):
                    for bus, drop in zip(self.ends[other], (1 / self.ratio(other), -1), strict=True):
                        terms.append(_Term(branch, end, bus, share * y * drop))
        return terms

    def _coupled_groups(self) -> list[tuple[list[int], Phasors]]:
        """The branches that carry this sequence from bus to bus, with their impedance matrices."""
        mutuals = self.network.mutuals if self.sequence == ZERO else []
        coupled = sorted({index for mutual in mutuals for index in (mutual.first, mutual.second)})
        impedances = np.diag(np.array([self.series_impedance(index) for index in coupled], complex))
        for mutual in mutuals:
            row, column = coupled.index(mutual.first), coupled.index(mutual.second)
            impedances[row, column] = impedances[column, row] = mutual.z0m
        return [(coupled, impedances)] * bool(coupled) + [
            ([index], np.array([[self.series_impedance(index)]], complex))
            for index, branch in enumerate(self.network.branches)
            if index not in coupled and (self.sequence != ZERO or branch.zero_path == "through")
        ]

    def _shunt_terms(self) -> list[_Term]:
        terms = []
        for index, branch in enumerate(self.network.branches):
            for end, (side, turns) in enumerate((("from", abs(branch.ratio)), ("to", 1))):
                admittance = 0.5j * (branch.b0 if self.sequence == ZERO else branch.b1)
                if self.sequence == ZERO and branch.zero_path == side:
                    admittance += 1 / self.series_impedance(index)
                terms.append(_Term(index, end, self.ends[index][end], admittance / turns**2))
        return terms
