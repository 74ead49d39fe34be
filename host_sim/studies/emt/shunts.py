"""Shunt reactors, and transformers whose cores saturate."""

import math

from host_sim.studies.emt.circuit import Circuit, Nodes, balanced, grounds
from host_sim.studies.emt.scenario import System
from host_sim.studies.emt.solver import Operation
from host_sim.studies.emt.terminal import insulated
from host_sim.studies.emt.terminal_tables import Reactor, Terminal, Transformer

# Typical of a power transformer, per unit of its rating.
MAGNETISING_PU = 300.0
CORE_LOSS_PU = 600.0
DELTA_PU = complex(0.005, 0.1)  # from the core to a closed delta winding, which carries the zero sequence alone
OPEN_PU = 1e5
WINDING_SHARE = 0.3  # of the saturated reactance lies outside the core, as the star winding's leakage


def add_shunts(circuit: Circuit, bus: Nodes, conductors: Nodes, end: Terminal, system: System) -> list[Operation]:
    """Each circuit of `conductors` has a reactor. Returns the switching of the transformer."""
    if end.reactor:
        for first in range(0, len(conductors), 3):
            _add_reactor(circuit, conductors[first : first + 3], end.reactor, system)
    if end.transformer is None:
        return []
    return _add_transformer(circuit, bus if end.transformer.side == "bus" else conductors[:3], end.transformer, system)


def _add_reactor(circuit: Circuit, nodes: Nodes, reactor: Reactor, system: System) -> None:
    phase_ohm = system.voltage_kv**2 / reactor.mvar
    reactance = balanced(phase_ohm, phase_ohm + 3 * reactor.neutral_ohm)
    circuit.branch(nodes, grounds(3), reactance / reactor.x_over_r, reactance / (2 * math.pi * system.frequency_hz))


def _add_transformer(circuit: Circuit, nodes: Nodes, transformer: Transformer, system: System) -> list[Operation]:
    omega = 2 * math.pi * system.frequency_hz
    ohm = system.voltage_kv**2 / transformer.power_mva
    henry, weber = ohm / omega, system.phase_peak_v / omega
    top, cores = insulated(circuit, "a transformer"), circuit.nodes("a transformer", 3)
    switches = [circuit.switch(a, b, closed=transformer.on_s == 0) for a, b in zip(nodes, top, strict=True)]
    saturated = transformer.saturated_pu * henry
    circuit.branch(top, cores, transformer.resistance_pu * ohm, WINDING_SHARE * saturated)
    circuit.resistor(cores, grounds(3), CORE_LOSS_PU * ohm)
    for node, remanence_pu in zip(cores, transformer.remanence_pu, strict=True):
        knee_wb, remanence_wb = transformer.knee_pu * weber, remanence_pu * weber
        circuit.core(node, MAGNETISING_PU * henry, (1 - WINDING_SHARE) * saturated, knee_wb, remanence_wb)
    if transformer.delta:
        circuit.branch(cores, grounds(3), balanced(0, DELTA_PU.real * ohm), balanced(OPEN_PU, DELTA_PU.imag) * henry)
    return [Operation(transformer.on_s, switch, close=True) for switch in switches]
