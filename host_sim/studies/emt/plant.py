"""Builds a scenario's primary plant as a circuit.

bus - CT and breaker - line-side VT and shunts - limiter - line, with its capacitor bank - the same in reverse
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from host_sim.settings.line import Limiter, capacitances, to_primary, totals
from host_sim.studies.emt import earthing, laws, lines, shunts
from host_sim.studies.emt.circuit import GROUND, Circuit, CircuitError, Nodes, balanced
from host_sim.studies.emt.inverter import InverterPlant
from host_sim.studies.emt.scenario import Fault, Neutral, Scenario, SeriesCapacitor
from host_sim.studies.emt.solver import Operation
from host_sim.studies.emt.terminal import add_terminal, insulated

PIECE_KM = 60.0  # a Bergeron piece lumps its resistance at three points, so a long line is cut up
BOLTED_OHM = 1e-4  # two faults at one place would otherwise close a loop of zero impedance
ARC_KNEE_A = 100.0  # below this an arc is taken as a resistance
ARC_SERIES_SHARE = 0.01  # of that resistance, stays in series, so that two arcs at one place share their current
VARISTOR_LEVEL_A = 2000.0  # rms; by default the varistor holds the bank to the voltage of this current


@dataclass(frozen=True)
class Span:
    """A uniform stretch of the line, from `start_km` to `end_km`."""

    start_km: float
    end_km: float
    modes: lines.Modes


@dataclass(frozen=True)
class Bay:
    """The unknowns at one end. `poles` are the breakers' currents into the line, three a circuit.

    `backup` are the switches that cut the bus off from its source, if the plant has them.
    """

    voltages: Nodes
    poles: Nodes
    backup: Nodes


@dataclass(frozen=True)
class FaultPoint:
    nodes: Nodes
    switches: list[int]


@dataclass(frozen=True)
class Plant:
    circuit: Circuit
    length_km: float
    local: Bay
    remote: Bay
    faults: list[FaultPoint]
    switching: list[Operation]  # of loads, transformers and a broken conductor

    @property
    def probes(self) -> list[int]:
        return [unknown for bay in (self.local, self.remote) for unknown in (*bay.voltages, *bay.poles)]


def spans_of(scenario: Scenario) -> list[Span]:
    """The line's sections. The mutual impedance of a double circuit is spread evenly over the length."""
    frequency_hz, parallel = scenario.system.frequency_hz, scenario.parallel_line
    length_km, factor = scenario.line.total_km, to_primary(scenario.line, scenario.inputs)
    spans: list[Span] = []
    for part in scenario.line.parts:
        z1, z0 = (part.ohms(sequence) * factor / part.km for sequence in (1, 0))
        c1, c0 = (nf * 1e-9 for nf in capacitances(part, factor, frequency_hz))
        z0m, c0m = (complex(*parallel.z0m_ohm) / length_km, parallel.c0m_nf_per_km * 1e-9) if parallel else (0j, 0.0)
        if parallel and (z0m.real > z0.real or z0m.imag >= z0.imag or c0m > c0):
            raise CircuitError("[parallel_line]: the mutual values must be below the line's own zero-sequence ones")
        if part.phase_ohm:
            given = np.array(part.phase_ohm) @ np.array([1, 1j]) * factor / part.km
            ohms, farads = (given + given.T) / 2, balanced(c1, c0)
            if parallel:
                ohms, farads = lines.doubled(ohms, z0m), lines.doubled(farads, -c0m)
            modes = lines.untransposed(ohms, farads, frequency_hz)
        elif parallel:
            modes = lines.double_circuit(z1, z0, z0m, c1, c0, c0m, frequency_hz)
        else:
            modes = lines.three_phase(z1, z0, c1, c0, frequency_hz)
        start_km = spans[-1].end_km if spans else 0.0
        spans.append(Span(start_km, _to_mm(start_km + max(part.km, 1e-6)), modes))
    return spans


