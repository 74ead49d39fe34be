"""The board's analog inputs in ngspice, at every corner of their parts' tolerances. `-s` prints the figures."""

import itertools

import numpy as np
import pytest

from firmware.core.frame import FULL_SCALE
from host_sim.rig import adc
from host_sim.rig.adc import input_filter
from host_sim.settings import schema
from tests.support.spice import ROOT, corners, needs_ngspice, run

pytestmark = needs_ngspice

RESISTOR, CAPACITOR, RATIO = (0.999, 1.001), (0.99, 1.01), (0.997, 1.003)
AMPLIFIER = {"feedback": RESISTOR, "shunt": RESISTOR, "series": RESISTOR, "c1": CAPACITOR, "c2": CAPACITOR}
TRANSFORMERS = {  # 87 H gives the 20 minutes of arc into 50 ohm that a ZMPT101B may have
    "voltage": {"dropper": RESISTOR, "load": RESISTOR, "ratio": RATIO, "henries": (87, 1e4)},
    "current": {"load": RESISTOR, "ratio": RATIO, "henries": (50, 1e4)},
}


def simulate(folder, kind, parts, sweep):
    """The frequencies, and the converter's volts for each secondary volt or ampere: a row for each pair in `parts`."""
    lines = []
    for n, (transformer, amplifier) in enumerate(parts):
        lines.append(f"V{n} in{n} 0 AC 1" if kind == "voltage" else f"I{n} 0 in{n} AC 1")
        lines += [f"XT{n} in{n} b{n} {kind}_input {transformer}", f"XA{n} b{n} out{n} amplifier {amplifier}"]
    table = run(folder, "front_end.cir", lines, f"ac {sweep}", [f"v(out{n})" for n in range(len(parts))])
    return table[0, :, 0], table[..., 1] + 1j * table[..., 2]


def wanted_gain(kind):
    """What the default full scales assume of a 5 A CT and a 115 V VT."""
    line = {"length_km": 100, "z1_ohm": [4, 42], "z0_ohm": [20, 130]}
    inputs = {"ct_ratio": [2000, 5], "vt_ratio": [230000, 115]}
    data = {"system": {"frequency_hz": 60, "voltage_kv": 230}, "inputs": inputs, "line": line}
    scale = adc.board_scale(schema.convert(data, "example", ROOT), "example")
    return 10 / FULL_SCALE / (scale.volts_per_count / 2000 if kind == "voltage" else scale.amps_per_count / 400)


def test_gain_and_phase_match_at_every_corner(tmp_path):
    errors = {}
    for kind, tolerances in TRANSFORMERS.items():
        parts = list(itertools.product(corners(tolerances), corners(AMPLIFIER)))
        hertz, gains = simulate(tmp_path, kind, parts, "lin 3 50 60")
        errors[kind] = gains / wanted_gain(kind) / input_filter.response(hertz)
    gain_percent = 100 * max(np.abs(np.abs(error) - 1).max() for error in errors.values())
    apart_deg = np.abs(np.angle(errors["voltage"][:, None] / errors["current"][None], deg=True)).max()
    print(f"gain within {gain_percent:.2f} %, voltage and current within {apart_deg:.2f} degrees")
    assert 0.5 < gain_percent < 0.85 and 0.4 < apart_deg < 0.65


def test_the_core_balance_input_has_the_default_range_and_leads_by_little(tmp_path):
    settings = schema.load(ROOT / "examples/feeders/compensated.toml")
    wanted = 10 / FULL_SCALE / (adc.board_scale(settings, "").residual_per_count / 50)
    parts = list(itertools.product(corners(TRANSFORMERS["current"]), corners(AMPLIFIER)))
    hertz, gains = simulate(tmp_path, "core_balance", parts, "lin 3 50 60")
    errors = gains / wanted / input_filter.response(hertz)
    assert np.abs(np.abs(errors) - 1).max() < 0.01 and 0.5 < np.abs(np.angle(errors, deg=True)).max() < 0.8


def test_half_of_r3_gives_the_range_for_a_neutral_that_can_move(tmp_path):
    scale = adc.board_scale(schema.load(ROOT / "examples/feeders/compensated.toml"), "")
    hertz, (gains,) = simulate(tmp_path, "voltage", [("load=0.499", "")], "lin 3 50 60")
    wanted = 10 / FULL_SCALE / (scale.volts_per_count * 115 / 20000)
    assert gains / wanted == pytest.approx(input_filter.response(hertz), rel=0.005)


@pytest.mark.parametrize("kind", TRANSFORMERS)
def test_the_hosts_model_is_the_circuit(tmp_path, kind):
    hertz, (gains,) = simulate(tmp_path, kind, [("", "")], "dec 10 50 2000")
    assert gains / wanted_gain(kind) == pytest.approx(input_filter.response(hertz), rel=0.01)


def test_the_filter_is_quick_and_still_weakens_what_would_alias_to_the_fundamental():
    assert -np.angle(input_filter.response(60)) / (2 * np.pi * 60) == pytest.approx(0.42e-3, rel=0.01)
    assert 20 * np.log10(np.abs(input_filter.response([31 * 50, 31 * 60]))) == pytest.approx([-18.5, -21.6], abs=0.1)


def test_t2_as_wound_carries_a_fully_offset_full_scale_current(tmp_path):
    """The manual's core holds 2,000 turns x 0.85 cm2 x 1.2 T. X/R is 20, at 50 Hz."""
    lines = ["BI 0 in I=70*sqrt(2)*(exp(-time*314.16/20)-cos(314.16*time))", "XT in b current_input henries=1000"]
    ((times_s, volts),) = run(tmp_path, "front_end.cir", lines, "tran 100u 0.4 uic", ["v(xt.core)"]).transpose(0, 2, 1)
    assert 0.17 < np.abs(np.cumsum(volts[1:] * np.diff(times_s))).max() < 2000 * 0.85e-4 * 1.2
