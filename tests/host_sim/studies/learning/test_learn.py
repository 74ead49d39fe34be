"""Learning, on exact faults of a line whose stated data are wrong."""

import json
import tomllib

import numpy as np
import pytest
import tomlkit

import microrelay
from host_sim.records import comtrade
from host_sim.studies.learning.document import rewritten
from host_sim.studies.learning.edits import Edit
from tests.support.exact_faults import LINE, MATRIX, SOURCE, UNTRANSPOSED, Grid, record

TRUE = {"line": UNTRANSPOSED | {"reactor_mvar": [0, 20]}, "remote_source": SOURCE}
STATED = {
    "system": {"voltage_kv": 230},
    "line": {"length_km": 200, "z1_ohm": [6, 66], "z0_ohm": [34, 170]},
}
GAINS = [1.004, 0.997, 1, 0.995, 1.003, 1, 1], [0.996, 1, 1.005, 1.004, 1, 0.994, 1]
PAST = ("AG", 0.25, 8), ("BG", 0.7, 2), ("CG", 0.5, 15), ("BC", 0.85, 1)
NEW = ("AG", 0.9, 4), ("CA", 0.6, 3)


def ends(fault, tables=TRUE, order=(0, 1, 2), **changes):
    grid, rows = Grid(tables, far_emf=0.98 * np.exp(-0.4j * fault[1]), **changes), [*order, *(k + 3 for k in order)]
    return [record((grid.waves(*fault, end=end) * np.reshape(GAINS[end], (-1, 1)))[rows]) for end in (0, 1)]


def listed(faults=PAST, far=True, km=True, **options):
    pairs = [ends(fault, **options) for fault in faults]
    return [
        (a, b if far else None, 200 * fault[1] if km else None) for (a, b), fault in zip(pairs, faults, strict=True)
    ]


def places(settings, **options):
    return [microrelay.replay(ends(fault, **options)[0], settings).events[0].location for fault in NEW]


def errors(settings, **options):
    return [abs(place.distance_pu - fault[1]) for place, fault in zip(places(settings, **options), NEW, strict=True)]


def test_the_line_is_recovered_and_the_range_narrows():
    learnt = microrelay.learn(listed(), STATED)
    tables = tomllib.loads(learnt.toml)
    assert np.array(tables["line"]["phase_ohm"]) == pytest.approx(np.array(MATRIX), abs=1)
    assert tables["line"]["reactor_mvar"] == pytest.approx([0, 20], abs=3)
    assert tables["remote_source"]["z1_ohm"] == pytest.approx(SOURCE["z1_ohm"], abs=0.6)
    vt, remote_vt = (np.array(tables["instrument_errors"][key])[:, 0] for key in ("vt", "remote_vt"))
    assert vt - remote_vt == pytest.approx([0.8, -0.3, -0.5], abs=0.25)
    assert max(errors(learnt.settings)) < 0.008 < 0.05 < min(errors(STATED))
    for old, new, fault in zip(places(STATED), places(learnt.settings), NEW, strict=True):
        assert new.low_pu < fault[1] < new.high_pu < new.low_pu + (old.high_pu - old.low_pu) / 2
    medians = learnt.to_dict()["median_error_percent"]
    assert (medians["after"] < 0.5 < 5 < medians["before"], learnt.warnings) == (True, [])


@pytest.mark.parametrize(("options", "most"), [({"km": False}, 0.05), ({"far": False}, 0.33)])
def test_either_the_far_record_or_the_patrol_will_do(options, most):
    learnt = microrelay.learn(listed(**options), STATED)
    assert errors(learnt.settings)[0] < most * errors(STATED)[0]
    assert ("instrument_errors" in learnt.toml) == ("km" in options)


def test_a_system_that_rotates_acb():
    assert max(errors(microrelay.learn(listed(order=(0, 2, 1)), STATED).settings, order=(0, 2, 1))) < 0.008


def test_a_double_circuit_with_no_parallel_current_recorded():
    parallel = {"parallel_line": {"z0m_ohm": [30, 110]}}
    true = {"line": LINE, "remote_source": SOURCE} | parallel
    learnt = microrelay.learn(listed([("BC", 0.3, 2), ("AB", 0.8, 1)], tables=true), STATED | parallel)
    assert learnt.settings.line.ohms(1).imag == pytest.approx(70, abs=0.7)
    assert tomllib.loads(learnt.toml)["remote_source"]["z1_ohm"] == pytest.approx(SOURCE["z1_ohm"], abs=1)


