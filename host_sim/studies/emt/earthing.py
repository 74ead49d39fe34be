"""What joins a network to earth in the zero sequence: its neutral, the other feeders' capacitance, and taps."""

import math

import numpy as np

from host_sim.settings.line import Tap, as_complex
from host_sim.studies.emt.circuit import Circuit, Nodes, balanced, grounds
from host_sim.studies.emt.scenario import Neutral, System
from host_sim.studies.emt.terminal import UNEARTHED_OHM, add_load
from host_sim.studies.emt.terminal_tables import Load

DAMPING_PERCENT = {"isolated": 1.0, "compensated": 4.0, "resistance": 1.0}
COIL_X_OVER_R = 100.0
FEEDERS_OHM = 2.0  # in series with the other feeders' capacitance, which damps the ringing as their conductors do


def add_neutral(circuit: Circuit, bus: Nodes, neutral: Neutral, system: System, line_farad: float) -> None:
    """`line_farad` is the protected line's own capacitance to earth, for each phase."""
    omega, phase_v = 2 * math.pi * system.frequency_hz, system.phase_peak_v / math.sqrt(2)
    farad = neutral.charging_a / (3 * omega * phase_v)
    behind = circuit.nodes("the other feeders", 3)
    circuit.resistor(bus, behind, FEEDERS_OHM)
    circuit.capacitor(behind, grounds(3), np.diag([farad * (1 + 3 * neutral.asymmetry_percent / 100), farad, farad]))

    siemens = omega * (farad + line_farad)
    damping = DAMPING_PERCENT[system.earthing] if neutral.damping_percent is None else neutral.damping_percent
    losses = siemens * damping / 100 + (neutral.resistor_a / (3 * phase_v) if system.earthing == "resistance" else 0)
    circuit.static.between(bus, grounds(3), balanced(0, losses))
    if system.earthing == "compensated":
        ohm = 1 / (siemens * (1 + neutral.detuning_percent / 100))
        _add_zero_sequence(circuit, bus, complex(ohm / COIL_X_OVER_R, ohm), omega)


def add_tap(circuit: Circuit, nodes: Nodes, tap: Tap, system: System) -> None:
    if tap.load_mva:
        add_load(circuit, nodes, Load(tap.power_mva.real, tap.power_mva.imag, grounded=False), system)
    if tap.z0_ohm:
        _add_zero_sequence(circuit, nodes, as_complex(tap.z0_ohm), 2 * math.pi * system.frequency_hz)


def _add_zero_sequence(circuit: Circuit, nodes: Nodes, ohm: complex, omega: float) -> None:
    circuit.branch(nodes, grounds(3), balanced(UNEARTHED_OHM, ohm.real), balanced(0, ohm.imag / omega))
