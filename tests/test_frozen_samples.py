"""What 86962c2 wrote and read still opens. Nothing in tests/fixtures is ever edited or regenerated."""

import json
from pathlib import Path

import pytest

from tests.support.host_board import Running

FIXTURES = Path(__file__).with_name("fixtures")
BOARD, STUDIES = FIXTURES / "board_v1_86962c2", FIXTURES / "studies_v1"
LISTED = json.loads(BOARD.with_suffix(".json").read_text())  # by that release's `events --json`


def facts(found, then):
    """What `found` holds under the keys that there were then. Sentences may be reworded."""
    if isinstance(then, dict):
        return {key: facts(found[key], value) for key, value in then.items() if key not in ("reason", "advice")}
    return [facts(*pair) for pair in zip(found, then, strict=True)] if isinstance(then, list) else found


@pytest.fixture
def running(monkeypatch):
    """It has an event, alarms, one trip's summary in the list and another's still in its note."""
    files = {path.relative_to(BOARD).as_posix(): path.read_bytes() for path in BOARD.rglob("*") if path.is_file()}
    assert {"alarms", "summaries", "notes/0"} < set(files)
    return Running(files).plug_in(monkeypatch)


@pytest.mark.parametrize("after_s", [0, 4], ids=["as found", "once the note has been tidied"])
def test_a_boards_event_alarms_and_summaries_are_listed_as_they_were(cli, running, after_s):
    running.wait(after_s)
    assert facts(json.loads(cli("events", "--device", "port", "--json")[1]), LISTED) == facts(LISTED, LISTED)


def test_its_compiled_settings_still_protect_and_its_logs_go_on(cli, running):
    running.wait(0.6)
    running.trip()
    running.wait(13)
    listed = json.loads(cli("events", "--device", "port", "--json")[1])
    assert [(event["fault_type"], event["poles"]) for event in listed["events"]] == [("AG", "ABC")] * 2
    assert listed["summaries"] == LISTED["summaries"]


def test_a_downloaded_record_replays(cli):
    record = FIXTURES / "download_86962c2/event_1.cfg"
    (event,) = json.loads(cli("replay", record, "--settings", record.with_suffix(".toml"), "--json")[1])["events"]
    assert (event["fault_type"], event["trips"][0]["element"]) == ("AG", "21Z1")
    assert event["location"]["distance_km"] == pytest.approx(LISTED["events"][0]["location"]["distance_km"], abs=0.5)


@pytest.mark.parametrize(
    ("command", "name", "options", "key", "then"),
    [
        ("shortcircuit", "network", "--line 3-4 --at 0.6", "fault_current_pu", 2.7354),
        ("lineconstants", "tower", "", "z0_ohm", [13.431, 65.167]),
        ("pulse --feeder", "pulse_feeder", "--simulate 9 --at-km 1.6", "distance_km", 12.811),
    ],
)
def test_a_studys_file_gives_the_same_answer(cli, command, name, options, key, then):
    out = cli(*command.split(), STUDIES / f"{name}.toml", *options.split(), "--json")[1]
    assert json.loads(out)[key] == pytest.approx(then, rel=1e-3)


def test_a_closed_loop_scenario_runs(cli, tmp_path):
    out = cli("simulate", STUDIES / "closed_loop.toml", "--closed-loop", "--output", tmp_path, "--json")[1]
    signals = {entry["signal"] for entry in json.loads(out)["timeline"] if entry["place"] == "local" and entry["on"]}
    assert {"TRIP A", "CLOSE"} <= signals and "TRIP B" not in signals
