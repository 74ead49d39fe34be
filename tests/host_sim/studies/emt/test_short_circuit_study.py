"""The sustained fault of a scenario against the bus-impedance study, which shares no code with it."""

import cmath
import math
from typing import get_args

import numpy as np
import pytest

from host_sim.studies.emt.instruments import anti_alias
from host_sim.studies.emt.scenario import FaultType
from host_sim.studies.network.model import Branch, Network, Source
from host_sim.studies.network.shortcircuit import solve
from tests.support.scenarios import phasors, run

BASE_OHM = 230**2 / 100
PEAK_KV, PEAK_A = 230 * math.sqrt(2 / 3), 100e3 / 230 * math.sqrt(2 / 3)
LINE = {"length_km": 40, "z1_ohm": [3, 16], "z0_ohm": [10, 50], "c1_nf_per_km": 10.7, "c0_nf_per_km": 6.9}
HELD = {"breaker": {"clear_cycles": 100}}
CHARGING_PU = 2 * math.pi * 60 * 1e-9 * 40 * BASE_OHM
NETWORK = Network(
    "the test line",
    base_mva=100,
    base_kv={"S": 230, "R": 230},
    branches=[
        Branch("S", "R", z1=(3 + 16j) / BASE_OHM, z0=(10 + 50j) / BASE_OHM, b1=10.7 * CHARGING_PU, b0=6.9 * CHARGING_PU)
    ],
    sources=[
        Source("S", z1=(1.5 + 18j) / BASE_OHM, z0=(3.5 + 27j) / BASE_OHM, emf=1.03 + 0j),
        Source("R", z1=(2.5 + 28j) / BASE_OHM, z0=(7 + 48j) / BASE_OHM, emf=cmath.rect(1, math.radians(-15))),
    ],
)
POSITIONS = 0.0, 0.001, 0.1, 0.3, 0.5, 0.6, 0.8, 0.9, 0.999, 1.0  # those near an end leave a lumped piece


@pytest.mark.parametrize(("fault_type", "at_pu"), list(zip(get_args(FaultType), POSITIONS, strict=True)))
def test_currents_and_voltages_agree_within_a_thousandth(fault_type, at_pu):
    ground_ohm = 4 if len(fault_type) == 3 and fault_type != "ABC" else 0
    fault = {"type": fault_type, "position_pu": at_pu, "resistance_ohm": 6, "ground_ohm": ground_ohm, "time_s": 0.01}
    result = run(line=LINE, local=HELD, remote=HELD, fault=[fault])
    study = solve(NETWORK, NETWORK.line("S-R"), at_pu, fault_type, 6 / BASE_OHM, ground_ohm / BASE_OHM)
    gain = anti_alias(4800)(np.array(2j * np.pi * 60))
    for record, bus, current in (result.local, "S", study.near_current), (result.remote, "R", study.far_current):
        measured = phasors(record, ["VA", "VB", "VC", "IA", "IB", "IC"], 0.14, 0.2) / gain
        assert np.abs(measured[:3] / PEAK_KV - study.voltages[bus]).max() < 1e-3
        assert np.abs(measured[3:] / PEAK_A - current).max() < 1e-3 * np.abs(current).max()
