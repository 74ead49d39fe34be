"""What each table of a scenario does to the records."""

import numpy as np
import pytest

from host_sim.errors import InputError
from host_sim.studies.emt.instruments import anti_alias
from tests.support.scenarios import changes_s, during, phasors, run, values

VOLTS, AMPS = ["VA", "VB", "VC"], ["IA", "IB", "IC"]
PEAK_KV = 230 * np.sqrt(2 / 3)
NO_CAPACITANCE = {"c1_nf_per_km": 0, "c0_nf_per_km": 0}
HELD = {"breaker": {"clear_cycles": 100}}


def gain(frequency_hz=60):
    return anti_alias(4800)(np.array(2j * np.pi * frequency_hz))


def peak(record, name, start_s, end_s):
    return np.abs(values(record, name)[0, during(record, start_s, end_s)]).max()


@pytest.mark.parametrize(("fault_type", "angle_deg"), [("AG", 0), ("CG", 90), ("BC", 200), ("CAG", -30)])
def test_the_fault_strikes_at_its_angle(fault_type, angle_deg):
    result = run(fault=[{"type": fault_type, "position_pu": 0, "angle_deg": angle_deg, "time_s": 0.05}])
    loop = phasors(result.local, [f"V{phase}" for phase in fault_type.removesuffix("G")], 0, 0.045) / gain()
    across = (loop[0] - loop[1:].sum()) * np.exp(2j * np.pi * 60 * result.faults[0].inception_s)
    assert np.angle(across * np.exp(1j * np.radians(90 - angle_deg)), deg=True) == pytest.approx(0, abs=0.25)
    assert 0.05 - 1e-5 <= result.faults[0].inception_s < 0.05 + 1 / 60


def test_each_pole_opens_at_its_own_current_zero_after_its_delay():
    result = run(fault=[{"type": "ABC", "time_s": 0.05}], remote={"breaker": {"clear_cycles": 5.5}})
    for record, cycles in (result.local, 4), (result.remote, 5.5):
        opened_s = [time_s for pole in range(3) for time_s in changes_s(record, pole)]
        assert len(set(opened_s)) >= 2 and all(0 < t - 0.05 - cycles / 60 < 0.8 / 60 for t in opened_s)
        assert all(peak(record, name, t - 3e-4, t + 1) < 1000 for name, t in zip(AMPS, opened_s, strict=True))
        assert peak(record, "IA", 0.08, 0.1) > 3000 and peak(record, "IA", 0.17, 1) == 0


@pytest.mark.parametrize(("duration_s", "moves"), [(0.1, [2, 0, 0]), (None, [3, 1, 1])])
def test_a_single_pole_reclose_holds_unless_the_fault_is_still_there(duration_s, moves):
    end = {"breaker": {"clear_cycles": 3, "dead_time_s": 0.1, "single_pole": True}}
    result = run(run={"duration_s": 0.3}, local=end, remote=end, fault=[{"time_s": 0.03, "duration_s": duration_s}])
    assert [len(changes_s(result.local, pole)) for pole in range(3)] == moves
    assert changes_s(result.local, 0)[1] == pytest.approx(0.18, abs=3e-4)
    load_a = abs(phasors(result.local, ["IA"], 0, 0.03)[0])
    assert abs(phasors(result.local, ["IA"], 0.26, 0.3)[0]) == pytest.approx(load_a if duration_s else 0, rel=0.02)


def test_a_fault_can_evolve_at_one_place():
    fault = [{"type": "AG", "time_s": 0.03}, {"type": "ABG", "time_s": 0.06}]
    result = run(fault=fault)
    assert peak(result.local, "IB", 0.03, 0.06) < 1000 and peak(result.local, "IB", 0.06, 0.09) > 3000
    assert [truth.inception_s for truth in result.faults] == pytest.approx([0.03, 0.06], abs=1.1e-5)


@pytest.mark.parametrize(
    ("where", "near", "far"), [("line", 1, 1), ("local_bus", -1, 1), ("remote_bus", 1, -1), ("parallel", -1, 1)]
)
def test_fault_current_flows_towards_the_fault(where, near, far):
    result = run(parallel_line={}, fault=[{"where": where, "type": "ABC", "position_pu": 0.1, "resistance_ohm": 2}])
    for record, sign in (result.local, near), (result.remote, far):
        volts, amps = phasors(record, ["VA", "IA"], 0.115, 0.16) - phasors(record, ["VA", "IA"], 0, 0.09)
        assert np.sign(-(volts / amps).imag) == sign
        assert record.status[0].values[-1] == (where != "line")
    assert (result.faults[0].distance_km is None) == where.endswith("bus")


