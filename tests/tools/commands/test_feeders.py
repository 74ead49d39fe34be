"""The two feeder examples, through the commands."""

import json
import tomllib
from pathlib import Path

import pytest

from firmware.service import store
from host_sim.records import comtrade
from host_sim.rig import adc
from host_sim.settings import schema
from tests.support import closed_loop
from tests.support.emulator import needs_emulator
from tests.support.host_board import RECORD, SETTINGS, Running
from tests.support.scenarios import EXAMPLES
from tools.board import image
from tools.cli import main

COMPENSATED, CURRENTS_ONLY = (EXAMPLES.parent / "feeders" / f"{name}.toml" for name in ("compensated", "currents_only"))


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    """By their settings."""
    folders = {COMPENSATED: "compensated_feeder", CURRENTS_ONLY: "currents_only"}
    root = tmp_path_factory.mktemp("feeders")
    for name in folders.values():
        assert main(["simulate", str(EXAMPLES / f"{name}.toml"), "--output", str(root / name)]) == 0
    return {settings: root / name / "local.cfg" for settings, name in folders.items()}


def test_an_intermittent_fault_is_one_event_in_words(cli, records):
    status, out, _ = cli("replay", records[COMPENSATED], "--settings", COMPENSATED)
    assert status == 0 and "BG intermittent earth fault on this feeder, with 8 strikes" in out
    assert "67N after 31" in out and " km" not in out


def test_init_finds_the_earthing_and_the_core_balance_ct(cli, records):
    tables = tomllib.loads(cli("init", records[COMPENSATED], "-o", "-")[1])
    assert (tables["system"]["earthing"], tables["inputs"]["core_balance_ratio"]) == ("compensated", [50, 1])


def test_a_record_with_no_voltages_is_drafted_replayed_and_reported(cli, records, tmp_path):
    drafted, report = tmp_path / "drafted.toml", tmp_path / "report.html"
    assert cli("init", records[CURRENTS_ONLY], "-o", drafted)[0] == 0
    for settings in drafted, CURRENTS_ONLY:
        found = json.loads(
            cli("replay", records[CURRENTS_ONLY], "--settings", settings, "--json", "--report", report)[1]
        )
        (event,) = found["events"]
        assert (found["relay"], found["warnings"], event["fault_type"], event["direction"]) == (
            "feeder",
            [],
            "BC",
            None,
        )
        assert "broken" not in json.dumps(found["switching"])
    page = report.read_text("utf-8")
    assert "Time-current curves" in page and "51P trip, 0.32" in page


@pytest.mark.parametrize("settings", [COMPENSATED, CURRENTS_ONLY], ids=lambda path: path.stem)
def test_batch_check_and_export_take_them(cli, records, settings, tmp_path):
    record, seen = records[settings], tmp_path / "seen.cfg"
    assert cli("check", record, "--settings", settings)[0] == 0
    first = json.loads(cli("replay", record, "--settings", settings, "--json", "--export", seen)[1])["events"]
    assert json.loads(cli("replay", seen, "--settings", settings, "--json")[1])["events"] == first
    assert cli("batch", record.parent, "--settings", settings, "--output", tmp_path / "all.csv", "--jobs", 1)[0] == 0
    assert f',"{first[0]["fault_type"]}",' in (tmp_path / "all.csv").read_text("utf-8-sig")


def test_what_needs_a_line_says_so(cli, records, tmp_path):
    record = records[CURRENTS_ONLY]
    (tmp_path / "faults.csv").write_text(f"record,km\n{record},7\n")
    for arguments in ("replay", record, "--remote", record), ("learn", tmp_path / "faults.csv", "-o", tmp_path / "new"):
        status, _, err = cli(*arguments, "--settings", CURRENTS_ONLY)
        assert status == 2 and err.count("\n") == 1 and "line" in err


@pytest.mark.parametrize("settings", [COMPENSATED, CURRENTS_ONLY], ids=lambda path: path.stem)
def test_a_flashed_board_trips_and_its_event_replays(cli, records, settings, monkeypatch, tmp_path):
    frames = adc.sample(comtrade.read(records[settings]), schema.load(settings)).frames.tolist()
    load = frames[64:96]
    dead = [[*frame[:3], k % 3, 1 - k % 2, 0, 0, 0] for k, frame in enumerate(load)]
    signal = iter(load * 40 + frames[64:880] + dead * 700)
    running = Running({store.SETTINGS: image.load_settings(settings)}, signal).plug_in(monkeypatch)
    running.wait(0.6)
    assert running.outputs["healthy"] and not running.trips_us()
    shown = cli("monitor", "--device", "bench", "--count", 1)[1]
    assert "Ia " in shown and ("Va " in shown) == (settings == COMPENSATED)
    running.wait(7)
    assert len(running.trips_us()) == 1 and running.service.alarms == {}
    assert cli("events", 1, "--device", "bench", "--download", tmp_path)[0] == 0
    logged = json.loads(Path(tmp_path, "event_1.json").read_text())
    again = json.loads(cli("replay", tmp_path / "event_1.cfg", "--settings", tmp_path / "event_1.toml", "--json")[1])
    assert logged["trips"] and again["events"][0]["fault_type"] == logged["fault_type"]


@needs_emulator
@pytest.mark.slow
def test_one_board_takes_each_kind_of_settings_in_turn(relay_board, records):
    for record, settings in [*((record, settings) for settings, record in records.items()), (RECORD, SETTINGS)]:
        outcome = relay_board.replay(record, settings)
        assert outcome.events and outcome.differences == []


@pytest.mark.parametrize(("deionise_s", "shots", "closed"), [(0.1, 1, "ABC"), (0.5, 3, "ABC"), (None, 4, "")])
def test_the_recloser_takes_its_shots_in_turn_until_one_holds(deionise_s, shots, closed):
    dead_s = [0.2, 0.3, 0.6, 0.25]
    outcome = closed_loop.run(
        "currents_only",
        run={"duration_s": 2.1, "step_us": None},
        fault=[{"type": "BC", "position_pu": 0.05, "deionise_s": deionise_s}],
        settings={"reclose": {"three_pole_s": dead_s}},
    )
    trips_s, closes_s = outcome.times_s("local", "TRIP A"), outcome.times_s("local", "CLOSE")
    assert [close - trip for trip, close in zip(trips_s, closes_s, strict=False)] == pytest.approx(
        dead_s[:shots], abs=0.01
    )
    assert closed_loop.is_closed(outcome, "local") == closed and bool(outcome.times_s("local", "LOCKOUT")) != bool(
        closed
    )
