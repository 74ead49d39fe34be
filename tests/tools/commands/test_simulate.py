import json
import re
import shutil

import numpy as np
import pytest

from host_sim.records import comtrade
from host_sim.settings import schema
from host_sim.studies.emt.scenario import load
from host_sim.studies.emt.simulation import simulate
from tests.support.scenarios import EXAMPLES

SCENARIO = EXAMPLES / "two_source.toml"
OPEN_LOOP = [
    path for path in sorted(EXAMPLES.glob("*.toml")) if not re.search("--closed-loop|waves`", path.read_text())
]


@pytest.mark.parametrize("scenario", OPEN_LOOP, ids=lambda path: path.stem)
def test_every_example_replays_to_its_own_truth(scenario, cli, tmp_path):
    status, out, _ = cli("simulate", scenario, "--output", tmp_path, "--json")
    made = json.loads(out)
    assert status == 0 and made["faults"] == json.loads((tmp_path / "truth.json").read_text())["faults"]
    remote = ["--remote", made["remote"]] if load(scenario).sweep.two_ended else []
    status, out, _ = cli("replay", made["local"], "--settings", made["settings"], *remote, "--json")
    event, truth = json.loads(out)["events"][0], made["faults"][0]
    assert event["fault_type"] == truth["fault_type"]
    assert event["inception_s"] == pytest.approx(truth["inception_s"], abs=0.004)
    assert event["strikes"] or event["location"]["distance_pu"] == pytest.approx(truth["distance_pu"], abs=0.03)


@pytest.mark.parametrize("flags", [[], ["--ascii"]])
def test_the_files_hold_exactly_what_was_simulated(flags, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, out, err = cli("simulate", SCENARIO, *flags)
    assert (status, err) == (0, "") and "AG fault on the line at 90 km (0.6 pu), through 15 ohm" in out
    expected, folder = simulate(load(SCENARIO)), tmp_path / "two_source"
    assert schema.load(folder / "settings.toml") == expected.settings
    for name, record in ("local", expected.local), ("remote", expected.remote):
        stored = comtrade.read(folder / f"{name}.cfg")
        assert stored.start == record.start and ("ASCII" in stored.form) == bool(flags)
        for ours, theirs in zip(record.analog + record.status, stored.analog + stored.status, strict=True):
            assert ours.name == theirs.name and np.allclose(ours.values, theirs.values, rtol=1e-12)


@pytest.mark.parametrize("name", ["two_source", "radial"])
def test_the_command_that_it_suggests_works(name, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    _, out, _ = cli("simulate", EXAMPLES / f"{name}.toml")
    status, out, _ = cli(*out.splitlines()[-1].split()[1:])
    assert status == 0 and "Distance" in out


def test_nothing_is_replaced_without_force(cli, tmp_path):
    (tmp_path / "settings.toml").write_text("mine")
    status, _, err = cli("simulate", SCENARIO, "-o", tmp_path)
    assert status == 2 and "settings.toml: already exists; --force" in err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    assert cli("simulate", SCENARIO, "-o", tmp_path, "--force")[0] == 0
    assert "[line]" in (tmp_path / "settings.toml").read_text()


def test_even_force_spares_the_scenario(cli, tmp_path):
    scenario = shutil.copy(SCENARIO, tmp_path / "settings.toml")
    status, _, err = cli("simulate", scenario, "-o", tmp_path, "--force")
    assert status == 2 and "is the scenario itself" in err and scenario.read_text() == SCENARIO.read_text()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("[1.5, 18.0]", "[0, 0]", "zero impedance"),
        ("[line]", "[run]\nstep_us = 600\n[line]", "too long"),
        ("resistance_ohm", "resistence_ohm", "resistence_ohm"),
        ("[system]", "version = 2\n[system]", "version"),
    ],
)
def test_a_bad_scenario_gets_one_line_and_leaves_no_files(old, new, cause, cli, tmp_path):
    scenario = tmp_path / "bad.toml"
    scenario.write_text(SCENARIO.read_text().replace(old, new))
    status, out, err = cli("simulate", scenario, "-o", tmp_path / "out")
    assert (status, out, err.count("\n")) == (2, "", 1) and str(scenario) in err and cause in err
    assert not (tmp_path / "out").exists()
