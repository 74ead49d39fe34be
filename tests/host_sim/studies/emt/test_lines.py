"""An untransposed line against the exact solution of the telegraph equations."""

import numpy as np
import pytest

from host_sim.studies.emt import lines
from host_sim.studies.emt.circuit import Circuit, CircuitError, Signal, balanced, grounds
from host_sim.studies.emt.equations import steady_state
from host_sim.studies.emt.relay_settings import remote_settings_of
from tests.support.scenarios import BASE, changed, phasors, run, values

OHM_PER_KM = np.array([[0.08, 0.065, 0.06], [0.065, 0.09, 0.067], [0.06, 0.067, 0.083]]) + 1j * np.array(
    [[0.53, 0.28, 0.23], [0.28, 0.52, 0.27], [0.23, 0.27, 0.54]]
)
FARAD_PER_KM = balanced(13e-9, 7e-9)


@pytest.mark.parametrize(("model", "km"), [(lines.bergeron, 60), (lines.pi_section, 10)])
def test_both_ends_obey_the_phase_matrices(model, km):
    circuit = Circuit()
    near, far = circuit.nodes("near", 3), circuit.nodes("far", 3)
    sent = circuit.branch(grounds(3), near, 1, 0, [Signal({60: 1e5 * np.exp(-2j * np.pi * k / 3)}) for k in range(3)])
    received = circuit.branch(far, grounds(3), np.diag([10, 300, 200]), 0)
    model(circuit, near, far, lines.untransposed(OHM_PER_KM, FARAD_PER_KM, 60), km)
    solved, zero = steady_state(circuit, 60), np.zeros((3, 3))
    rates, vectors = np.linalg.eig(np.block([[zero, OHM_PER_KM], [120j * np.pi * FARAD_PER_KM, zero]]))
    exact = vectors @ (np.exp(rates * km) * np.linalg.solve(vectors, solved[far + received]))
    assert solved[near + sent] == pytest.approx(exact, rel=2e-4)


def test_a_matrix_that_no_line_can_have_is_refused():
    with pytest.raises(CircuitError, match="mutual values"):
        lines.untransposed(OHM_PER_KM + 0.4j * (1 - np.eye(3)), FARAD_PER_KM, 60)


@pytest.mark.parametrize("parallel", [None, {"z0m_ohm": [0, 0]}])
def test_a_scenario_s_phase_ohm_sets_the_drop_to_a_fault(parallel):
    line = {"z1_ohm": None, "z0_ohm": None, "c1_nf_per_km": 0, "c0_nf_per_km": 0}
    line["phase_ohm"] = (150 * np.dstack([OHM_PER_KM.real, OHM_PER_KM.imag])).tolist()
    held, fault = {"breaker": {"clear_cycles": 100}}, [{"type": "BG", "time_s": 0.01, "position_pu": 0.4}]
    result = run(line=line, parallel_line=parallel, local=held, remote=held, fault=fault)
    vb, *amps = phasors(result.local, ["VB", "IA", "IB", "IC"], 0.1, 0.2)
    assert 1e3 * vb == pytest.approx(60 * OHM_PER_KM[1] @ amps, rel=1e-3)


def test_reactors_may_be_given_as_in_the_settings():
    listed, tabled = {"line": {"reactor_mvar": [0, 20]}}, {"remote": {"reactor": {"mvar": 20}}}
    first, second = run(**listed), run(**tabled)
    assert (values(first.remote, "IA") == values(second.remote, "IA")).all()
    assert first.settings.line.reactor_mvar == second.settings.line.reactor_mvar == (0, 20)
    assert {remote_settings_of(changed(BASE, form), "").line.reactor_mvar for form in (listed, tabled)} == {(20, 0)}
