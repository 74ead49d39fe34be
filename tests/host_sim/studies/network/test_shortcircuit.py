import cmath
import json
import tomllib
from pathlib import Path

import numpy as np
import pytest

from host_sim.settings import schema
from host_sim.studies.network import description
from host_sim.studies.network.model import Branch, Mutual, Network, Source
from host_sim.studies.network.sequence import TO_PHASES
from host_sim.studies.network.shortcircuit import FAULT_TYPES, solve

FIVE_BUS = Path(__file__).parents[4] / "examples" / "five_bus.toml"

TWO_SOURCES = """
base_kv = 230
source = [
    { bus = "S", z1_ohm = [1, 20], z0_ohm = [2, 15] },
    { bus = "R", z1_ohm = [3, 40], z0_ohm = [5, 70] },
]
line = [
    { buses = ["S", "R"], z1_ohm = [4, 30], z0_ohm = [20, 90], length_km = 80 },
]
"""

STEP_DOWN = """
bus_kv = { grid = 110, bus = 20, end = 20 }
source = [{ bus = "grid", z1_pu = [0, 0.1], z0_pu = [0, 0.1] }]
transformer = [{ buses = ["grid", "bus"], z1_pu = [0, 0.2], vector_group = "Dyn1" }]
line = [{ buses = ["bus", "end"], z1_pu = [0, 0.4], z0_pu = [0, 1.2], length_km = 5 }]
"""


@pytest.fixture
def study(cli, tmp_path):
    def run(text, *arguments):
        (tmp_path / "net.toml").write_text(text)
        status, out, err = cli("shortcircuit", tmp_path / "net.toml", "--json", *arguments)
        assert (status, err) == (0, "")
        return json.loads(out)

    return run


@pytest.mark.parametrize(
    ("at", "published"), [(0, 2.7603), (0.2, 2.7499), (0.4, 2.7416), (0.6, 2.7354), (0.8, 2.7313), (1, 2.7293)]
)
def test_the_five_bus_example_reproduces_the_published_table(study, at, published):
    result = study(FIVE_BUS.read_text(), "--line", "3-4", "--at", at)
    assert result["fault_current_pu"] == pytest.approx(published, abs=1e-4)


def test_the_published_branch_currents_are_found_from_either_end(study):
    forward = study(FIVE_BUS.read_text(), "--line", "3-4", "--at", 0.6)
    backward = study(FIVE_BUS.read_text(), "--line", "4-3", "--at", 0.4)
    assert [forward["near_current_pu"], forward["far_current_pu"]] == pytest.approx([1.5238, 1.2116], abs=1e-4)
    assert [backward["far_current_pu"], backward["near_current_pu"]] == pytest.approx([1.5238, 1.2116], abs=1e-4)


def phase_matrix(z1, z0):
    return (z0 - z1) / 3 * np.ones((3, 3)) + z1 * np.eye(3)


@pytest.mark.parametrize("fault_type", FAULT_TYPES)
def test_every_fault_on_a_loaded_double_circuit_matches_nodal_analysis_in_phases(fault_type):
    z1, z0, z0m, m, fault, ground = 0.01 + 0.1j, 0.05 + 0.3j, 0.04 + 0.15j, 0.3, 0.04, 0.02
    sources = [Source("S", 0.01 + 0.08j, 0.05j, 1.05), Source("R", 0.02 + 0.2j, 0.01 + 0.3j, cmath.rect(1, -0.3))]
    network = Network("net", 100, {}, [Branch("S", "R", z1, z0)] * 2, sources, mutuals=[Mutual(0, 1, z0m)])
    study = solve(network, network.line("S-R:1"), m, fault_type, fault, ground)

    # Nodes: S, R, the fault point, the point beside it on the other circuit, and the fault's star point.
    s, r, point, beside = np.eye(13)[:12].reshape(4, 3, 13)
    star = np.eye(13)[12]
    coupling = np.full((3, 3), z0m / 3)
    line = np.linalg.inv(np.block([[phase_matrix(z1, z0), coupling], [coupling, phase_matrix(z1, z0)]]))
    near, far = np.vstack([s - point, s - beside]), np.vstack([r - point, r - beside])
    matrix = near.T @ line @ near / m + far.T @ line @ far / (1 - m)
    injections = np.zeros(13, complex)
    for nodes, source in zip((s, r), sources, strict=True):
        admittances = np.linalg.inv(phase_matrix(source.z1, source.z0))
        matrix += nodes.T @ admittances @ nodes
        injections += nodes.T @ admittances @ (source.emf * TO_PHASES[:, 1])
    phases = ["ABC".index(letter) for letter in fault_type.removesuffix("G")]
    legs = point[phases] - star
    matrix += legs.T @ legs / (fault / 2 if len(phases) == 2 else fault)
    if fault_type.endswith("G"):
        matrix += np.outer(star, star) / (ground if len(phases) == 2 else 1e-12)
    voltages = np.linalg.solve(matrix, injections)

    np.testing.assert_allclose(study.voltages["R"], r @ voltages, atol=1e-7)
    np.testing.assert_allclose(study.fault_voltage, point @ voltages, atol=1e-7)
    np.testing.assert_allclose(study.end_currents[:, 0].ravel(), line @ near @ voltages / m, atol=1e-6)
    np.testing.assert_allclose(study.far_current, (line @ far @ voltages)[:3] / (1 - m), atol=1e-6)


