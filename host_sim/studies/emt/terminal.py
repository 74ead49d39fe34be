"""Adds what stands at one bus to a circuit: its source, loads and injected harmonics."""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterable
from functools import partial

import numpy as np

from host_sim.studies.emt.circuit import GROUND, Array, Circuit, Nodes, Signal, balanced, grounds
from host_sim.studies.emt.scenario import System
from host_sim.studies.emt.solver import Operation
from host_sim.studies.emt.terminal_tables import Harmonic, Load, Source, Swing, Terminal

UNEARTHED_OHM = 1e7
INSULATION_OHM = 1e9  # gives a part that the switches have cut off a defined voltage


def insulated(circuit: Circuit, name: str, count: int = 3) -> list[int]:
    nodes = circuit.nodes(name, count)
    circuit.resistor(nodes, grounds(count), INSULATION_OHM)
    return nodes


def add_terminal(circuit: Circuit, bus: Nodes, end: Terminal, system: System) -> list[Operation]:
    """Returns the switching of the loads."""
    if end.source:
        _add_source(circuit, bus, end.source, end.harmonic, system)
    injected = [_tone(h, math.sqrt(2) * h.current_a, system) for h in end.harmonic if h.current_a]
    if injected:
        for node, signal in zip(bus, _three_phase(injected, system), strict=True):
            circuit.current_source(GROUND, node, signal)
    return [operation for load in end.load for operation in add_load(circuit, bus, load, system)]


def _tone(harmonic: Harmonic, peak: float, system: System) -> tuple[float, complex]:
    return harmonic.hz(system.running_hz), cmath.rect(peak, math.radians(harmonic.angle_deg))


def _three_phase(tones: Iterable[tuple[float, complex]], system: System) -> list[Signal]:
    """A whole harmonic has its natural sequence (the fifth is negative); an interharmonic is positive."""
    phases: list[dict[float, complex]] = [defaultdict(complex) for _ in range(3)]
    for frequency_hz, phasor in tones:
        order = frequency_hz / system.running_hz
        turns = round(order) if math.isclose(order, round(order)) else 1
        for k, phase in enumerate(phases):
            phase[frequency_hz] += phasor * cmath.exp(-2j * math.pi * k * turns / 3)
    return [Signal(dict(phase)) for phase in phases]


def _add_source(circuit: Circuit, bus: Nodes, source: Source, harmonics: Iterable[Harmonic], system: System) -> None:
    """A share of the loss is a resistor across the impedance, which damps the line's ringing as real plant does.

    At the nominal frequency the two together are exactly the impedance that was given.
    """
    peak = system.phase_peak_v * source.voltage_pu
    tones = [(system.running_hz, cmath.rect(peak, math.radians(source.angle_deg)))]
    tones += [_tone(h, peak * h.voltage_percent / 100, system) for h in harmonics if h.voltage_percent]
    inside = circuit.nodes("a source", 3)
    for node, signal in zip(inside, _three_phase(tones, system), strict=True):
        shape = partial(_departure, source, system.running_hz, signal) if source.swing or source.sag else None
        circuit.voltage_source(node, Signal(signal.tones, shape))
    y1, y0 = source.admittances
    if system.earthing != "solid":  # its winding is a delta, or a star whose neutral `earthing` adds
        y0 = complex(1 / UNEARTHED_OHM)
    g1, g0 = source.eddy_loss * y1.real, source.eddy_loss * y0.real
    circuit.static.between(inside, bus, balanced(g1, g0))
    z1, z0 = 1 / (y1 - g1), 1 / (y0 - g0)
    omega = 2 * math.pi * system.frequency_hz
    circuit.branch(inside, bus, balanced(z1.real, z0.real), balanced(z1.imag, z0.imag) / omega)


def swing_rad(swing: Swing, times_s: Array) -> Array:
    """How far the angle has moved. Its rate starts from zero, as a rotor's must."""
    since_s = np.maximum(times_s - swing.start_s, 0)
    if swing.slip_hz is None:
        return np.asarray(math.radians(swing.peak_deg or 0) * np.sin(np.pi * since_s / swing.period_s) ** 2)
    ramping_s = np.minimum(since_s, swing.ramp_s)
    return np.asarray(2 * np.pi * swing.slip_hz * (ramping_s**2 / (2 * swing.ramp_s) + since_s - ramping_s))


def _departure(source: Source, frequency_hz: float, steady: Signal, times_s: Array) -> Array:
    """What a swing and a sag add to the steady fundamental."""
    turning = steady.tones[frequency_hz] * np.exp(2j * np.pi * frequency_hz * times_s)
    factor = np.exp(1j * swing_rad(source.swing, times_s)) if source.swing else np.ones_like(turning)
    if sag := source.sag:
        factor[(times_s >= sag.start_s) & (times_s < sag.start_s + (sag.duration_s or math.inf))] *= sag.voltage_pu
    return np.asarray((turning * (factor - 1)).real)


def add_load(circuit: Circuit, bus: Nodes, load: Load, system: System) -> list[Operation]:
    """A star of constant series impedances."""
    z = system.voltage_kv**2 / complex(load.power_mw, -load.reactive_mvar)
    omega = 2 * math.pi * system.frequency_hz
    top = insulated(circuit, "a load")
    star = grounds(3) if load.grounded and system.earthing == "solid" else insulated(circuit, "a load", 1) * 3
    switches = [circuit.switch(a, b, closed=load.on_s == 0) for a, b in zip(bus, top, strict=True)]
    if z.imag >= 0:
        circuit.branch(top, star, z.real, z.imag / omega)
    else:
        middle = circuit.nodes("a load", 3)
        circuit.resistor(top, middle, max(z.real, 1e-4 * abs(z)))
        circuit.capacitor(middle, star, -1 / (omega * z.imag))
    operations = [Operation(load.on_s, switch, close=True) for switch in switches]
    if load.off_s is not None:
        operations += [Operation(load.off_s, switch, close=False) for switch in switches]
    return operations
