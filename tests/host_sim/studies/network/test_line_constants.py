import json
import tomllib
from pathlib import Path

import msgspec
import numpy as np
import pytest

from host_sim.settings import schema
from host_sim.studies.network.line_constants import line_constants
from host_sim.studies.network.tower import Tower

EXAMPLE = Path(__file__).parents[4] / "examples" / "tower.toml"


def constants(**tower):
    return line_constants(msgspec.convert({"length_km": 1, **tower}, Tower))


def test_a_line_with_an_earthed_neutral_matches_configuration_601_of_the_ieee_13_node_feeder():
    published_ohm_per_mile = np.array(
        [
            [0.3465 + 1.0179j, 0.1560 + 0.5017j, 0.1580 + 0.4236j],
            [0.1560 + 0.5017j, 0.3375 + 1.0478j, 0.1535 + 0.3849j],
            [0.1580 + 0.4236j, 0.1535 + 0.3849j, 0.3414 + 1.0348j],
        ]
    )
    line = constants(
        frequency_hz=60,
        conductor=[
            {"name": "phase", "diameter_mm": 23.5, "gmr_mm": 9.47938, "resistance_ohm_per_km": 0.115575},
            {"name": "neutral", "diameter_mm": 14.3, "gmr_mm": 2.48107, "resistance_ohm_per_km": 0.367852},
        ],
        circuit=[{"conductor": "phase", "x_m": [0.762, 0, 2.1336], "height_m": [8.5344] * 3}],
        earth_wire=[{"conductor": "neutral", "x_m": 1.2192, "height_m": 7.3152}],
    )
    # The published figures keep only the first terms of Carson's series.
    np.testing.assert_allclose(line.z_ohm_per_km * 1.609344, published_ohm_per_mile, rtol=0.003)


def test_bundles_of_four_match_the_500_kv_line_of_acha():
    line = constants(
        frequency_hz=50,
        # The geometric mean radius is that of a tube 21 mm across with a bore of 9 mm.
        conductor=[{"name": "panther", "diameter_mm": 21, "gmr_mm": 8.767, "resistance_ohm_per_km": 0.1363}],
        circuit=[
            {
                "conductor": "panther",
                "x_m": [-12.65, 0, 12.65],
                "height_m": [27.5] * 3,
                "bundle": 4,
                "bundle_spacing_m": 0.46,
            }
        ],
    )
    np.testing.assert_allclose(line.z_ohm_per_km[0], [0.08034 + 0.53832j, 0.04626 + 0.27333j, 0.04623 + 0.22981j], 1e-3)
    susceptances_us_per_km = line.c_nf_per_km.real * 2 * np.pi * 50 / 1000
    np.testing.assert_allclose(susceptances_us_per_km[0], [3.35963, -0.80958, -0.30514], 1e-3)
    assert susceptances_us_per_km[1, 1] == pytest.approx(3.52714, 1e-3)


def test_the_double_circuit_example_matches_opendss(cli):
    """The figures are from OpenDSS (DSS-Python 0.15.7, full Carson model), given the example's fourteen wires."""
    result = json.loads(cli("lineconstants", EXAMPLE, "--json")[1])
    expected = {
        "z1_ohm_per_km": [0.0316339, 0.3199590],
        "z0_ohm_per_km": [0.1678879, 0.8145843],
        "z0m_ohm_per_km": [0.1360084, 0.4030020],
        "c1_nf_per_km": 11.40585,
        "c0_nf_per_km": 6.98962,
        "c0m_nf_per_km": 1.89175,
    }
    for key, value in expected.items():
        assert result[key] == pytest.approx(value, rel=1e-4), key


def test_the_output_is_a_settings_file(cli, tmp_path):
    status, out, _ = cli("lineconstants", EXAMPLE)
    (tmp_path / "line.toml").write_text(out)
    result = json.loads(cli("lineconstants", EXAMPLE, "--json")[1])
    assert status == 0
    assert schema.load(tmp_path / "line.toml").parallel_line is not None
    assert tomllib.loads(out)["line"]["z0_ohm"] == pytest.approx(80 * np.array(result["z0_ohm_per_km"]), rel=1e-4)


def test_the_matrix_is_ready_to_paste(cli, tmp_path):
    plain, out = (cli("lineconstants", EXAMPLE, *flags)[1] for flags in ([], ["--untransposed"]))
    (tmp_path / "line.toml").write_text(out)
    line, transposed = schema.load(tmp_path / "line.toml").line, tomllib.loads(plain)["line"]
    assert [line.ohms(k) for k in (1, 0)] == pytest.approx([complex(*transposed[f"z{k}_ohm"]) for k in (1, 0)], 1e-4)
    assert max(map(abs, line.asymmetry_ohm())) > 0.03 * abs(line.ohms(1))
    assert all(f"# {row}" in plain for row in out.splitlines() if row.startswith(("phase_ohm", "  [")))


def test_the_second_circuit_has_its_own_constants(cli, tmp_path):
    first, _, second = EXAMPLE.read_text().rpartition("bundle = 2\nbundle_spacing_m = 0.4\n")
    (tmp_path / "tower.toml").write_text(first + second)
    twin, single = (
        json.loads(cli("lineconstants", tmp_path / "tower.toml", "--json", "--circuit", n)[1]) for n in "12"
    )
    assert single["z1_ohm"][0] == pytest.approx(2 * twin["z1_ohm"][0], rel=0.02)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("x_m = 5.0", "x_m = -5.0", "earth wire 1 touches earth wire 2"),
        ("bundle_spacing_m = 0.4", "bundle_spacing_m = 0.02", "touches another wire of its bundle"),
        ("bundle_spacing_m = 0.4", "", "bundle_spacing_m"),
        ("sag_m = 12", "sag_m = 30", "phase C of circuit 1 sags to the ground"),
        ('conductor = "shield"', 'conductor = "steel"', 'must be named "steel"'),
        ("gmr_mm = 12.3", "gmr_mm = 24", "gmr_mm cannot exceed"),
        ("diameter_mm = 14.0", "diameter_mm = 0.014", "diameter_mm"),
    ],
)
def test_an_impossible_tower_is_refused(cli, tmp_path, old, new, cause):
    (tmp_path / "tower.toml").write_text(EXAMPLE.read_text().replace(old, new))
    status, out, err = cli("lineconstants", tmp_path / "tower.toml")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err and "tower.toml" in err
