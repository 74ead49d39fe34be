import json
import math

import numpy as np
import pytest

from host_sim.settings import schema
from host_sim.studies.calibration import slope_table
from host_sim.studies.calibration.constants import Observation, fit_delta_r, fit_phase_jump

SCENARIO = """
system = { frequency_hz = 50, voltage_kv = 45 }
run = { duration_s = 0.2 }
line = { length_km = 20, z1_ohm = [5, 8], z0_ohm = [10, 29] }
local = { source = { z1_ohm = [2, 9], z0_ohm = [3, 13], angle_deg = -5 } }
remote = { source = { z1_ohm = [10, 20], z0_ohm = [17, 55] } }
fault = [{ angle_deg = 0 }]
sweep = { resistances_ohm = [5, 15], positions_pu = [0.3, 0.9] }
"""


def test_delta_r_constants_are_recovered_despite_wild_cases():
    observations = [
        Observation(0.7 * (1 - (0.8 if abs(change) < 0.5 else 0.05) * change**2), {"takagi": 0.7}, change, 0, False)
        for change in np.linspace(-1.2, 1.2, 21)
    ]
    observations += [Observation(0.1, {"takagi": 0.7}, change, 0, False) for change in (0.3, 0.9)]
    assert fit_delta_r(observations, "takagi", False) == {"delta_r_low_factor": 0.8, "delta_r_factor": 0.05}


def test_the_limiters_constant_is_recovered():
    observations = [
        Observation(0.7 - 0.02 * change * math.exp(change), {"modal": 0.7}, change, 0, False)
        for change in (0.1, 0.2, 0.6, 0.9)
    ]
    assert fit_delta_r(observations, "modal", True) == {"delta_r_limiter_factor": 0.02}


def test_a_phase_jump_curve_is_recovered_for_the_direction_that_was_seen():
    observations = [
        Observation(0.6 * (1 + min(2e-12 * math.exp(4.5 * jump), 0.5)), {"reactance": 0.6}, 0, jump, False)
        for jump in np.linspace(5, 6, 12)
    ]
    assert fit_phase_jump(observations, "reactance", 0.5) == {"phase_jump_export": [pytest.approx(-2e-12, abs=0), 4.5]}


def test_calibration_writes_settings_that_help_on_faults_it_has_not_seen(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(slope_table, "POSITIONS_PU", [0.2, 1.0])
    monkeypatch.chdir(tmp_path)
    (tmp_path / "line.toml").write_text(SCENARIO)
    arguments = "calibrate", "line.toml", "--cases", 8, "--jump-method", "differential_equation", "--jobs", 1
    status, out, _ = cli(*arguments, "--json")
    rows = {row["method"]: row for row in json.loads(out)["held_out"]}
    assert status == 0 and rows["slope"]["before"] is None
    for name in "takagi_delta_r", "differential_equation_phase_jump":
        assert rows[name]["helps"] and rows[name]["fitted"] < rows[name]["before"]

    settings = schema.load(tmp_path / "line_calibrated.toml")
    assert settings.locator.phase_jump_import and settings.locator.phase_jump_export is None
    ground = settings.slope_table.ground
    far_ohm = ground.voltage_v[-1][0] / ground.current_a[-1][0]
    assert far_ohm == pytest.approx(abs(5 + 8j), rel=0.1)
    assert "already exists" in cli(*arguments)[2]


@pytest.mark.parametrize(
    ("options", "cause"), [(["-o", "line.toml", "--force"], "the scenario itself"), (["-o", "out.csv"], "end in .toml")]
)
def test_a_bad_output_is_refused_before_the_work(cli, tmp_path, monkeypatch, options, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "line.toml").write_text(SCENARIO)
    status, _, err = cli("calibrate", "line.toml", *options)
    assert status == 2 and cause in err
    assert (tmp_path / "line.toml").read_text() == SCENARIO
