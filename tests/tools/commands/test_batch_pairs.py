"""`batch` with `[remote_records]`."""

import csv
from datetime import datetime, timedelta

import pytest
import tomlkit

from host_sim.records import comtrade
from tests.support.exact_faults import LINE, Grid, record

NOON = datetime(2025, 3, 1, 12)
FAULTS = {"one": ("AG", 0.3, 5), "two": ("BC", 0.7, 2)}


def save(path, fault, end, after_s=0.0):
    path.parent.mkdir(parents=True, exist_ok=True)
    comtrade.write(record(Grid({"line": LINE}).waves(*fault, end=end), NOON + timedelta(seconds=after_s)), path)


@pytest.fixture
def batch(cli, tmp_path):
    def run(**rule):
        (tmp_path / "settings.toml").write_text(tomlkit.dumps({"line": LINE, "remote_records": rule}))
        status, _, err = cli("batch", tmp_path, "-o", tmp_path / "out.csv", "--jobs", 1, "--force")
        assert (status, err) == (0, "")
        with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as stream:
            return {row["record"]: row for row in csv.DictReader(stream)}

    return run


def test_by_name(batch, tmp_path):
    for name, fault in FAULTS.items():
        save(tmp_path / f"{name}.cfg", fault, 0)
    save(tmp_path / "ONE_B.cfg", FAULTS["one"], 1)
    rows = batch(name="{name}_b")
    assert (rows["one.cfg"]["remote"], rows["one.cfg"]["method"]) == ("ONE_B.cfg", "two_ended")
    assert rows["ONE_B.cfg"]["result"] == "far end"
    assert (rows["two.cfg"]["remote"], rows["two.cfg"]["method"]) == ("", "network")
    assert "no record of the far end" in rows["two.cfg"]["warnings"]


def test_by_time_the_nearest_that_shows_the_same_fault(batch, tmp_path):
    save(tmp_path / "one.cfg", FAULTS["one"], 0)
    save(tmp_path / "two.cfg", FAULTS["two"], 0, after_s=60)
    save(tmp_path / "far/wrong.cfg", FAULTS["two"], 1, after_s=3601)
    save(tmp_path / "far/2025/right.cfg", FAULTS["one"], 1, after_s=3596)
    save(tmp_path / "far/other.cfg", FAULTS["one"], 1, after_s=3662)
    (tmp_path / "far/junk.cfg").write_text("not a record")
    rows = batch(folder="far", clock_offset_s=3600)
    assert rows["one.cfg"]["remote"] == "far/2025/right.cfg"
    assert float(rows["one.cfg"]["distance_km"]) == pytest.approx(60, abs=0.2)
    assert rows["two.cfg"]["method"] == "network"
    assert "other.cfg was not used: not the far end of the same fault" in rows["two.cfg"]["warnings"]
    assert batch(folder="far")["one.cfg"]["remote"] == ""


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ({"folder": "nowhere"}, "does not exist"),
        ({"folder": "."}, "holds this end too"),
        ({"name": "remote"}, 'such as "{name}_remote"'),
        ({}, "give the far records' folder"),
    ],
)
def test_a_rule_that_cannot_work_is_named(batch, tmp_path, rule, cause):
    save(tmp_path / "one.cfg", FAULTS["one"], 0)
    assert cause in batch(**rule)["one.cfg"]["error"]