def test_the_settings_load_and_hold_the_remote_source(study, tmp_path):
    result = study(TWO_SOURCES, "--line", "S-R", "--at", 0.2)
    (tmp_path / "relay.toml").write_text(result["settings"])
    assert schema.load(tmp_path / "relay.toml").remote_source is not None
    assert tomllib.loads(result["settings"]) == {
        "line": {"length_km": 80, "z1_ohm": [4, 30], "z0_ohm": [20, 90]},
        "remote_source": {"z1_ohm": [3, 40], "z0_ohm": [5, 70]},
    }
    assert result["equivalents_pu"]["z1"]["transfer"] is None


def test_the_equivalents_of_a_meshed_network_feed_the_fault_as_the_network_does(study):
    result = study(FIVE_BUS.read_text(), "--line", "3-4", "--at", 0.3, "--type", "AG")
    positive, zero = result["equivalents_pu"]["z1"], result["equivalents_pu"]["z0"]
    z = {key: (complex(*positive[key]), complex(*zero[key])) for key in positive}
    branches = [Branch("3", "4", 0.03j, 0.09j), Branch("3", "4", *z["transfer"])]
    reduced = Network("net", 100, {}, branches, [Source("3", *z["local"]), Source("4", *z["remote"])])
    fed = solve(reduced, reduced.line("3-4:1"), 0.3, "AG", 0.16j)
    assert abs(fed.near_current[0]) == pytest.approx(result["near_current_pu"])
    drop = fed.voltages["4"].sum() / fed.far_current.sum()
    assert -drop == pytest.approx(z["infeed"][1])


def test_a_coupled_circuit_is_kept_out_of_the_sources(study):
    second = '{ buses = ["R", "S"], z1_ohm = [4, 30], z0_ohm = [20, 90], name = "other" },\n]\n'
    text = TWO_SOURCES.removesuffix("]\n") + second + 'mutual = [{ lines = ["S-R:1", "other"], z0m_ohm = [15, 50] }]'
    result = study(text, "--line", "S-R:1", "--at", 1, "--type", "AG")
    settings = tomllib.loads(result["settings"])
    assert settings["parallel_line"] == {"z0m_ohm": [15, 50]}
    assert settings["remote_source"]["z0_ohm"] == [5, 70]
    behind, beyond = 2 + 15j + (35 + 140j) / 2, 5 + 70j
    assert complex(*result["thevenin_pu"]["z0"]) * 529 == pytest.approx(behind * beyond / (behind + beyond))


def test_a_delta_wye_transformer_grounds_the_feeder_and_shifts_its_currents(study):
    result = study(STEP_DOWN, "--line", "bus-end", "--at", 0.5, "--type", "AG")
    current = 3 / (2 * 0.5 + 0.8)
    assert result["fault_current_pu"] == pytest.approx(current)
    assert result["fault_current_ka"] == pytest.approx(current * 100 / 20 / 3**0.5)
    high_side = [size for size, _ in result["branch_currents_pu"][1]["from"]]
    assert high_side == pytest.approx([current / 3**0.5, 0, current / 3**0.5])
    assert tomllib.loads(result["settings"])["line"]["radial"] is True


