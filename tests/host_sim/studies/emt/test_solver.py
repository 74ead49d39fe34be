"""The circuit layer against closed-form transients."""

import numpy as np
import pytest

from host_sim.studies.emt import lines, solver
from host_sim.studies.emt.circuit import GROUND, Circuit, CircuitError, Signal, grounds
from host_sim.studies.emt.equations import steady_state
from host_sim.studies.emt.solver import Operation

OMEGA = 2 * np.pi * 50
STEP_S = 20e-6


def lossless(henry_per_km, farad_per_km):
    return lines.Modes(np.eye(1), np.zeros(1), np.array([henry_per_km]), np.array([farad_per_km]))


def shorted_inductor(ohm, henry):
    circuit = Circuit()
    (node,) = circuit.nodes("the bus")
    circuit.branch([GROUND], [node], ohm, henry, [Signal({50: 1000})])
    return circuit, node, circuit.switch(node, GROUND, closed=False)


@pytest.mark.parametrize("close_s", [0.01001, 0.01501])
def test_fault_current_has_the_textbook_offset(close_s):
    circuit, _, switch = shorted_inductor(1, 0.05)
    waves = solver.run(circuit, STEP_S, 0.1, [switch], [Operation(close_s, switch, close=True)])
    steady = Signal({50: 1000 / complex(1, OMEGA * 0.05)})
    offset = steady.at(np.array(close_s)) * np.exp((close_s - waves.times_s) / 0.05)
    exact = np.where(waves.times_s > close_s, steady.at(waves.times_s) - offset, 0)
    assert waves.operations[0].time_s == pytest.approx(close_s)
    assert np.abs(waves.values[0] - exact).max() < 1e-3 * np.abs(exact).max()


def test_a_switch_opens_at_current_zero_and_leaves_no_numerical_ringing():
    circuit, node, switch = shorted_inductor(10, 0.05)
    moves = [Operation(0, switch, close=True), Operation(0.1, switch, close=False)]
    waves = solver.run(circuit, STEP_S, 0.14, [switch, node], moves)
    zero_s = 0.1 + (np.arctan(OMEGA * 0.05 / 10) + np.pi / 2) / OMEGA
    assert waves.operations[1].time_s == pytest.approx(zero_s, abs=STEP_S)
    after = waves.times_s > zero_s + 3 * STEP_S
    assert np.abs(waves.values[0, after]).max() < 1e-9
    assert waves.values[1, after] == pytest.approx(1000 * np.cos(OMEGA * waves.times_s[after]), abs=1e-6)


def test_a_series_circuit_rings_at_its_natural_frequency():
    circuit = Circuit()
    top = circuit.nodes("the capacitor")
    circuit.branch([GROUND], top, 2, 0.01, [Signal(shape=np.ones_like)])
    circuit.capacitor(top, [GROUND], 1e-4)
    waves = solver.run(circuit, 5e-6, 0.03, top)
    t, decay = waves.times_s + 2.5e-6, 100
    ring = np.sqrt(1e6 - decay**2)
    exact = 1 - np.exp(-decay * t) * (np.cos(ring * t) + decay / ring * np.sin(ring * t))
    assert np.abs(waves.values[0] - exact).max() < 1e-4


def test_a_step_on_an_open_line_follows_the_lattice_diagram():
    circuit = Circuit()
    near, far = circuit.nodes("near"), circuit.nodes("far")
    circuit.branch([GROUND], near, 100, 0, [Signal(shape=np.ones_like)])
    lines.bergeron(circuit, near, far, lossless(1e-3, 1e-3 / 300**2), 31)  # 300 ohm, 103.3 us
    waves = solver.run(circuit, 1e-6, 900e-6, far)
    assert waves.values[0, [100, 200, 400, 600, 800]] == pytest.approx([0, 1.5, 0.75, 1.125, 0.9375])
    assert waves.values[0, 103] == pytest.approx(1.5 * 2 / 3)  # the fraction of a step is interpolated


@pytest.mark.parametrize("turns", [0, 1])
def test_a_lossy_line_has_the_hyperbolic_steady_state_and_starts_in_it(turns):
    z, c = [(0.3 + 1.1j, 7e-9), (0.04 + 0.35j, 11e-9)][turns]
    circuit = Circuit()
    near, far = circuit.nodes("near", 3), circuit.nodes("far", 3)
    for k, node in enumerate(near):
        circuit.voltage_source(node, Signal({50: np.exp(-2j * np.pi * k * turns / 3)}))
    lines.bergeron(circuit, near, far, lines.three_phase(0.04 + 0.35j, 0.3 + 1.1j, 11e-9, 7e-9, 50), 60)
    circuit.resistor(far, grounds(3), 50)
    gamma = np.sqrt(z * 1j * OMEGA * c)
    exact = 1 / (np.cosh(gamma * 60) + z / gamma / 50 * np.sinh(gamma * 60))
    assert steady_state(circuit, 50)[far[0]] == pytest.approx(exact, rel=1e-4)
    waves = solver.run(circuit, STEP_S, 0.1, far[:1])  # longer than one block of the solver's table
    assert waves.steady[0].tones[50] == pytest.approx(exact, rel=1e-4)
    assert np.abs(waves.values[0] - waves.steady[0].at(waves.times_s)).max() < 1e-10


def test_coupled_power_laws_keep_to_their_curves():
    circuit = Circuit()
    top, middle = circuit.nodes("a node", 2)
    (total,) = circuit.branch([GROUND], [top], 10, 0, [Signal(shape=lambda t: 5000 * np.sin(OMEGA * t))])
    tape = circuit.superconductor(top, middle, volts=0.2, amps=100, exponent=15)
    circuit.resistor([top, middle], [middle, GROUND], np.diag([4.0, 8.0]))
    circuit.varistor(middle, GROUND, volts=1000, amps=50, exponent=23)
    v_top, v_middle, i_total, i_tape = solver.run(circuit, STEP_S, 0.02, [top, middle, total, tape]).values
    assert (v_top - v_middle).max() > 500 and (i_total - v_middle / 8).max() > 100
    assert v_top - v_middle == pytest.approx(0.2 * (i_tape / 100) ** 15, abs=0.5)
    assert i_total - v_middle / 8 == pytest.approx(50 * (v_middle / 1000) ** 23, abs=0.1)


def island(circuit, node):
    circuit.resistor(circuit.nodes("the stub"), circuit.nodes("the stub"), 1)


def switch_loop(circuit, node):
    circuit.switch(node, GROUND, closed=True)
    circuit.switch(node, GROUND, closed=True)


def short_line(circuit, node):
    lines.bergeron(circuit, [node], circuit.nodes("far"), lossless(1e-3, 1e-8), 1, "span 7")


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (island, "the stub is an island"),
        (switch_loop, "a loop of zero impedance passes through the bus"),
        (lambda circuit, node: circuit.branch([node], [GROUND], 0, 0), "a zero impedance joins the bus to ground"),
        (short_line, "the time step of 20 us is too long for span 7, which a wave crosses in 3.16 us"),
        (lambda circuit, node: circuit.nodes("many", 2000), "too large"),
    ],
)
def test_a_circuit_with_no_solution_is_refused_with_its_cause(spoil, cause):
    circuit, node, _ = shorted_inductor(1, 0.05)
    with pytest.raises(CircuitError, match=cause):
        spoil(circuit, node)
        solver.run(circuit, STEP_S, 0.01, [node])
