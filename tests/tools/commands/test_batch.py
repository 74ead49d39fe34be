import csv
import json
import os
import shutil
from pathlib import Path

import pytest

from host_sim.records import comtrade
from host_sim.rig import batch
from tests.support.scenarios import run

RECORDS = Path(__file__).parents[3] / "examples" / "records"
SETTINGS = RECORDS / "ag_fault.toml"


def copy_example(folder, name):
    folder.mkdir(exist_ok=True)
    for suffix in ".cfg", ".dat":
        shutil.copy(RECORDS / f"ag_fault{suffix}", folder / f"{name}{suffix}")
    return folder / f"{name}.cfg"


def table(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def rows_that_may_crash(job, rows=batch.rows):
    if job.record.stem == "b":
        os._exit(1)
    return rows(job)


def test_an_untidy_archive(cli, tmp_path, monkeypatch):
    top = tmp_path / "archive"
    top.mkdir()
    good = copy_example(top / "line", "=good")
    good.write_text(good.read_text().replace("STATION A", "@SUM(1+1)"))
    shutil.copy(SETTINGS, top / "line/settings.toml")
    copy_example(top / "line", "no_data").with_suffix(".dat").unlink()
    copy_example(top / "line", "misspelt").with_suffix(".toml").write_text("[lien]")
    (top / "line/junk.cfg").write_bytes(bytes(range(256)))
    copy_example(top, "+orphan")
    comtrade.write(run(fault=[]).local, top / "line/quiet.cfg")
    twice = run(run={"duration_s": 0.5}, local={"breaker": {"dead_time_s": 0.15}})
    comtrade.write(twice.local, top / "line/twice.cfg")
    monkeypatch.chdir(tmp_path)

    status, out, err = cli("batch", "archive", "--jobs", 2)

    assert (status, err) == (0, "")
    assert out.startswith("7 records: 2 with events, 1 without, 4 not replayed")
    rows = table(tmp_path / "archive.csv")
    assert [(row["record"], row["result"], row["event"]) for row in rows] == [
        ("'+orphan.cfg", "error", ""),
        ("line/=good.cfg", "event", "1"),
        ("line/junk.cfg", "error", ""),
        ("line/misspelt.cfg", "error", ""),
        ("line/no_data.cfg", "error", ""),
        ("line/quiet.cfg", "no event", ""),
        ("line/twice.cfg", "event", "1"),
        ("line/twice.cfg", "event", "2"),
    ]
    assert "has no settings" in rows[0]["error"]
    assert "misspelt.toml: unknown table [lien]" in rows[3]["error"]
    assert "no_data.dat is missing" in rows[4]["error"]
    event = json.loads(cli("replay", good, "--settings", SETTINGS, "--json")[1])["events"][0]
    row = rows[1]
    assert (row["station"], row["settings"], row["fault_type"]) == ("'@SUM(1+1)", "line/settings.toml", "AG")
    assert [float(row[key]) for key in ("distance_km", "low_km")] == [
        event["location"][key] for key in ("distance_km", "low_km")
    ]
    assert float(row["trip_ms"]) == pytest.approx(1000 * (event["trips"][0]["time_s"] - event["inception_s"]), abs=0.06)
    assert row["time"].startswith("2025-03-14 09:26:53.2")


def test_a_record_that_kills_its_worker_is_one_row(cli, tmp_path, monkeypatch):
    for name in "abc":
        copy_example(tmp_path, name)
    monkeypatch.syspath_prepend(Path(__file__).parents[3])
    monkeypatch.setattr(batch, "rows", rows_that_may_crash)
    assert cli("batch", tmp_path, "--settings", SETTINGS, "-o", tmp_path / "out.csv", "-j", 1)[0] == 0
    rows = table(tmp_path / "out.csv")
    assert [row["result"] for row in rows] == ["event", "error", "event"]
    assert "died" in rows[1]["error"]


def test_a_bug_or_a_pipe_is_one_row(tmp_path, monkeypatch):
    monkeypatch.setattr(batch, "replay", lambda *_, **__: 1 // 0)
    [row] = batch.rows(batch.Job(copy_example(tmp_path, "a"), tmp_path, SETTINGS))
    assert "ZeroDivisionError" in row["error"]
    if hasattr(os, "mkfifo"):
        os.mkfifo(tmp_path / "pipe.cfg")
        assert batch.rows(batch.Job(tmp_path / "pipe.cfg", tmp_path, SETTINGS))[0]["error"] == "is not a regular file"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent"], "no such folder"),
        (["empty"], "holds no COMTRADE records"),
        (["."], "give --settings"),
        ([".", "--settings", "a.cfg"], "is not a TOML file"),
        ([".", "--settings", SETTINGS, "-o", "kept.csv"], "already exists"),
        ([".", "--settings", SETTINGS, "-o", "a.dat", "--force"], "must end in .csv"),
    ],
)
def test_a_slip_in_the_command_is_refused_before_any_work(cli, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    copy_example(tmp_path, "a")
    Path("empty").mkdir()
    Path("kept.csv").write_text("mine")
    status, out, err = cli("batch", *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
    assert [path.read_text() for path in tmp_path.glob("*.csv")] == ["mine"]
