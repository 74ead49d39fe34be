"""Lines, as independent modes: travelling waves (Bergeron) or a lumped pi."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from host_sim.studies.emt.circuit import GROUND, Array, Circuit, CircuitError, Nodes, grounds

LEAST_FARAD_PER_KM, LEAST_OHM_PER_KM = 1e-18, 1e-7  # keep the matrices of an ideal line invertible

# Columns: the zero mode, then the two aerial modes.
CLARKE: Array = np.array([[1, 2, 0], [1, -1, 1], [1, -1, -1]]) / np.sqrt([3, 6, 2])


@dataclass(frozen=True)
class Modes:
    """A line's constants a kilometre, one a mode. Phase currents are `transform @ modal currents`.

    An untransposed line's modes do not diagonalise its resistance, so that is kept apart as `coupled_ohm_per_km`.
    """

    transform: Array
    ohm_per_km: Array
    henry_per_km: Array
    farad_per_km: Array
    coupled_ohm_per_km: Array | None = None

    @property
    def seconds_per_km(self) -> Array:
        return np.sqrt(self.henry_per_km * self.farad_per_km)

    def admittance(self, modal: Array) -> Array:
        return self.transform @ np.diag(modal) @ self.transform.T

    def impedance(self, modal: Array) -> Array:
        inverse = np.linalg.inv(self.transform)
        return np.asarray(inverse.T @ np.diag(modal) @ inverse)


def three_phase(z1: complex, z0: complex, c1: float, c0: float, frequency_hz: float) -> Modes:
    """From sequence ohms and farads a kilometre."""
    return _modes(CLARKE, [z0, z1, z1], [c0, c1, c1], frequency_hz)


def double_circuit(
    z1: complex, z0: complex, z0m: complex, c1: float, c0: float, c0m: float, frequency_hz: float
) -> Modes:
    """Six conductors, ABC then ABC, coupled in the zero sequence alone. The mutual capacitance `c0m` is positive."""
    transform = np.block([[CLARKE, CLARKE], [CLARKE, -CLARKE]]) / math.sqrt(2)
    return _modes(transform, [z0 + z0m, z1, z1, z0 - z0m, z1, z1], [c0 - c0m, c1, c1, c0 + c0m, c1, c1], frequency_hz)


def untransposed(ohms: NDArray[np.complex128], farads: Array, frequency_hz: float) -> Modes:
    """From symmetric phase matrices a kilometre. One real transform diagonalises the inductance and capacitance."""
    identity = np.eye(len(ohms))
    farads = farads + LEAST_FARAD_PER_KM * identity
    scale = float(farads[0, 0])
    root = np.linalg.cholesky(farads / scale)
    henries, vectors = np.linalg.eigh(root.T @ ohms.imag @ root / (2 * math.pi * frequency_hz))
    if henries.min() <= 0 or np.linalg.eigvalsh(ohms.real).min() < -LEAST_OHM_PER_KM / 2:
        raise CircuitError("[line]: the mutual values of phase_ohm must be below each phase's own")
    resistance = ohms.real + LEAST_OHM_PER_KM * identity
    return Modes(root @ vectors, np.zeros(len(ohms)), henries, np.full(len(ohms), scale), resistance)


def doubled(own: NDArray[Any], zero_mutual: complex) -> NDArray[Any]:
    """The phase matrix of two like circuits that are coupled in the zero sequence alone."""
    mutual = np.full((3, 3), zero_mutual / 3)
    return np.block([[own, mutual], [mutual, own]])


def _modes(transform: Array, ohms: list[complex], farads: list[float], frequency_hz: float) -> Modes:
    impedance = np.array(ohms, dtype=complex)
    return Modes(transform, impedance.real, impedance.imag / (2 * math.pi * frequency_hz), np.array(farads))


def bergeron(circuit: Circuit, a: Nodes, b: Nodes, modes: Modes, length_km: float, name: str = "a line") -> None:
    """A lossless line with a quarter of its resistance at each end and half in the middle (Dommel's form).

    For each mode, with Z = Zc + R/4 and h = (Zc - R/4) / Z, the current into an end is i = v/Z - j, the wave that
    leaves it is w = v/Z + h i, and j(t) = (1 + h)/2 w_far(t - delay) + (1 - h)/2 w_own(t - delay).
    """
    delays_s = modes.seconds_per_km * length_km
    if not (delays_s > 0).all():
        raise CircuitError(f"{name} needs a length, an inductance and a capacitance above zero")
    if modes.coupled_ohm_per_km is not None:
        half_ohm = modes.coupled_ohm_per_km * length_km / 2
        a, b = (_behind_resistor(circuit, end, half_ohm, name) for end in (a, b))
    surge = np.sqrt(modes.henry_per_km / modes.farad_per_km)
    quarter = modes.ohm_per_km * length_km / 4
    z = surge + quarter
    h = (surge - quarter) / z
    waves_a, waves_b = circuit.unknowns(len(a)), circuit.unknowns(len(b))
    arriving = np.hstack([np.diag((1 + h) / 2), np.diag((1 - h) / 2)])
    for end, own, far in (a, waves_a, waves_b), (b, waves_b, waves_a):
        circuit.static.add(end, end, modes.admittance(1 / z))
        circuit.delayed.add(end, far + own, -modes.transform @ arriving)
        circuit.static.add(own, [*own, *end], np.hstack([np.eye(len(a)), -np.diag((1 + h) / z) @ modes.transform.T]))
        circuit.delayed.add(own, far + own, np.diag(h) @ arriving)
        circuit.delays.update({wave: (float(delay), name) for wave, delay in zip(own, delays_s, strict=True)})
        circuit.links += [(node, GROUND) for node in end]


def _behind_resistor(circuit: Circuit, nodes: Nodes, ohm: Array, name: str) -> Nodes:
    inner = circuit.nodes(name, len(nodes))
    circuit.resistor(nodes, inner, ohm)
    return inner


def pi_section(circuit: Circuit, a: Nodes, b: Nodes, modes: Modes, length_km: float) -> None:
    """For a piece that a wave crosses in less than a time step."""
    ohms = modes.impedance(modes.ohm_per_km) if modes.coupled_ohm_per_km is None else modes.coupled_ohm_per_km
    circuit.branch(a, b, ohms * length_km, modes.impedance(modes.henry_per_km * length_km))
    for end in a, b:
        circuit.capacitor(end, grounds(len(end)), modes.admittance(modes.farad_per_km * length_km / 2))