def test_an_energised_line_draws_its_charging_current_and_rises_at_the_open_end():
    local, remote = {"breaker": {"close_s": 0.02}}, {"breaker": {"open_s": 0}}
    side = {"vt": {"side": "line"}}
    result = run(run={"duration_s": 0.3}, local=local | side, remote=remote | side, fault=[])
    assert peak(result.local, "VA", 0, 0.019) == 0
    angle = np.sqrt((5.5 + 63j) * 2j * np.pi * 60 * 10.7e-9 * 150)
    volts, amps = phasors(result.local, ["VA", "IA"], 0.2, 0.3)
    assert phasors(result.remote, ["VA"], 0.2, 0.3)[0] / volts == pytest.approx(1 / np.cosh(angle), rel=1e-3)
    assert amps / volts / 1e3 == pytest.approx(angle / (5.5 + 63j) * np.tanh(angle), rel=5e-3)


def test_loads_step_on_and_off_and_draw_their_power():
    loads = [{"power_mw": 80, "reactive_mvar": 30, "off_s": 0.06}, {"power_mw": 50, "reactive_mvar": -20, "on_s": 0.1}]
    result = run(remote={"source": None, "load": loads}, fault=[])
    for window, mva in ((0, 0.05), 80 + 30j), ((0.08, 0.099), 0), ((0.16, 0.2), 50 - 20j):
        volts, amps = phasors(result.remote, ["VA", "IA"], *window)
        assert -(amps / volts / 1e3).conjugate() * 230**2 == pytest.approx(mva, abs=0.2)
    assert result.settings.line.radial and result.settings.remote_source is None


def test_harmonics_follow_the_actual_frequency_in_their_natural_sequence():
    harmonics = [{"order": 5, "voltage_percent": 4}, {"frequency_hz": 190, "current_a": 50}]
    local = {"harmonic": harmonics, "source": {"eddy_loss": 0}, "breaker": {"open_s": 0}}
    record = run(system={"actual_frequency_hz": 58}, local=local, fault=[]).local
    turn = np.exp(2j * np.pi / 3) ** np.arange(3)
    injected_kv = 50 * np.sqrt(2) * complex(1.5, 18 * 190 / 60) / 1e3
    for hz, expected in (58, 1.03 * PEAK_KV / turn), (290, 0.04 * 1.03 * PEAK_KV * turn), (190, injected_kv / turn):
        assert phasors(record, VOLTS, 0, 0.2, hz) / gain(hz) == pytest.approx(expected, rel=5e-3)
    assert record.frequency_hz == 60


@pytest.mark.parametrize(
    ("bank_km", "at_pu", "ohms"), [(0, 0.5, -20), (60, 0.4, -20), (60, 0.39, 0), (150, 1, 0), (150, None, -20)]
)
def test_the_bank_is_in_the_loop_only_for_a_fault_beyond_it(bank_km, at_pu, ohms):
    place = {"where": "remote_bus", "duration_s": 1} if at_pu is None else {"position_pu": at_pu}
    bank = {"position_km": bank_km, "reactance_ohm": 20, "varistor_kv": 5000}
    local = HELD | {"source": {"z1_ohm": [20, 18]}}
    fault = [{"type": "ABC", "time_s": 0.01} | place]
    record = run(line=NO_CAPACITANCE, series_capacitor=bank, local=local, remote=HELD, fault=fault).local
    volts, amps = phasors(record, ["VA", "IA"], 0.13, 0.2)
    assert 1e3 * volts / amps == pytest.approx((at_pu or 1) * (5.5 + 63j) + 1j * ohms, abs=0.05)


def test_sections_keep_their_own_impedance_in_any_units():
    overhead = {"length_miles": 50, "z1_ohm_per_mile": [0.1, 0.8], "z0_ohm": [20, 120]} | NO_CAPACITANCE
    cable = {"length_km": 19.5328, "z1_ohm_per_km": [0.03, 0.15], "z0_ohm": [4, 2], "cable": True} | NO_CAPACITANCE
    line = dict.fromkeys(["length_km", "z1_ohm", "z0_ohm", *NO_CAPACITANCE]) | {"sections": [overhead, cable]}
    result = run(line=line, fault=[{"type": "ABC", "position_pu": 0.9}])
    volts, amps = phasors(result.local, ["VA", "IA"], 0.11, 0.165)
    assert 1e3 * volts / amps == pytest.approx(5 + 40j + 9.5328 * (0.03 + 0.15j), abs=0.02)
    assert len(result.settings.line.sections) == 2 and result.faults[0].distance_km == pytest.approx(90)


