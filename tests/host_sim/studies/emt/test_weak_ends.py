"""An inverter plant, and a load behind an earthed transformer, in per unit of the plant's 100 MVA."""

import numpy as np
import pytest

from host_sim.errors import InputError
from host_sim.studies.closed_loop import trial
from host_sim.studies.emt.relay_settings import remote_settings_of, settings_of
from host_sim.studies.emt.scenario import changed
from host_sim.studies.emt.simulation import simulate
from tests.support.scenarios import BASE, during, phasors, values

BASE_KV = BASE.system.phase_peak_v / 1e3
BASE_A = BASE.system.phase_peak_v / (230**2 / 100)
A = np.exp(2j * np.pi / 3)
TO_SEQUENCES = np.array([[1, 1, 1], [1, A, A**2], [1, A**2, A]]) / 3
VOLTS, AMPS = ["VA", "VB", "VC"], ["IA", "IB", "IC"]
HELD = {"breaker": {"clear_cycles": 100}}
FAULT_S = 0.04


def plant(fault=None, end="local", duration_s=0.18, changes=None, **keys):
    inverter = {"power_mw": 80, "rating_mva": 100} | keys
    tables = {"local": HELD, "remote": HELD, end: HELD | {"source": None, "inverter": inverter}}
    faults = [{"time_s": FAULT_S, "position_pu": 0.4} | fault] if fault else []
    scenario = changed(BASE, tables | {"fault": faults, "run": {"duration_s": duration_s, "step_us": 50}})
    return changed(scenario, changes or {})


def sequences(record, start_s=0.13, end_s=0.18, frequency_hz=60):
    """The zero, positive and negative sequences of the voltage, and of the current."""
    volts, amps = (phasors(record, names, start_s, end_s, frequency_hz) for names in (VOLTS, AMPS))
    return TO_SEQUENCES @ volts / BASE_KV, TO_SEQUENCES @ amps / BASE_A


def peak_pu(record, start_s, end_s=np.inf):
    return np.abs(values(record, *AMPS)[:, during(record, start_s, end_s)]).max() / BASE_A


@pytest.mark.parametrize(("end", "hz", "negative"), [("local", 60, False), ("remote", 59, True)])
def test_it_exports_its_power_from_the_first_sample(end, hz, negative):
    scenario = plant(end=end, negative_sequence=negative, changes={"system": {"actual_frequency_hz": hz}})
    record = getattr(simulate(scenario), end)
    power_mw = (values(record, *VOLTS) * values(record, *AMPS)).sum(axis=0) / 1e3
    assert power_mw == pytest.approx(80, abs=0.3) and np.ptp(power_mw) < 0.05
    volts, amps = sequences(record, frequency_hz=hz)
    assert np.angle(amps[1] / volts[1]) == pytest.approx(0, abs=0.002)


def test_a_shallow_dip_draws_reactive_current_in_proportion():
    record = simulate(plant({"type": "ABC", "resistance_ohm": 100}, gain=1.5, power_mw=40)).local
    (before, _), (volts, amps) = sequences(record, 0, FAULT_S), sequences(record)
    dip = abs(before[1]) - abs(volts[1])
    assert dip > 0.1 and -(amps[1] / volts[1]).imag * abs(volts[1]) == pytest.approx(1.5 * dip, abs=0.01)


@pytest.mark.parametrize("limit_pu", [1.1, 1.5])
def test_a_deep_dip_reaches_the_limit_in_about_a_cycle(limit_pu):
    record = simulate(plant({"type": "ABC"}, limit_pu=limit_pu)).local
    assert abs(sequences(record)[1][1]) == pytest.approx(limit_pu, rel=0.01)
    assert peak_pu(record, FAULT_S + 0.012, FAULT_S + 0.02) == pytest.approx(limit_pu, rel=0.1)
    assert peak_pu(record, 0) < limit_pu + 0.3


def test_by_default_a_fault_between_phases_draws_balanced_currents():
    volts, amps = sequences(simulate(plant({"type": "BC"}, power_mw=100)).local)
    assert abs(volts[2]) > 0.4 and np.abs(amps) == pytest.approx([0, 1.2, 0], abs=0.01)


def test_negative_sequence_looks_like_a_reactance_and_shares_the_limit():
    volts, amps = sequences(simulate(plant({"type": "BC"}, negative_sequence=True)).local)
    assert np.angle(-volts[2] / amps[2], deg=True) == pytest.approx(90, abs=1)
    assert abs(amps[2]) > 0.4 and np.abs(amps).sum() == pytest.approx(1.2, rel=0.01)


