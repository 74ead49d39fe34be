"""An untransposed line against the exact solution of the telegraph equations."""

import numpy as np
import pytest

from host_sim.studies.emt import lines
from host_sim.studies.emt.circuit import Circuit, CircuitError, Signal, balanced, grounds
from host_sim.studies.emt.equations import steady_state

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
