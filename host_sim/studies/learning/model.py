"""The data that can be learnt, as one vector of departures from the stated ones, and the line that they describe.

This is the firmware's model of the line in floating point. It works on many vectors at once, one a row.
"""

import cmath
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from host_sim.settings.line import Section, as_complex, capacitances, to_primary, totals
from host_sim.settings.locator import ReadingErrors
from host_sim.settings.scale import Scale
from host_sim.settings.schema import Settings
from host_sim.studies.network.sequence import Phasors

Vectors = NDArray[np.float64]

INSTRUMENTS = ("vt", "ct", "remote_vt", "remote_ct")
_DEGREE = math.pi / 180

# How far each may be from what is stated, as standard deviations. Sizes are logarithms, and angles are radians.
PRIORS = {
    "x1": [0.08],
    "r1": [0.25],
    "x0": [0.2],
    "r0": [0.35],
    # In shares of Z1, two ways each in which these differ from their mean: self R, self X, mutual R and mutual X.
    "asymmetry": [0.012] * 2 + [0.02] * 2 + [0.006] * 2 + [0.07] * 2,
    "c1": [0.08],
    "c0": [0.2],
    "reactors": [0.4, 0.4],  # in shares of the line's charging
    "source": [1.0, 8 * _DEGREE],
    "source_zero": [1.0, 10 * _DEGREE],
    "instruments": [0.008, 0.4 * _DEGREE] * 3 * len(INSTRUMENTS),
}
SPREAD = np.concatenate(list(PRIORS.values()))
_ENDS = np.cumsum([len(spreads) for spreads in PRIORS.values()])
GROUPS = {name: np.arange(end - len(PRIORS[name]), end) for name, end in zip(PRIORS, _ENDS, strict=True)}

ALPHA_BETA = np.array([[2, -1, -1], [0, math.sqrt(3), -math.sqrt(3)]]) / math.sqrt(6)  # Clarke's, orthonormal
_ENTRIES = [[0, 3, 5], [3, 1, 4], [5, 4, 2]]  # a symmetrical matrix from AA, BB, CC, AB, BC and CA
_COMMON = np.full((3, 3), 1 / 3)
_TERMS = 18


def _factors(errors: ReadingErrors | None) -> list[complex]:
    return [cmath.rect(1 + percent / 100, degrees * _DEGREE) for percent, degrees in errors or [(0, 0)] * 3]


def from_sequences(positive: NDArray[Any], zero: NDArray[Any]) -> Phasors:
    return np.array(positive[:, None, None] * (np.eye(3) - _COMMON) + zero[:, None, None] * _COMMON, complex)


class Model:
    """Impedances are primary ohms."""

    def __init__(self, settings: Settings, scale: Scale, vectors: Vectors) -> None:
        assert settings.line
        self.settings, self.line, self.scale, self.vectors = settings, settings.line, scale, vectors
        self.whole = totals(self.line, settings.inputs)
        self.to_primary = to_primary(self.line, settings.inputs)
        self._siemens_per_nf = 2e-9 * math.pi * scale.frequency_hz
        self.charging_siemens = self._siemens_per_nf * sum(self._stated_nf(p)[0] * p.km for p in self.line.parts)
        self.mutual_ohm = 0j
        if parallel := settings.parallel_line:
            self.mutual_ohm = as_complex(parallel.z0m_ohm) * to_primary(parallel, settings.inputs)

    def _of(self, group: str) -> Vectors:
        return self.vectors[:, GROUPS[group]]

    def _times(self, group: str) -> Vectors:
        return np.exp(self._of(group)[:, 0])

    def _stated_nf(self, part: Section) -> tuple[float, float]:
        return capacitances(part, self.to_primary, self.scale.frequency_hz)

    def ohms(self, part: Section, sequence: int) -> Phasors:
        stated = part.ohms(sequence) * self.to_primary
        return np.array(stated.real * self._times(f"r{sequence}") + 1j * stated.imag * self._times(f"x{sequence}"))

    def matrix(self, part: Section) -> Phasors:
        """A cable's phases are as alike as they are stated to be."""
        ways = self._of("asymmetry").reshape(-1, 2, 2, 2) @ ALPHA_BETA * (not part.cable)
        departures = (ways[:, :, 0] + 1j * ways[:, :, 1]).reshape(-1, 6) * abs(part.ohms(1))
        entries = (departures + (part.asymmetry_ohm() or 0)) * self.to_primary
        return np.array(from_sequences(self.ohms(part, 1), self.ohms(part, 0)) + entries[:, _ENTRIES])

    def nf_per_km(self, part: Section) -> tuple[Vectors, Vectors]:
        """One that is not stated follows what it is estimated from."""
        c1, c0 = self._stated_nf(part)
        change = self._times("c1") / (1 if part.has_capacitance(1) else self._times("x1"))
        return c1 * change, c0 * self._times("c0") * (1 if part.has_capacitance(0) else change)

    def reactor_siemens(self) -> Vectors:
        stated = np.array(self.line.reactor_mvar or (0, 0)) / self.scale.voltage_kv**2
        return stated + self._of("reactors") * self.charging_siemens

    def source_ohm(self, sequence: int) -> Phasors:
        """Behind the far bus. One that is not stated starts from a typical grid's."""
        start = cmath.rect(0.6 * abs(self.whole.z1_ohm), (82 if sequence else 78) * _DEGREE)
        table = self.settings.remote_source
        if table and (stated := table.z1_ohm if sequence else table.z0_ohm):
            start = as_complex(stated) * to_primary(table, self.settings.inputs)
        return np.array(start * np.exp(self._of("source" if sequence else "source_zero") @ [1, 1j]))

    def gains(self) -> Phasors:
        """What each of the INSTRUMENTS reads for one, in each phase."""
        stated = [_factors(getattr(self.settings.instrument_errors, name)) for name in INSTRUMENTS]
        return np.array(stated * np.exp(self._of("instruments").reshape(-1, len(INSTRUMENTS), 3, 2) @ [1, 1j]))

    def chain(self, start_pu: Vectors, end_pu: Vectors, speed: float, coupling: int) -> Phasors:
        """What carries three voltages and three currents along the healthy line, which goes on beyond its ends.

        A parallel circuit's Z0m is added to Z0 `coupling` times.
        """
        total, at_pu, parts = np.eye(6, dtype=complex), 0.0, self.line.parts
        for part in parts:
            share = part.km / self.line.total_km
            limits = -np.inf if at_pu == 0 else at_pu, np.inf if part is parts[-1] else at_pu + share
            length = (np.clip(end_pu, *limits) - np.clip(start_pu, *limits))[:, None, None]
            at_pu += share
            z = self.matrix(part) / share + coupling * self.mutual_ohm * _COMMON
            c1, c0 = (nf * 1j * speed * self._siemens_per_nf * self.line.total_km for nf in self.nf_per_km(part))
            slope = np.zeros((len(self.vectors), 6, 6), complex)
            slope[:, :3, 3:], slope[:, 3:, :3] = (
                -(z.real + 1j * speed * z.imag) * length,
                -from_sequences(c1, c0) * length,
            )
            total = _exponential(slope) @ total
        return total


def _exponential(matrices: Phasors) -> Phasors:
    total = np.eye(6, dtype=complex)
    for order in range(_TERMS, 0, -1):
        total = np.eye(6) + matrices @ total / order
    return total