def test_what_the_records_do_not_show_stays_as_stated():
    true = {"line": LINE, "remote_source": SOURCE}
    learnt = microrelay.learn(listed([("BC", 0.4, 1), ("AB", 0.8, 1)], far=False, tables=true), STATED)
    line = tomllib.loads(learnt.toml)["line"]
    assert line == STATED["line"] | {"z1_ohm": [6, pytest.approx(70, abs=1)]}


def test_a_through_fault_and_load_teach_too():
    load = [record(Grid(TRUE).waves("AG", 0.5, 1, end=end)[:, :128]) for end in (0, 1)]
    learnt = microrelay.learn([(*ends(("BG", 1, 2)), None), (*load, None)], STATED)
    assert [row["kind"] for row in learnt.to_dict()["faults"]] == ["through fault", "load"]
    line = learnt.settings.line
    assert (line.ohms(0).imag, sum(line.reactor_mvar)) == (pytest.approx(210, rel=0.05), pytest.approx(20, abs=4))
    assert "cannot be tested" in learnt.warnings[0]


def test_a_fault_is_tested_on_data_learnt_without_it():
    (row,) = microrelay.learn(listed(PAST[1:2]), STATED).to_dict()["faults"]
    assert row["after"] == row["before"] and row["before"]["error"] > 5


def test_slips_in_the_list_are_named_and_left_out():
    faults = listed()
    faults[0] = (*faults[0][:2], 150)
    faults += [faults[1], (faults[2][0], faults[3][1], None), (faults[3][0], None, None)]
    learnt = microrelay.learn(faults, STATED)
    notes = [" ".join(row["notes"]) for row in learnt.to_dict()["faults"]]
    assert "measured from the far end?" in notes[0] and notes[1:4] == [""] * 3
    assert ["same fault as fault 2" in notes[4], "type BC" in notes[5], "neither" in notes[6]] == [True] * 3
    assert max(errors(learnt.settings)) < 0.008


@pytest.mark.parametrize(
    ("fault", "km", "slip"),
    [
        (("AG", 0.5, 3), 100 / 1.609344, "in miles"),
        (("AG", 0.12, 3), 24 / 1.609344, "in miles"),
        (("AG", 0.25, 8), 150, "measured from the far end"),
        (("BC", 0.1, 1), 180, "measured from the far end"),
        (("BC", 0.45, 1), 90 * 1.609344, "under a heading of miles"),
    ],
)
def test_a_lone_patrol_with_a_slip_in_it_changes_nothing(fault, km, slip):
    good = listed(PAST[1:2], far=False)
    learnt = microrelay.learn([*good, (ends(fault)[0], None, km)], STATED)
    assert slip in learnt.to_dict()["faults"][1]["notes"][0]
    assert learnt.toml == microrelay.learn(good, STATED).toml


@pytest.mark.parametrize(
    "forms",
    [
        {"z1_ohm": [6, 66], "k0": [0.535, -0.093]},
        {"z1_pu": [6 / 529, 66 / 529], "re_rl": 14 / 9, "xe_xl": 52 / 99, "base_mva": 100, "base_kv": 230},
    ],
    ids=["k0", "per unit"],
)
@pytest.mark.parametrize("far", [False, True])
def test_a_relays_forms_of_the_data_learn_the_same_line(forms, far):
    learnt, plain = (
        microrelay.learn(listed(far=far), STATED | {"line": line}).settings.line
        for line in ({"length_km": 200} | forms, STATED["line"])
    )
    assert [learnt.ohms(1), learnt.ohms(0)] == pytest.approx([plain.ohms(1), plain.ohms(0)], rel=0.01)


def test_patrols_that_scatter_widen_the_range():
    faults = [(a, b, km + slip) for (a, b, km), slip in zip(listed(), (5, -6, 4, -5), strict=True)]
    assert tomllib.loads(microrelay.learn(faults, STATED).toml)["locator"]["position_error_percent"] > 2


def test_sections_and_units_keep_their_form():
    half = {"length_miles": 100 / 1.609344, "z1_ohm_per_km": [0.003, 0.033], "z0_ohm": [2, 10.5]}
    inputs = {"ct_ratio": [1000, 5], "vt_ratio": [230000, 115]}
    stated = {"inputs": inputs, "line": {"secondary_ohms": True, "sections": [half, half]}}
    true = {"line": LINE, "remote_source": SOURCE}
    learnt = microrelay.learn(listed([("BC", 0.4, 1), ("AB", 0.8, 1)], far=False, tables=true), stated)
    expected = half | {"z1_ohm_per_km": [0.003, pytest.approx(0.035, rel=0.02)]}
    assert tomllib.loads(learnt.toml)["line"]["sections"] == [expected] * 2