def build(scenario: Scenario, spans: list[Span], step_s: float, backup: bool = False) -> Plant:
    """With `backup`, switches stand between each bus and what feeds it, for breaker-failure protection to open."""
    circuit, ends = Circuit(), scenario.terminals
    buses = local_bus, remote_bus = insulated(circuit, "the local bus"), insulated(circuit, "the remote bus")
    switching, backups, inverters = [], [], []
    for bus, end in zip(buses, ends, strict=True):
        behind = insulated(circuit, "a bus") if backup else bus
        backups.append([circuit.switch(a, b, closed=True) for a, b in zip(behind, bus, strict=True) if backup])
        switching += add_terminal(circuit, behind, end, scenario.system)
        if end.inverter:
            inverters.append(InverterPlant(circuit, behind, end.inverter, scenario.system, step_s))
    near = head = insulated(circuit, "the line", 6 if scenario.parallel_line else 3)
    if scenario.limiter:
        head = _add_limiter(circuit, near[:3], scenario.limiter) + near[3:]
    far, cuts = _add_line(circuit, head, scenario, spans, step_s, switching)
    for tap in scenario.line.taps:
        for first in range(0, len(near), 3):
            earthing.add_tap(circuit, cuts[_to_mm(tap.km)][first : first + 3], tap, scenario.system)
    if scenario.system.earthing != "solid":
        farad = sum(
            span.modes.admittance(span.modes.farad_per_km).sum() / 3 * (span.end_km - span.start_km) for span in spans
        )
        earthing.add_neutral(circuit, local_bus, scenario.neutral or Neutral(), scenario.system, farad)
    faults = []
    for fault in scenario.fault:
        if fault.on_bus:
            nodes = local_bus if fault.where == "local_bus" else remote_bus
        elif not fault.on_line:
            nodes = _add_other_feeder(circuit, local_bus, scenario, fault.position_pu)
        else:
            conductors = cuts[_to_mm(fault.position_pu * spans[-1].end_km)]
            nodes = conductors[:3] if fault.where == "line" else conductors[3:]
        faults.append(FaultPoint(nodes, _add_fault(circuit, nodes, fault)))
    bays = []
    for bus, conductors, km, end, switches in zip(
        buses, (near, far), (0, spans[-1].end_km), ends, backups, strict=True
    ):
        poles = [
            circuit.switch(bus[k % 3], node, k > 2 or end.breaker.starts_closed) for k, node in enumerate(conductors)
        ]
        past_bank = _is_behind_vts(scenario.series_capacitor, km)
        on_line = cuts[km] if past_bank else conductors
        bays.append(Bay(bus if end.vt.side != "line" and not past_bank else on_line[:3], poles, switches))
        switching += shunts.add_shunts(circuit, bus, on_line, end, scenario.system)
    for inverter in inverters:
        inverter.start(circuit)
    return Plant(circuit, spans[-1].end_km, bays[0], bays[1], faults, switching)


def _is_behind_vts(bank: SeriesCapacitor | None, terminal_km: float) -> bool:
    return bank is not None and bank.line_side_vts and (bank.km == 0) == (terminal_km == 0)


def _to_mm(km: float) -> float:
    return round(km, 6)


def _add_line(
    circuit: Circuit, here: list[int], scenario: Scenario, spans: list[Span], step_s: float, switching: list[Operation]
) -> tuple[list[int], dict[float, list[int]]]:
    """Returns the far end's nodes, and the nodes at each kilometre where the line is cut. `switching` gains a break.

    A fault at the bank's own position is beyond the bank, unless the bank stands at the far terminal.
    """
    length_km, bank = spans[-1].end_km, scenario.series_capacitor
    bank_km = min(_to_mm(bank.km), length_km) if bank else -1.0
    cuts = {bank_km} | {_to_mm(fault.position_pu * length_km) for fault in scenario.fault if fault.on_line}
    broken = scenario.broken_conductor
    broken_km = _to_mm(broken.position_pu * length_km) if broken else -1.0
    cuts |= {broken_km} | {_to_mm(tap.km) for tap in scenario.line.taps}
    nodes = {}
    for span in spans:
        inner = sorted(km for km in cuts if span.start_km < km < span.end_km)
        for start_km, end_km in pairwise([span.start_km, *inner, span.end_km]):
            if bank and start_km == bank_km:
                here = _add_bank(circuit, here, bank, scenario.system.frequency_hz)
            if broken and start_km == broken_km:
                there = insulated(circuit, "the broken conductor", len(here))
                joints = [circuit.switch(a, b, closed=True) for a, b in zip(here, there, strict=True)]
                switching += [Operation(broken.time_s, joints["ABC".index(pole)], close=False) for pole in broken.poles]
                here = there
            nodes[start_km] = here
            here = _add_stretch(circuit, here, span.modes, end_km - start_km, step_s)
    nodes[length_km] = here
    if bank and bank_km == length_km:
        here = _add_bank(circuit, here, bank, scenario.system.frequency_hz)
    return here, nodes


