import copy
import json
import math
from pathlib import Path

import pytest

CASE = """function mpc = three
% mpc.baseMVA = 1;
mpc.version = '2';
mpc.baseMVA = 100;
%{
mpc.gen = [];
%}
mpc.bus = [
	1	3	0	0	0	0	1	1	0	20	1	1.1	0.9;
	2	1	0	0	0	0	1	1	0	230	1	1.1	0.9;  % the station [west]
	3	1	50	9	0	0	1	1	0	230	1	1.1	0.9
	4	4	0	0	0	0	1	1	0	230	1	1.1	0.9;
];
mpc.gen = [1, 0, 0, Inf, -Inf, 1, 200, 1, 100, 0; 3, 0, 0, Inf, -Inf, 1, 200, 0, 100, 0];
mpc.branch = [
	1	2	0	0.1	0	0	0	0	1.25	30	1;
	2	3	0	4e-1	0.1	0	0 ...
		0	0	0	1;
	2	3	0	0.4	0.1	0	0	0	0	0	0;
	3	4	0	0.4	0.1	0	0	0	0	0	1;
];
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("prefix", ["mpc.", ""])
def test_a_case_is_read_with_its_taps_machine_bases_and_outages(cli, tmp_path, encoding, prefix):
    (tmp_path / "three.m").write_text(CASE.replace("mpc.", prefix), encoding, newline="\r\n")
    _, out, _ = cli("shortcircuit", tmp_path / "three.m", "--line", "2-3", "--at", 0.5, "--generator-x", 0.3, "--json")
    result = json.loads(out)
    assert result["fault_current_pu"] == pytest.approx(1 / (0.15 / 1.25**2 + 0.1 + 0.2))
    assert "0.3 pu" in result["notes"][0]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("mpc.baseMVA = 100;", "", "not a MATPOWER case"),
        ("4e-1", "NaN", "row 2 of mpc.branch has NaN"),
        ("4e-1", "0", "2-3 has zero impedance"),
        ("	4e-1", "", "row 2 of mpc.branch has 10 columns, not 11"),
        ("	3	4	0", "	3	5	0", "bus 5 is used"),
        ("	4	4	0", "	3	4	0", "same number"),
        ("1;\n];\n", "1;\n", "mpc.branch is cut short"),
        ("1;\n];\n", "1;\n] / 2;\n", "more than a matrix"),
        ("1;\n];\n", "1;\n];\nmpc.branch(:, 4) = mpc.branch(:, 4) / 529;\n", "changes mpc.branch by code"),
        ("200, 1, 100", "200, 0, 100", "no source"),
    ],
)
def test_a_case_that_would_be_misread_is_refused(cli, tmp_path, old, new, cause):
    (tmp_path / "three.m").write_text(CASE.replace(old, new))
    status, out, err = cli("shortcircuit", tmp_path / "three.m", "--line", "2-3", "--at", 0.5)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


VOLTAGE_FACTOR = 1.1  # pandapower follows IEC 60909, which raises the voltage and corrects transformer impedances


@pytest.fixture(scope="module")
def new_england(tmp_path_factory):
    """pandapower's 39-bus system, with 0.2 pu behind each generator, and the same as a MATPOWER file."""
    pandapower = pytest.importorskip("pandapower")
    net = pytest.importorskip("pandapower.networks").case39()
    machines = [*net.gen.bus, *net.ext_grid.bus]
    for table in net.gen, net.ext_grid, net.load:
        table.drop(table.index, inplace=True)
    for bus in machines:
        pandapower.create_ext_grid(net, bus, s_sc_max_mva=VOLTAGE_FACTOR * 100 / 0.2, rx_max=0, x0x_max=1, r0x0_max=0)
    line, trafo = net.line, net.trafo
    line["r0_ohm_per_km"], line["x0_ohm_per_km"], line["c0_nf_per_km"] = 3 * line.r_ohm_per_km, 3 * line.x_ohm_per_km, 0
    trafo["vk0_percent"], trafo["vkr0_percent"], trafo["vector_group"] = trafo.vk_percent, trafo.vkr_percent, "YNyn"
    trafo["mag0_percent"], trafo["mag0_rx"], trafo["si0_hv_partial"] = 1e9, 0, 0.5

    branches = []
    for row in line.itertuples():
        z = complex(row.r_ohm_per_km, row.x_ohm_per_km) * row.length_km * 100 / net.bus.vn_kv[row.from_bus] ** 2
        branches.append(f"{row.from_bus + 1} {row.to_bus + 1} {z.real} {z.imag} 0 0 0 0 0 0 1")
    for row in trafo.itertuples():
        x = math.sqrt(row.vk_percent**2 - row.vkr_percent**2)
        z = complex(row.vkr_percent, x) / row.sn_mva * 0.95 * VOLTAGE_FACTOR / (1 + 0.006 * x)
        branches.append(f"{row.hv_bus + 1} {row.lv_bus + 1} {z.real} {z.imag} 0 0 0 0 1 0 1")
    matrices = {
        "bus": [f"{bus + 1} 1 0 0 0 0 1 1 0 {kv} 1 1.1 0.9" for bus, kv in net.bus.vn_kv.items()],
        "gen": [f"{bus + 1} 0 0 0 0 1 100 1 0 0" for bus in machines],
        "branch": branches,
    }
    path = tmp_path_factory.mktemp("cases") / "case39.m"
    path.write_text("mpc.baseMVA = 100;\n" + "".join(f"mpc.{k} = [{';'.join(v)}];\n" for k, v in matrices.items()))
    return net, path


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("fault_type", "theirs"), [("ABC", "3ph"), ("BC", "2ph"), ("AG", "1ph")])
@pytest.mark.parametrize(("index", "at"), [(4, 0.6), (20, 0.15), (31, 0.9)])
def test_the_39_bus_system_agrees_with_pandapower(cli, new_england, fault_type, theirs, index, at):
    from pandapower import create_bus
    from pandapower.shortcircuit import calc_sc

    net, path = copy.deepcopy(new_england)
    line = net.line.loc[index].copy()
    point = create_bus(net, net.bus.vn_kv[line.from_bus])
    net.line = net.line.loc[[*net.line.index, index]].reset_index(drop=True)
    for row, end, share in (index, "to_bus", at), (net.line.index[-1], "from_bus", 1 - at):
        net.line.loc[row, end], net.line.loc[row, "length_km"] = point, share * line.length_km
    calc_sc(net, bus=point, fault=theirs)

    name = f"{line.from_bus + 1}-{line.to_bus + 1}"
    result = json.loads(cli("shortcircuit", path, "--line", name, "--at", at, "--type", fault_type, "--json")[1])
    assert len(result["bus_voltages_pu"]) == 39
    assert result["fault_current_ka"] * VOLTAGE_FACTOR == pytest.approx(net.res_bus_sc.ikss_ka[point], rel=1e-6)


@pytest.mark.skipif(not Path("/dev/zero").exists(), reason="this system has no endless file")
def test_a_stream_is_held_to_the_limit_of_size(cli, tmp_path):
    (endless := tmp_path / "case.m").symlink_to("/dev/zero")
    status, _, err = cli("shortcircuit", endless, "--line", "1-2", "--at", 0.5)
    assert status == 2 and "case.m: is larger than the limit of 20 MB" in err
