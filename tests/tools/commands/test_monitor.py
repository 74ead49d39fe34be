import cmath
import json
import math

import pytest

from host_sim.rig import adc
from host_sim.settings import schema
from tests.support.host_board import SETTINGS, Running


def balanced(kv, amperes, lag_deg, frequency_hz):
    scale = adc.board_scale(schema.load(SETTINGS), "")
    phasors = [1000 * kv / scale.volts_per_count, cmath.rect(amperes / scale.amps_per_count, -math.radians(lag_deg))]
    for k in range(10**6):
        turns = [frequency_hz * k / scale.rate_hz - phase / 3 for phase in range(3)]
        yield [round((p * cmath.rect(math.sqrt(2), math.tau * turn)).real) for p in phasors for turn in turns]


def test_it_shows_primary_rms_phasors_and_the_frequency(cli, monkeypatch):
    Running(signal=balanced(132.8, 800, 25, 60.1)).plug_in(monkeypatch).wait(1)
    status, out, _ = cli("monitor", "--device", "bench", "--json", "--count", 2, "--interval", 0.01)
    first, reading = map(json.loads, out.splitlines())
    assert status == 0 and reading["protecting"] and reading["alarms"] == []
    assert reading["uptime_s"] > first["uptime_s"]
    assert reading["frequency_hz"] == pytest.approx(60.1, abs=0.01)
    for name, rms, unit, angle in ("vb", 132.8, "kV", -120), ("ia", 800, "A", -25):
        expected = {"rms": pytest.approx(rms, rel=0.005), "unit": unit, "angle_deg": pytest.approx(angle, abs=0.5)}
        assert reading["phasors"][name] == expected


def test_it_names_an_alarm_and_says_that_the_relay_is_not_protecting(cli, monkeypatch):
    Running(signal=[]).plug_in(monkeypatch).wait(0.6)
    status, out, _ = cli("monitor", "--device", "bench", "--count", 1)
    assert status == 0 and out.startswith("NOT PROTECTING") and "ALARM stuck_adc: the ADC is dead" in out