def _add_other_feeder(circuit: Circuit, bus: Nodes, scenario: Scenario, position_pu: float) -> list[int]:
    """The impedance as far as the fault, of one like the line. Its capacitance is among the other feeders'."""
    whole, nodes = totals(scenario.line, scenario.inputs), insulated(circuit, "the other feeder")
    z1, z0 = (max(position_pu, 1e-3) * ohm for ohm in (whole.z1_ohm, whole.z0_ohm))
    omega = 2 * math.pi * scenario.system.frequency_hz
    circuit.branch(bus, nodes, balanced(z1.real, z0.real), balanced(z1.imag, z0.imag) / omega)
    return nodes


def _add_stretch(circuit: Circuit, here: list[int], modes: lines.Modes, length_km: float, step_s: float) -> list[int]:
    count = math.ceil(length_km / PIECE_KM)
    for _ in range(count):
        there = circuit.nodes("the line", len(here))
        lumped = modes.seconds_per_km.min() * (length_km / count) < step_s
        (lines.pi_section if lumped else lines.bergeron)(circuit, here, there, modes, length_km / count)
        here = there
    return here


def _add_bank(circuit: Circuit, here: list[int], bank: SeriesCapacitor, frequency_hz: float) -> list[int]:
    there = insulated(circuit, "the series capacitor", len(here))
    assert bank.reactance_ohm is not None
    circuit.capacitor(here, there, 1 / (2 * math.pi * frequency_hz * bank.reactance_ohm))
    volts = bank.varistor_kv * 1e3 if bank.varistor_kv else math.sqrt(2) * VARISTOR_LEVEL_A * bank.reactance_ohm
    for a, b in zip(here, there, strict=True):
        circuit.varistor(a, b, volts, bank.varistor_a, bank.varistor_exponent)
    return there


def _add_limiter(circuit: Circuit, here: list[int], limiter: Limiter) -> list[int]:
    there = circuit.nodes("the limiter", 3)
    circuit.resistor(here, there, limiter.shunt_ohm)
    for a, b in zip(here, there, strict=True):
        circuit.superconductor(a, b, limiter.critical_voltage_v, limiter.critical_current_a, limiter.exponent)
    return there


def _add_fault(circuit: Circuit, nodes: Nodes, fault: Fault) -> list[int]:
    """The resistance is to ground for one phase, between the phases for two, and in each phase for three."""
    star = GROUND
    if not fault.type.endswith("G") or fault.ground_ohm > 0:
        (star,) = insulated(circuit, "the fault", 1)
        if fault.type.endswith("G"):
            circuit.switch(star, GROUND, closed=True, ohm=fault.ground_ohm)
    share = 0.5 if len(fault.phases) == 2 else 1.0
    arc_v = fault.arc_kv * 1e3 * share
    ohm = max(fault.resistance_ohm * share, BOLTED_OHM, ARC_SERIES_SHARE * arc_v / ARC_KNEE_A)
    switches = [circuit.switch(nodes[phase], star, closed=False, ohm=ohm) for phase in fault.phases]
    for switch in switches:
        if arc_v:
            circuit.in_series(switch, laws.Arc(ARC_KNEE_A, arc_v))
        if fault.start_ohm:
            circuit.in_series(switch, laws.FallingResistance(max(fault.start_ohm * share, ohm), ohm, fault.fall_s))
    return switches