LOAD_ONLY = {
    "inverter": None,
    "load": [{"power_mw": 60, "grounded": False}],
    "transformer": {"power_mva": 100, "side": "bus", "delta": True},
}


@pytest.mark.parametrize(("local", "reactance_pu"), [({}, 0.12), (LOAD_ONLY, 0.19)], ids=["inverter", "load"])
def test_the_transformer_gives_zero_sequence_current(local, reactance_pu):
    volts, amps = sequences(simulate(plant({"type": "AG"}, changes={"local": local})).local)
    assert abs(amps[0]) > 0.8 and (-volts[0] / amps[0]).imag == pytest.approx(reactance_pu, rel=0.02)


@pytest.mark.parametrize("negative", [False, True])
@pytest.mark.parametrize("fault", [None, {"type": "AG"}, {"type": "BC"}], ids=["healthy", "AG", "BC"])
def test_it_stops_soon_after_it_is_islanded(fault, negative):
    opened = {"remote": {"breaker": {"open_s": 0.08}}}
    record = simulate(plant(fault, duration_s=0.4, changes=opened, negative_sequence=negative)).local
    assert np.abs(np.concatenate(sequences(record, 0.3, 0.4))).max() < 0.02
    assert np.abs(values(record, *VOLTS)).max() < 3 * BASE_KV


@pytest.mark.parametrize(("lasting_s", "after_pu"), [(0.07, 0.8), (0.12, 0)])
def test_it_rides_through_a_short_loss_of_voltage_only(lasting_s, after_pu):
    fault = {"type": "ABC", "where": "remote_bus", "duration_s": lasting_s}
    record = simulate(plant(fault, duration_s=0.35, ride_through_s=0.1)).local
    assert abs(sequences(record, 0.3, 0.35)[1][1]) == pytest.approx(after_pu, abs=0.05)


@pytest.mark.parametrize("negative", [False, True])
def test_it_goes_on_exporting_with_one_pole_open(negative):
    opened = {"breaker": {"switching": [{"time_s": FAULT_S, "action": "open", "poles": "A"}]}}
    record = simulate(plant(duration_s=0.4, power_mw=30, negative_sequence=negative, changes={"local": opened})).local
    assert abs(sequences(record, 0.35, 0.4)[1][1]) == pytest.approx(0.3, abs=0.02)
    assert np.abs(values(record, *VOLTS)[:, during(record, 0.3, 0.4)]).max() < 1.25 * BASE_KV


def test_the_closed_loop_gives_the_same_waves_until_a_breaker_opens():
    """With two faults at once, and a fuse that blows during them."""
    faults = [{"type": "BC", "where": "remote_bus", "resistance_ohm": 60, "time_s": 0.02}, {"time_s": FAULT_S}]
    slow = {"breaker": {"trip_ms": 500}}
    changes = {"fault": faults, "local": slow | {"vt": {"fuse_s": 0.06}}, "remote": slow}
    scenario = plant(duration_s=0.08, changes=changes | {"run": {"step_us": 1e6 / 19200}}, negative_sequence=True)
    opened, closed = (values(run.local, *VOLTS, *AMPS) for run in (simulate(scenario), trial.run(scenario).simulation))
    assert (np.abs(opened - closed).max(axis=1) < 0.01 * np.abs(opened).max(axis=1)).all()


def test_the_relay_that_faces_it_is_told_of_neither_a_source_nor_a_radial_line():
    settings = remote_settings_of(plant(), "test")
    assert settings == settings_of(plant(end="remote"), "test")
    assert settings.remote_source is None and not settings.line.radial


@pytest.mark.parametrize(
    ("keys", "changes", "cause"),
    [
        ({"limit_pu": 0.5}, {}, "limit_pu"),
        ({"power_mw": -5}, {}, "power_mw"),
        ({"power_mw": 120}, {}, "more than rating_mva"),
        ({"power_mw": 0, "rating_mva": None}, {}, "needs a rating_mva"),
        ({"power_mw": 900, "rating_mva": None}, {}, "cannot export 900 MW"),
        ({"power_mw": 100, "limit_pu": 1}, {"remote": {"source": {"voltage_pu": 0.9}}}, "beyond its current limit"),
        ({}, {"local": {"source": {"z1_ohm": [1, 10]}}}, "one or the other"),
        ({}, {"remote": {"source": None}}, "the other end needs a source"),
        ({}, {"local": {"breaker": {"close_s": 0.1}}}, "needs a live line"),
    ],
)
def test_a_bad_value_gets_one_line(keys, changes, cause):
    with pytest.raises(InputError, match=cause) as caught:
        simulate(plant(changes=changes, **keys))
    assert "\n" not in str(caught.value)
