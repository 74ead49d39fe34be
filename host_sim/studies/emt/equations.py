"""A circuit's matrices for one position of its switches, and their sinusoidal steady state."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from host_sim.studies.emt.circuit import GROUND, Array, Circuit, CircuitError

Phasors = NDArray[np.complex128]


def conductance(circuit: Circuit, closed: Collection[int]) -> Array:
    """G with these switches closed and the rest open."""
    _check_topology(circuit, closed)
    matrix = circuit.static.dense(circuit.size)
    for current, switch in circuit.switches.items():
        if current in closed:
            np.add.at(matrix[current], [switch.a, switch.b, current], [-1, 1, switch.ohm])
        else:
            matrix[current, current] = 1
    return matrix


def inverse(matrix: NDArray[np.inexact]) -> NDArray[np.inexact]:
    """The inverse with ground held at zero: its row and column are left out, and come back as zeros."""
    result = np.zeros_like(matrix)
    try:
        result[1:, 1:] = np.linalg.inv(matrix[1:, 1:])
    except np.linalg.LinAlgError:
        raise CircuitError("the circuit's equations have no single solution") from None
    return result


def initially_closed(circuit: Circuit) -> set[int]:
    return {current for current, switch in circuit.switches.items() if switch.closed}


def steady_state(circuit: Circuit, frequency_hz: float, step_s: float | None = None) -> Phasors:
    """Every unknown's peak cosine phasor, from the sources' tones of this frequency, before any switch moves.

    Given a step, it is the steady state of the solver's difference equations, so a run starts with no transient.
    """
    s = 2j * np.pi * frequency_hz
    delays_s = np.zeros(circuit.size)
    for wave, (delay_s, _) in circuit.delays.items():
        delays_s[wave] = delay_s
    if step_s is None:
        derivative, lag = s, np.exp(-s * delays_s)
    else:
        back = np.exp(-s * step_s)
        whole, part = np.divmod(delays_s / step_s, 1)
        derivative, lag = (3 - 4 * back + back**2) / (2 * step_s), back**whole * (1 - part + part * back)
    matrix = (
        conductance(circuit, initially_closed(circuit))
        + circuit.dynamic.dense(circuit.size) * derivative
        + circuit.delayed.dense(circuit.size) * lag
    )
    drive = np.zeros(circuit.size, dtype=complex)
    for row, sign, signal in circuit.inputs:
        drive[row] += sign * signal.tones.get(frequency_hz, 0)
    return np.asarray(inverse(matrix) @ drive, dtype=complex)


def _check_topology(circuit: Circuit, closed: Collection[int]) -> None:
    """Refuse the two shapes that make the equations singular, since rounding can hide them from the inversion."""
    group = {node: node for node in circuit.names}

    def root(node: int) -> int:
        while group[node] != node:
            node = group[node]
        return node

    switches = [circuit.switches[current] for current in closed]
    for switch in switches:
        if switch.ohm == 0:
            if root(switch.a) == root(switch.b):
                raise CircuitError(f"a loop of zero impedance passes through {circuit.names[switch.a]}")
            group[root(switch.a)] = root(switch.b)
    for a, b in circuit.links + [(switch.a, switch.b) for switch in switches]:
        group[root(a)] = root(b)
    for node, name in circuit.names.items():
        if root(node) != root(GROUND):
            raise CircuitError(f"{name} is an island: nothing joins it to ground")