@pytest.mark.parametrize(
    "text",
    [
        "# one\n[line] # two\nlength_km = 9 # three\nz1_ohm = [1, 2] # four\nz0_ohm = [ # five\n 3, 4]\n# six\n[trip]",
        "# one\nline.length_km = 9 # two\nline.z1_ohm = [1, 2] # three\n# four\nline.z0_ohm = [3, 4] # five\n# six\n",
        "# one\n# two\nline = { length_km = 9, z1_ohm = [1, 2], z0_ohm = [3, 4] } # three # four # five # six\n",
    ],
)
def test_every_comment_survives_once(text):
    made = [Edit(("line",), "z1_ohm", None), Edit(("line",), "phase_ohm", MATRIX), Edit(("line",), "z0_ohm", [5, 6])]
    result = rewritten(text, [*made, Edit(("locator",), "z1_error_percent", 1.5)])
    assert [result.count(f"# {word}") for word in ("one", "two", "three", "four", "five", "six")] == [1] * 6
    tables = tomllib.loads(result)
    assert tables["line"] == {"length_km": 9, "phase_ohm": MATRIX, "z0_ohm": [5, 6]}
    assert tables["locator"] == {"z1_error_percent": 1.5}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("line")
    for end, name in zip(ends(PAST[0]), ("near, é.cfg", "far.cfg"), strict=True):
        comtrade.write(end, folder / name)
    (folder / "towers.csv").write_text("Tower,Distance (km)\nT1,0\nT2,200\n")
    (folder / "line.toml").write_text("# Ours\n" + tomlkit.dumps(STATED | {"towers": {"file": "towers.csv"}}))
    return folder


@pytest.mark.parametrize(
    ("content", "encoding"),
    [
        ('record,remote,km\n"near, é.cfg",far.cfg,50\n', "utf-8"),
        ("Our faults\r\n\r\nDate;KM;Record;Remote;\r\n1 May;50,0;near, é.cfg;far.cfg;\r\n;;;;\r\n", "cp1252"),
        ('Record,Distance (km),Remote\n"near, é.cfg",50,far.cfg\n', "utf-8-sig"),
        ("record\tremote\tmiles\n# patrolled\nnear, é.cfg\t.\\far.cfg\t31.0686 miles\n", "utf-16"),
    ],
)
def test_the_command(cli, folder, tmp_path, content, encoding):
    (folder / "faults.csv").write_bytes(content.encode(encoding))
    new = tmp_path / "new.toml"
    arguments = "learn", folder / "faults.csv", "--settings", folder / "line.toml", "-o", new
    (row,) = json.loads(cli(*arguments, "--json")[1])["faults"]
    assert (row["kind"], row["km"], row["known_by"]) == ("AG", 50, "patrol")
    assert new.read_text().startswith("# Ours\n") and microrelay.load_settings(new).towers
    assert "--force" in cli(*arguments)[2]
    assert "stated settings" in cli(*arguments[:-1], folder / "line.toml", "--force")[2]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no row of headings"),
        ("record,km\n", "lists 0 faults"),
        ("record,km\n" + "far.cfg,5\n" * 201, "from 1 to 200"),
        ("record,km\nfar.cfg,tower 9\n", 'line 2: "tower 9" is not a distance'),
        ("record,km\nfar.cfg,50,5\n", "line 2 has more cells"),
        ("record,km\nfar.cfg,50000\n", "line 2: 50000 km is not on this line"),
        ("record,km\nlost.cfg,5\n", "line 2: there is no file lost.cfg"),
        ("record,remote,From the far end (km)\nfar.cfg,far.cfg,5\n", 'head it "km"'),
        ("record,remote\nfar.cfg,far.cfg\n", "nothing can be learnt from it: line 2: .*the local one again"),
        ("PK\x03\x04", "is a workbook"),
    ],
)
def test_a_bad_list_gets_one_line(folder, content, cause):
    (folder / "bad.csv").write_text(content)
    with pytest.raises(microrelay.InputError, match=f"bad.csv: .*{cause}"):
        microrelay.learn(folder / "bad.csv", STATED)


def test_what_cannot_be_learnt_is_refused():
    with pytest.raises(microrelay.InputError, match="across a series capacitor"):
        microrelay.learn([], STATED | {"series_capacitor": {"position_km": 50}})
    with pytest.raises(microrelay.InputError, match=r"fault 1 must be \(record, remote, km\)"):
        microrelay.learn([("a.cfg", 5)], STATED)
