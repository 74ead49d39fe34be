"""Series impedance by Carson's integral and capacitance by Maxwell's images, from every wire to the sequences."""

from dataclasses import dataclass

import numpy as np

from host_sim.studies.network.sequence import Phasors
from host_sim.studies.network.tower import Tower, Wire

MU0_H_PER_KM = 4e-4 * np.pi
EPSILON0_NF_PER_KM = 8.8541878


@dataclass(frozen=True)
class LineConstants:
    """Phase matrices, 3 by 3 or 6 by 6, with bundles joined and earth wires eliminated."""

    z_ohm_per_km: Phasors
    c_nf_per_km: Phasors


def line_constants(tower: Tower) -> LineConstants:
    wires = tower.wires()
    places = np.array([wire.place_m for wire in wires])
    distances = np.abs(places[:, None] - places)
    to_images = places[:, None] - places.conjugate()

    def logarithms(own_m: list[float]) -> Phasors:
        return np.array(np.log(np.abs(to_images) / (distances + np.diag(own_m))), complex)

    j_omega_mu = 2j * np.pi * tower.frequency_hz * MU0_H_PER_KM
    earth = _carson(to_images, j_omega_mu / 1000 / tower.earth_resistivity_ohm_m)
    impedances = np.diag([wire.resistance_ohm_per_km for wire in wires]) + j_omega_mu / np.pi * (
        logarithms([wire.gmr_m for wire in wires]) / 2 + earth
    )
    potentials = logarithms([wire.radius_m for wire in wires]) / (2 * np.pi * EPSILON0_NF_PER_KM)
    return LineConstants(np.linalg.inv(_join(impedances, wires)).astype(complex), _join(potentials, wires))


def sequences(matrix: Phasors, circuit: int) -> tuple[complex, complex]:
    """The positive- and zero-sequence values of a circuit, once it is transposed."""
    block = matrix[3 * circuit : 3 * circuit + 3, 3 * circuit : 3 * circuit + 3]
    own, mutual = block.trace() / 3, (block.sum() - block.trace()) / 6
    return complex(own - mutual), complex(own + 2 * mutual)


def zero_mutual(matrix: Phasors) -> complex:
    """The zero-sequence coupling of two circuits: the only one that transposition leaves."""
    return complex(matrix[:3, 3:].sum() / 3)


def _carson(to_images: Phasors, earth_per_m2: complex) -> Phasors:
    """The integral of exp(-height s) cos(offset s) / (s + sqrt(s^2 + j omega mu / rho)), on a logarithmic grid."""
    logarithms, step = np.linspace(np.log(1e-11), np.log(1e3), 1200, retstep=True)
    s = np.exp(logarithms)
    weights = step * s / (s + np.sqrt(s * s + earth_per_m2))
    return np.array(np.exp(1j * to_images[..., None] * s).real @ weights, complex)


def _join(matrix: Phasors, wires: list[Wire]) -> Phasors:
    """The inverse matrix, a row for each phase: a bundle's wires share one voltage, and earth wires have none."""
    phases = sorted({wire.phase for wire in wires if wire.phase is not None})
    incidence = np.array([[wire.phase == phase for phase in phases] for wire in wires], float)
    return np.array(incidence.T @ np.linalg.solve(matrix, incidence), complex)
