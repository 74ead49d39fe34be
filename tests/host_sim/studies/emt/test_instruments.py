import numpy as np
import pytest

from host_sim.studies.emt.circuit import Signal
from host_sim.studies.emt.instruments import Trace, anti_alias, capacitive_vt, filtered, through_ct
from host_sim.studies.emt.terminal_tables import CurrentTransformer, VoltageTransformer

OMEGA = 2 * np.pi * 50
TIMES_S = np.arange(5000) * 20e-6


def test_a_filter_starts_settled_and_a_slow_tail_does_not_wrap_round():
    steady, step = Signal({50: 1}), TIMES_S >= 0.03
    output = filtered(Trace(TIMES_S, steady.at(TIMES_S) + step, steady), lambda s: 1 / (1 + 0.5 * s), TIMES_S)
    exact = Signal({50: 1 / (1 + 0.5j * OMEGA)}).at(TIMES_S) + step * (1 - np.exp((0.03 - 10e-6 - TIMES_S) / 0.5))
    assert np.abs(output - exact).max() < 1e-5


def test_the_anti_alias_filter_passes_the_fundamental_and_stops_its_alias():
    gain = np.abs(anti_alias(4000)(2j * np.pi * np.array([50, 1400, 3950])))
    assert gain == pytest.approx([1, 0.5**0.5, (1400 / 3950) ** 4], rel=1e-3)


def subsidence(collapse_s, **keys):
    """The largest output of a CVT from a quarter cycle after its input of 1 pu vanishes."""
    steady = Signal({50: 1})
    trace = Trace(TIMES_S, steady.at(TIMES_S) * (TIMES_S < collapse_s), steady)
    output = filtered(trace, capacitive_vt(VoltageTransformer(**keys), 50), TIMES_S)
    assert output[:900] == pytest.approx(steady.at(TIMES_S[:900]), abs=1e-3)
    return np.abs(output[TIMES_S > collapse_s + 0.005]).max()


def test_a_cvt_is_exact_in_the_steady_state_and_worst_after_a_fault_at_voltage_zero():
    at_zero = subsidence(0.025)
    assert 0.05 < at_zero < 0.3
    assert subsidence(0.02) < at_zero
    assert subsidence(0.025, capacitance_nf=400) < at_zero < subsidence(0.025, burden_va=400)


@pytest.mark.parametrize("remanence_pu", [0, 0.5])
def test_a_ct_saturates_when_its_flux_reaches_the_knee(remanence_pu):
    """With a full offset the flux is (omega t - sin omega t) / Ks, Ks being the knee over the steady burden voltage."""
    current = 12_000 * np.sqrt(2) * (1 - np.cos(OMEGA * TIMES_S))
    ct = CurrentTransformer(ratio=(1200, 5), knee_v=400, burden_ohm=2, remanence_pu=remanence_pu)
    lost = current - through_ct(Trace(TIMES_S, current, Signal()), ct, 50).values
    flux = remanence_pu + (OMEGA * TIMES_S - np.sin(OMEGA * TIMES_S)) / 4
    knee_s = TIMES_S[np.argmax(flux >= 1)]
    assert TIMES_S[np.argmax(lost / 240 > 10 * np.sqrt(2))] == pytest.approx(knee_s, abs=1e-4)
    assert lost.max() > 0.9 * current.max()


def test_a_ct_below_its_knee_is_true_from_the_first_sample():
    steady = Signal({50: 20_000j})
    output = through_ct(Trace(TIMES_S, steady.at(TIMES_S), steady), CurrentTransformer(knee_v=200), 50)
    assert output.values == pytest.approx(steady.at(TIMES_S), abs=1)
