import cmath
import itertools
import json
import math
import tomllib

import numpy as np
import pytest

from firmware.core import inputs
from firmware.core.frame import FULL_SCALE
from firmware.core.kernel import words
from firmware.service import codec, store
from host_sim.rig import adc
from host_sim.settings import schema
from tests.support.host_board import RECORD, SETTINGS, Running, settings_with

ROLES = ("va", "vb", "vc", "ia", "ib", "ic")
ERRORS = [(1.008, 0.5), (0.99, -0.3), (1, 0), (1.03, 2.5), (0.96, 0), (1.001, -1)]  # gain and degrees
INJECTION = ("--volts", 66.4, "--amps", 4, "--lag", 30, "--device", "bench")


def injected(errors, frequency_hz=60.2):
    settings = schema.load(SETTINGS)
    scale, (vt, ct) = adc.board_scale(settings, ""), (settings.inputs.vt_ratio, settings.inputs.ct_ratio)
    sizes = (
        66.4 * vt[0] / vt[1] / scale.volts_per_count,
        cmath.rect(4 * ct[0] / ct[1] / scale.amps_per_count, -math.pi / 6),
    )
    phasors = np.array([size * cmath.rect(math.sqrt(2), -math.tau * k / 3) for size in sizes for k in range(3)])
    phasors *= [cmath.rect(gain, math.radians(degrees)) for gain, degrees in errors]
    noise = np.random.default_rng(0)
    for frame in itertools.count():
        turned = phasors * cmath.rect(1, math.tau * frequency_hz * frame / scale.rate_hz)
        yield np.rint(turned.real + noise.normal(5, 1, 6)).astype(int).tolist()


@pytest.fixture
def board(monkeypatch):
    def power_up(errors, files=None):
        running = Running(files, injected(errors)).plug_in(monkeypatch)
        running.wait(0.5)
        monkeypatch.setattr("time.sleep", running.wait)

    return power_up


def test_the_measured_trim_cancels_each_inputs_error_and_is_found_again_once_flashed(cli, board):
    board(ERRORS)
    status, table, _ = cli("trim", "--settings", SETTINGS, *INJECTION)
    trim = tomllib.loads(table)["trim"]
    assert status == 0 and tuple(trim) == ROLES
    for role, (gain, degrees) in zip(ROLES, ERRORS, strict=True):
        assert trim[role] == [pytest.approx(1 / gain, abs=3e-4), pytest.approx(-degrees, abs=0.03)]

    board(ERRORS, settings_with(table))
    phasors = json.loads(cli("monitor", "--device", "bench", "--json", "--count", 1)[1])["phasors"]
    assert [phasors[role]["angle_deg"] for role in ROLES] == pytest.approx([0, -120, 120, -30, -150, 90], abs=0.35)
    assert phasors["ia"]["rms"] == pytest.approx(phasors["ib"]["rms"], rel=0.005)
    again = json.loads(cli("trim", "--settings", SETTINGS, *INJECTION, "--json")[1])["trim"]
    assert np.array(list(again.values())) == pytest.approx(np.array(list(trim.values())), abs=0.03)


@pytest.mark.parametrize(
    "channel, error, words",
    [(4, (1, 180), "ib reads 100 %"), (0, (1, 180), "va reads 100 %"), (2, (0, 0), "vc reads too little")],
)
def test_a_wiring_fault_is_not_trimmed_away(cli, board, channel, error, words):
    board([error if k == channel else (1, 0) for k in range(6)])
    status, out, err = cli("trim", "--settings", SETTINGS, *INJECTION)
    assert (status, out) == (2, "") and words in err


def test_a_replay_is_not_trimmed(cli, tmp_path):
    (tmp_path / "s.toml").write_text(SETTINGS.read_text() + "[trim]\nia = [1.1, 4]\n")
    trimmed, plain = (cli("replay", RECORD, "--settings", path, "--json") for path in (tmp_path / "s.toml", SETTINGS))
    assert json.loads(trimmed[1])["events"] == json.loads(plain[1])["events"]


@pytest.mark.parametrize("line", ["ia = [1.2, 0]", "va = [1, -5]", "va = [nan, 0]", "ia2 = [1, 0]", "ia = 1.01"])
def test_an_impossible_trim_is_refused(cli, tmp_path, line):
    (tmp_path / "s.toml").write_text(f"{SETTINGS.read_text()}[trim]\n{line}\n")
    status, _, err = cli("check", tmp_path / "s.toml")
    assert status == 2 and "trim" in err and line[:2] in err


def test_the_largest_trim_neither_overflows_nor_hides_clipping():
    stored = settings_with("[trim]\nva = [1.1, 4]\nvb = [1.1, -4]\nvc = [0.9, 0]\n")[store.SETTINGS]
    state, frame, seen = inputs.Inputs(), words(8), []
    inputs.set_up(state, codec.decode(stored[8:-4])["config"])
    assert all((abs(each.weight) + abs(each.last_weight)) * 32768 < 2**31 - inputs.UNITY for each in state.channels)
    for count in -32766, 32766, 32767:
        frame[0] = frame[1] = frame[2] = frame[3] = count
        inputs.condition(state, frame)
        seen.append(list(frame[:4]))
    assert seen[1][0] == FULL_SCALE and seen[1][2:] == [29490, 32766] and seen[2] == [FULL_SCALE] * 4
