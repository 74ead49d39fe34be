"""Breakers, shunts, growing faults and swings, against closed forms."""

import numpy as np
import pytest

from host_sim.errors import InputError
from host_sim.studies.emt.instruments import anti_alias
from host_sim.studies.emt.scenario import load
from host_sim.studies.emt.simulation import simulate
from tests.support.scenarios import EXAMPLES, changes_s, during, phasors, run, values

OMEGA = 2 * np.pi * 60
PEAK_V = 230e3 * np.sqrt(2 / 3)
B1, B0 = OMEGA * 150e-9 * 10.7, OMEGA * 150e-9 * 6.9
NO_CAPACITANCE = {"c1_nf_per_km": 0, "c0_nf_per_km": 0}
LINE_SIDE = {"vt": {"side": "line"}}
HELD = {"breaker": {"clear_cycles": 100}}
FILTER_S = -np.angle(anti_alias(4800)(np.array(1j * OMEGA))) / OMEGA


def coarse(duration_s):
    return {"duration_s": duration_s, "step_us": 50}


def switching(*moves, **keys):
    listed = [dict(zip(("time_s", "action", "poles", "circuit"), move, strict=False)) for move in moves]
    return {"breaker": {"switching": listed} | keys}


def test_each_end_follows_its_own_switching_and_scatter_and_a_stuck_pole_stays_closed():
    local = switching((0.02, "open"), (0.1, "close"), scatter_ms=[0, 2, 5])
    remote = switching((0.03, "open", "bc"), (0.07, "close", "b"), stuck="c")
    result = run(run=coarse(0.2), local=local, remote=remote, fault=[{"time_s": 0.12}])
    assert [changes_s(result.local, pole)[1:] for pole in range(3)] == [
        [pytest.approx(time_s, abs=3e-4)] for time_s in (0.1, 0.102, 0.105)
    ]
    assert [len(changes_s(result.remote, pole)) for pole in range(3)] == [0, 2, 0]


def test_the_parallel_circuit_has_switching_of_its_own():
    record = run(run=coarse(0.1), parallel_line={}, local=switching((0.03, "open", "A", "parallel")), fault=[]).local
    before, after = (abs(phasors(record, ["IN PARALLEL"], *window)[0]) for window in ((0, 0.03), (0.06, 0.1)))
    assert before < 1 and after > 100 and changes_s(record, 0) == []


@pytest.mark.parametrize(("far_close_s", "goes_out"), [(0.15, True), (0.09, False)])
def test_a_fault_goes_out_only_if_neither_end_feeds_it_for_long_enough(far_close_s, goes_out):
    local, remote = (switching((0.04, "open", "A"), (close_s, "close", "A")) for close_s in (0.15, far_close_s))
    record = run(run=coarse(0.25), local=local, remote=remote, fault=[{"time_s": 0.01, "deionise_s": 0.06}]).local
    a, b = np.abs(phasors(record, ["IA", "IB"], 0.2, 0.25))
    assert a == pytest.approx(b, rel=0.05) if goes_out else a > 2 * b


def test_an_open_line_rings_at_the_frequency_of_its_reactors_and_capacitance():
    end = LINE_SIDE | {"reactor": {"mvar": 0.32 * B1 * 230**2}, "breaker": {"open_s": 0.02}}
    record = run(run=coarse(0.4), local=end, remote=end, fault=[]).local
    rows = during(record, 0.1, 0.4)
    between = np.subtract(*values(record, "VA", "VB"))[rows] * np.hanning(rows.sum())
    assert np.abs(np.fft.rfft(between, 48000)).argmax() / 10 == pytest.approx(60 * np.sqrt(0.64), rel=0.01)


