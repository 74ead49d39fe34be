"""The contact inputs of the manual's table, and the relays' driver, in ngspice. `-s` prints the figures."""

import re

import numpy as np
import pytest

from tests.support.spice import ROOT, corners, needs_ngspice, run

pytestmark = needs_ngspice

LOW_V, HIGH_V = 0.8, 2.0  # the Pico's input levels
R12_W, D4_W, LED_REVERSE_V = 3, 1, 6
ROW = r"^\| [^|]+ V \| ([\d.]+) kΩ \| (\d+) V[^|]* \| (\d+) V \| (\d+) to (\d+) V \|$"


@pytest.fixture(params=range(3), ids=["24 V", "48 V", "110 V"])
def row(request):
    rows = re.findall(ROW, (ROOT / "docs/reference/board.md").read_text("utf-8"), re.M)
    return [float(figure) for figure in rows[request.param]]


def inputs(folder, row, source, analysis, probe="v(pin{})"):
    """The abscissas, and a row for each corner. The least transfer ratio allows for heat and age."""
    ohms, zener = 1e3 * row[0], row[1]
    parts = corners(
        {
            "ohms": (0.99 * ohms, 1.01 * ohms),
            "zener": (0.95 * zener, 1.05 * zener),
            "ctr": (0.2, 2),
            "volts": (1, 1.2),
            "inside": ("32k", "86k"),
        }
    )
    lines = [f"VB plus 0 {source}", *(f"X{n} plus 0 pin{n} contact_input {part}" for n, part in enumerate(parts))]
    table = run(folder, "contacts.cir", lines, analysis, [probe.format(n) for n in range(len(parts))])
    return table[0, :, 0], table[..., 1]


def test_it_is_off_and_on_where_the_manual_says(tmp_path, row):
    *_, off_v, on_v, most_v = row
    volts, pins = inputs(tmp_path, row, 0, f"dc VB {-most_v} {most_v} {most_v / 300}")
    last_off, first_on = volts[(pins > HIGH_V).all(0)].max(), volts[(pins < LOW_V).all(0)].min()
    print(f"off up to {last_off:.1f} V, on from {first_on:.1f} V")
    assert (pins[:, volts <= off_v] > HIGH_V).all() and (pins[:, volts >= on_v] < LOW_V).all()


def test_it_follows_its_contact_within_a_millisecond(tmp_path, row):
    times_s, pins = inputs(tmp_path, row, f"PULSE(0 {row[3]} 1m 1u 1u 3m 1)", "tran 20u 7m")
    on, off = (pins < LOW_V).all(0), (pins > HIGH_V).all(0)
    assert on[(times_s > 2e-3) & (times_s < 4e-3)].all() and off[(times_s < 1e-3) | (times_s > 5e-3)].all()


def test_no_part_is_beyond_its_rating_either_way_round(tmp_path, row):
    sweep = f"dc VB {-row[4]} {row[4]} {row[4]}"
    volts, clamp = inputs(tmp_path, row, 0, sweep, "v(x{}.clamp)")
    _, led = inputs(tmp_path, row, 0, sweep, "v(x{}.led)")
    amps = (volts - clamp) / (990 * row[0])
    assert (amps * (volts - clamp)).max() < 0.7 * R12_W and (amps * (clamp - led)).max() < D4_W / 2
    assert led.min() > -LED_REVERSE_V


def test_the_driver_operates_the_relay_and_clamps_its_coil(tmp_path):
    parts = list(zip((4.75, 4.75, 5.25), (56, 68, 56), strict=True))
    lines = ["VG pin 0 PULSE(0 2.62 1m 1u 1u 20m 1)"]  # a pin's least high level
    lines += [f"X{n} pin coil{n} relay_driver supply={v} ohms={ohms}" for n, (v, ohms) in enumerate(parts)]
    table = run(tmp_path, "contacts.cir", lines, "tran 50u 40m", [f"v(coil{n})" for n in range(len(parts))])
    for (supply_v, _), (times_s, volts) in zip(parts, table.transpose(0, 2, 1), strict=True):
        on_v, off_v = supply_v - np.interp([0.02, 0.04], times_s, volts)
        assert on_v > 1.2 * 3.5 and abs(off_v) < 0.5 and volts.max() < supply_v + 1  # it needs 3.5 V when cold
