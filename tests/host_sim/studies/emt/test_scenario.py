import re
from pathlib import Path

import pytest

from host_sim.files.toml_file import Table
from host_sim.studies.emt import scenario, terminal_tables
from host_sim.studies.emt.simulation import simulate
from host_sim.studies.sweep.cases import cases

MANUAL = (Path(__file__).parents[4] / "docs/studies/simulation.md").read_text("utf-8")


def test_the_frozen_version_1_scenario_still_runs():
    frozen = scenario.load(Path(__file__).parents[3] / "fixtures/studies_v1/scenario_v1.toml")
    result = simulate(frozen)
    assert (len(result.local.times_s), len(result.local.analog), result.faults[0].distance_km) == (220, 7, 20)
    assert result.settings.line.z0_ohm == (17, 100)
    assert [case.scenario.local.source.z1_ohm for case in cases(frozen, "v1")] == [(3, 45)] * 2


@pytest.mark.parametrize("module", [scenario, terminal_tables])
def test_the_manual_names_every_key(module):
    named = {word for code in re.findall(r"`([^`\n]+)`", MANUAL) for word in re.findall(r"\w+", code)}
    tables = [table for table in Table.__subclasses__() if table.__module__ == module.__name__]
    assert tables and {key for table in tables for key in table.__struct_fields__} - named == set()


def test_the_manual_s_own_scenario_and_variants_run(tmp_path):
    path = tmp_path / "manual.toml"
    path.write_text("".join(re.findall(r"```toml\n(.*?)```", MANUAL, re.S)), "utf-8")
    manual = scenario.load(path)
    assert simulate(manual).faults[0].distance_km == 24
    assert len({case.variant for case in cases(manual, "manual")}) == 3