@pytest.mark.parametrize("neutral_share", [0, 0.2])
def test_a_neutral_reactor_lowers_the_voltage_coupled_to_an_open_phase(neutral_share):
    ohm = 2 / (0.5 * B1)
    reactor = {"mvar": 230**2 / ohm, "neutral_ohm": neutral_share * ohm, "x_over_r": 3}
    end = LINE_SIDE | {"reactor": reactor, "source": {"angle_deg": 0, "voltage_pu": 1}}
    end |= switching((0.01, "open", "A"))
    record = run(run=coarse(0.5), local=end, remote=end, fault=[]).local
    y1, y0 = (1j * b + 2 / (x * (1 / 3 + 1j)) for b, x in ((B1, ohm), (B0, ohm * (1 + 3 * neutral_share))))
    a, b, c = phasors(record, ["VA", "VB", "VC"], 0.4, 0.5)
    assert a / (b + c) == pytest.approx((y1 - y0) / (2 * y1 + y0), rel=0.02)


@pytest.mark.parametrize("remanence_pu", [0, 0.6])
def test_the_first_inrush_peak_is_the_flux_beyond_the_knee_over_the_saturated_reactance(remanence_pu):
    """Phase A closes at its rising zero, so its flux peaks at 2 plus the remanence."""
    transformer = {"power_mva": 200, "resistance_pu": 0, "remanence_pu": [remanence_pu, 0, 0]}
    source = {"z1_ohm": [0, 20], "z0_ohm": [0, 20], "voltage_pu": 1}
    record = run(
        run=coarse(0.06),
        line={"z1_ohm": [0, 60], "z0_ohm": [0, 60]} | NO_CAPACITANCE,
        local={"source": source, "breaker": {"close_s": 0.75 / 60}},
        remote={"transformer": transformer, "breaker": {"open_s": 0}},
        fault=[],
    ).local
    amps = values(record, "IA")[0]
    assert amps.max() == pytest.approx(PEAK_V * (0.8 + remanence_pu) / (80 + 0.3 * 230**2 / 200), rel=0.01)
    assert amps.min() > -0.02 * amps.max()


@pytest.mark.parametrize("delta", [False, True])
def test_only_a_transformer_with_a_delta_feeds_a_ground_fault(delta):
    remote = {"source": None, "transformer": {"power_mva": 200, "side": "bus", "delta": delta, "knee_pu": 2}}
    result = run(run=coarse(0.15), local=HELD, remote=remote | HELD, fault=[{"time_s": 0.01, "resistance_ohm": 30}])
    volts, amps = phasors(result.remote, ["VA", "VB", "VC", "IA", "IB", "IC"], 0.08, 0.15).reshape(2, 3).sum(axis=1)
    siemens = 200 / 230**2 / (0.009 + 0.19j)
    assert -amps / volts / 1e3 == pytest.approx(siemens * delta, abs=0.02 * abs(siemens))


def test_a_tree_s_resistance_falls_geometrically_and_then_holds():
    fault = {"position_pu": 0, "time_s": 0.02, "start_ohm": 1000, "resistance_ohm": 100, "fall_s": 0.1}
    record = run(run=coarse(0.2), line=NO_CAPACITANCE, local=HELD, remote={"source": None} | HELD, fault=[fault]).local
    kilovolts, amps = values(record, "VA", "IA")
    rows = (np.abs(kilovolts) > 100) & (record.times_s > 0.025)
    exact = np.maximum(1000 * 0.1 ** ((record.times_s - FILTER_S - 0.02) / 0.1), 100)
    assert (1e3 * kilovolts[rows] / amps[rows]) == pytest.approx(exact[rows], rel=0.01)


@pytest.mark.parametrize("fault_type", ["ag", "Ab"])
def test_an_arc_s_voltage_is_flat_topped_and_follows_its_current(fault_type):
    fault = [{"type": fault_type, "position_pu": 0, "time_s": 0.01, "arc_kv": 4}]
    result = run(run=coarse(0.07), line=NO_CAPACITANCE, remote={"source": None}, fault=fault)
    a, b, amps = values(result.local, "VA", "VB", "IA")
    rows = (np.abs(amps) > 5000) & (result.local.times_s > 0.015)
    across = a if fault_type == "ag" else a - b
    assert result.faults[0].fault_type == fault_type.upper() and rows.sum() > 50
    assert across[rows] - 0.4e-3 * amps[rows] == pytest.approx(4 * np.sign(amps[rows]), rel=0.02)