def test_a_line_shorter_than_any_step_is_lumped():
    line = {"length_km": 0.5, "z1_ohm": [0.1, 0.2], "z0_ohm": [0.3, 0.6]}
    result = run(run={"duration_s": 0.1}, line=line, fault=[{"type": "ABC", "resistance_ohm": 0, "time_s": 0.01}])
    volts, amps = phasors(result.local, ["VA", "IA"], 0.02, 0.07)
    assert 1e3 * volts / amps == pytest.approx(0.05 + 0.1j, abs=2e-3)


def test_a_recorder_has_its_own_rate_start_clock_noise_and_16_bits():
    remote = {"recorder": {"rate_hz": 1000, "start_s": 0.03, "clock_error_s": -2, "noise_percent": 1}}
    first, again, other = (run(remote=remote, run={"seed": seed}) for seed in (1, 1, 2))
    assert len(first.remote.times_s) == 170 and first.remote.times_s[1] == pytest.approx(1e-3)
    assert (first.remote.start - first.local.start).total_seconds() == pytest.approx(-1.97)
    assert first.remote.trigger_s == pytest.approx(first.faults[0].inception_s - 0.03)
    assert (values(first.remote, *VOLTS) == values(again.remote, *VOLTS)).all()
    difference = values(first.remote, *VOLTS) - values(other.remote, *VOLTS)
    assert difference.std() == pytest.approx(np.sqrt(2) * PEAK_KV / 100, rel=0.1)
    counts = np.array([channel.values / channel.step for channel in first.local.analog])
    assert counts == pytest.approx(counts.round(), abs=1e-6) and 32_000 < np.abs(counts).max() <= 32_767


def test_the_instrument_transformers_distort_only_their_own_channels():
    fault = [{"position_pu": 0, "angle_deg": 0}]
    ideal, real = run(fault=fault), run(fault=fault, local={"ct": {"knee_v": 150}, "vt": {"capacitive": True}})
    assert peak(ideal.local, "VA", 0.12, 0.16) < 0.1 and peak(real.local, "VA", 0.12, 0.16) > 5
    assert peak(real.local, "IA", 0.125, 0.145) < 0.8 * peak(ideal.local, "IA", 0.125, 0.145)
    assert (values(real.remote, *VOLTS, *AMPS) == values(ideal.remote, *VOLTS, *AMPS)).all()
    assert real.settings.inputs.capacitive_vt


def test_the_settings_put_the_far_load_beside_the_far_source_and_take_overrides():
    settings = run(remote={"load": [{"power_mw": 529}]}, settings={"line": {"z0_ohm": [30, 200]}}).settings
    assert complex(*settings.remote_source.z1_ohm) == pytest.approx(1 / (1 / (2.5 + 28j) + 1 / 100))
    assert settings.line.z0_ohm == (30, 200) and settings.line.z1_ohm == (5.5, 63)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"local": {"source": None}, "remote": {"source": None}}, "an island with no source"),
        ({"local": {"breaker": {"open_s": 0}}, "remote": {"source": None}}, "the line is an island"),
        ({"local": {"source": {"z1_ohm": [0, 0]}}}, "z1_ohm is a zero impedance"),
        ({"line": {"z1_ohm": [0, 0]}}, "z1_ohm"),
        ({"line": {"length_km": 3, "z1_ohm": [0.1, 1.2]}, "run": {"step_us": 20}}, "too long for the line"),
        ({"run": {"step_us": 100}}, "too long for a recorder at 4800 Hz"),
        ({"run": {"step_us": 20}, "local": {"harmonic": [{"order": 99, "current_a": 1}]}}, "harmonic at 5940 Hz"),
        ({"run": {"duration_s": 30, "step_us": 1}}, "more than 2,000,000 steps"),
        ({"parallel_line": {"z0m_ohm": [30, 100]}}, "mutual values must be below"),
        ({"series_capacitor": {"position_km": 151, "reactance_ohm": 20}}, "beyond the line's 150 km"),
        ({"series_capacitor": {"position_km": 15}}, "reactance_ohm is missing"),
        ({"fault": [{"where": "parallel"}]}, "needs the table"),
        ({"fault": [{"time_s": 0.2}]}, "after the run ends"),
        ({"local": {"breaker": {"close_s": 0.02}}, "remote": {"breaker": {"open_s": 0}}}, "the line starts dead"),
        ({"settings": {"line": {"lenght_km": 5}}}, "lenght_km"),
    ],
)
def test_what_cannot_be_solved_is_refused_with_its_cause(changes, cause):
    with pytest.raises(InputError, match=cause):
        run(**changes)