def test_an_ungrounded_feeder_draws_no_current_and_raises_its_healthy_phases(study):
    result = study(STEP_DOWN.replace("Dyn1", "YNd1"), "--line", "bus-end", "--at", 0.5, "--type", "AG")
    assert result["fault_current_pu"] == pytest.approx(0, abs=1e-6)
    assert [size for size, _ in result["bus_voltages_pu"]["bus"]] == pytest.approx([0, 3**0.5, 3**0.5], abs=1e-5)
    assert "Nothing grounds" in result["notes"][0]


def test_a_load_draws_its_power_before_the_fault(tmp_path):
    text = STEP_DOWN.replace("z0_pu = [0, 0.1]", "z0_pu = [0, 0.1], emf_pu = [1, 0]")
    (tmp_path / "net.toml").write_text(text + 'load = [{ bus = "end", power_mva = [8, 6] }]')
    network, _ = description.read(tmp_path / "net.toml")
    study = solve(network, network.line("bus-end"), 0.5, "ABC", 1e9)
    assert abs(study.near_current[0]) == pytest.approx(1 / abs(0.7j + 8 + 6j))


def test_the_text_gives_the_answer_first(cli):
    status, out, _ = cli("shortcircuit", FIVE_BUS, "--line", "3-4", "--at", 0.6, "--type", "bc", "--fault-ohm", 5.29)
    assert status == 0
    assert out.startswith("BC fault on line 3-4, 0.6 of the way from bus 3, through 0.01000 + j0.00000 pu\nFault cur")
    assert "[remote_source]" in out


EXTRA_LINE = "length_km = 80 },\n{ z1_pu = [0, 1], z0_pu = [0, 3], buses = %s },"


@pytest.mark.parametrize(
    ("old", "new", "arguments", "cause"),
    [
        ("length_km = 80 },", EXTRA_LINE % "[7, 8]", [], "buses 7, 8 are an island"),
        ("length_km = 80 },", EXTRA_LINE % "[7, 7]", [], "7-7 joins a bus to itself"),
        ("length_km = 80 },", EXTRA_LINE % '["R", "S"]', [], "choose S-R:1 or S-R:2"),
        ("[4, 30]", "[0, 0]", [], "S-R has zero impedance"),
        ("[1, 20]", "[0, 0]", [], "source at bus S has zero impedance"),
        ('bus = "R"', 'bus = "r"', [], "no branch reaches it"),
        (", z0_ohm = [20, 90]", "", ["--type", "AG"], "zero-sequence impedance of branch S-R"),
        ("base_kv = 230", "", [], "has no base voltage"),
        ("base_kv = 230", "base_kv = 230\nbus_kv = { R = 110 }", [], "different base voltages"),
        ("z1_ohm = [4, 30]", "z1_ohm = [4, 30], z1_pu = [0, 1]", [], "one of z1_pu and z1_ohm"),
        ("base_kv = 230", 'bus_kv = { R = "230" }', [], "[bus_kv] R should be a voltage"),
        ("", "", ["--line", "S-T"], "no line S-T; the branches are S-R"),
        ("", "", ["--at", "60"], "between 0 and 1"),
        ("", "", ["--at", "nan"], "between 0 and 1"),
        ("", "", ["--ground-ohm", "5"], "two phases to ground"),
        ("", "", ["--generator-x", "0.3"], "for MATPOWER cases"),
    ],
)
def test_what_cannot_be_solved_is_refused_with_its_cause(cli, tmp_path, old, new, arguments, cause):
    (tmp_path / "net.toml").write_text(TWO_SOURCES.replace(old, new))
    status, out, err = cli("shortcircuit", tmp_path / "net.toml", "--line", "S-R", "--at", 0.5, *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err and "net.toml" in err


def test_a_series_resonance_is_refused(cli, tmp_path):
    text = "source = [{ bus = 1, z1_pu = [0, 0.25] }]\nline = [{ buses = [1, 2], z1_pu = [0, -0.5] }]"
    (tmp_path / "net.toml").write_text(text)
    status, _, err = cli("shortcircuit", tmp_path / "net.toml", "--line", "1-2", "--at", 0.5)
    assert status == 2 and "cancels" in err