@pytest.mark.parametrize(
    ("swing", "angle_deg"),
    [({"peak_deg": -90, "period_s": 0.6}, lambda t: -90 * np.sin(np.pi * t / 0.6) ** 2)]
    + [({"slip_hz": -1.5, "ramp_s": 0.1}, lambda t: -540 * (t - 0.05))],
)
def test_a_swing_s_current_follows_the_angle_between_the_sources(swing, angle_deg):
    remote = {"source": {"swing": swing | {"start_s": 0.02}}}
    record = run(run=coarse(0.45), line=NO_CAPACITANCE, remote=remote, fault=[]).local
    rows = record.times_s > 0.25
    size = np.sqrt((values(record, "IA", "IB", "IC")[:, rows] ** 2).sum(axis=0) * 2 / 3)
    far = np.exp(1j * np.radians(angle_deg(record.times_s[rows] - FILTER_S - 0.02) - 15))
    slip_hz = np.gradient(np.unwrap(np.angle(far)), 1 / 4800) / (2 * np.pi)
    assert size == pytest.approx(PEAK_V * abs(1.03 / (9.5 + 109j) - far / (9.5 + 109j * (1 + slip_hz / 60))), rel=0.02)


@pytest.mark.parametrize(("end", "km", "ohms"), [("local", 0, 1.5 + 18j), ("remote", 150, 2.5 + 28j)])
def test_a_bank_behind_the_vts_is_part_of_the_source(end, km, ohms):
    bank = {"position_km": km, "reactance_ohm": 40, "varistor_kv": 5000, "line_side_vts": True}
    fault = [{"type": "ABC", "time_s": 0.03, "resistance_ohm": 50}]
    result = run(run=coarse(0.4), series_capacitor=bank, local=HELD, remote=HELD, fault=fault)
    record = getattr(result, end)
    volts, amps = phasors(record, ["VA", "IA"], 0.3, 0.4) - phasors(record, ["VA", "IA"], 0, 0.03)
    assert -1e3 * volts / amps == pytest.approx(ohms - 40j, rel=0.01)
    assert (result.settings.series_capacitor is None) == (end == "local")


@pytest.mark.parametrize("capacitive", [False, True])
def test_a_blown_fuse_takes_its_own_phase_at_once(capacitive):
    vts = {"capacitive": capacitive}, {"capacitive": capacitive, "fuse_s": 0.05, "fuse_phases": "B"}
    sound, blown = (run(run=coarse(0.1), local={"vt": vt}, fault=[]).local for vt in vts)
    expected, before = values(sound, "VA", "VB", "VC"), sound.times_s < 0.05
    expected[1] *= before
    rows = before | (sound.times_s > 0.053)
    assert values(blown, "VA", "VB", "VC")[:, rows] == pytest.approx(expected[:, rows], abs=0.1)


def test_the_example_s_reclose_draws_inrush():
    record = simulate(load(EXAMPLES / "inrush.toml")).local
    first, second = (np.abs(phasors(record, ["IA", "IB", "IC"], 0.66, 0.8, hz)).max() for hz in (50, 100))
    assert second > 0.2 * first > 20


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"fault": [{"start_ohm": 100}]}, "must be lower and above 0"),
        ({"fault": [{"start_ohm": 100, "resistance_ohm": 5, "arc_kv": 2}]}, "give one of start_ohm and arc_kv"),
        ({"fault": [{"where": "local_bus", "deionise_s": 0.1}]}, "give any other a duration_s"),
        ({"fault": [{"type": "xg"}]}, "XG"),
        ({"local": switching((0.1, "open"), dead_time_s=0.3)}, "takes the place of"),
        ({"local": switching((0.1, "open", "A", "parallel"))}, "needs the table"),
        ({"remote": {"transformer": {"power_mva": 100, "remanence_pu": [0.5, 0, 0]}}}, "starts dead"),
        ({"remote": {"source": {"swing": {}}}}, "give one of peak_deg"),
        ({"series_capacitor": {"position_km": 9, "reactance_ohm": 9, "line_side_vts": True}}, "at a terminal"),
    ],
)
def test_contradictions_are_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        run(**changes)
