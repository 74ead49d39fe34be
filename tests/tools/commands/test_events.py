import itertools
import json
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest

from firmware.core.frame import IA, IB, VA, VB
from host_sim.records import comtrade
from tests.support.host_board import SETTINGS, Running, fault_frames, load
from tools.board import image

DEVICE = ("--device", "bench")
FROZEN = Path(__file__).parents[2] / "fixtures" / "board_v1"


@pytest.fixture(scope="module")
def flash():
    """Of a board that saw one fault, was told the time after a power cut, and saw another."""
    files = None
    for told in False, True:
        running = Running(files)
        running.wait(0.3)
        if told:
            running.connect()
        running.strike()
        running.wait(3)
        files = running.board.storage.files
    return files


@pytest.fixture
def files(flash, monkeypatch):
    return Running(dict(flash)).plug_in(monkeypatch).board.storage.files


def test_the_list_has_a_row_an_event(cli, files):
    status, out, _ = cli("events", *DEVICE)
    _, first, second = out.splitlines()
    assert status == 0 and "s after a start" in first and " AG " in second and " km " in second and "21Z1" in second


def test_an_event_has_the_time_of_day_once_a_host_has_given_it(cli, files):
    first, second = json.loads(cli("events", *DEVICE, "--json")[1])["events"]
    assert first["time"] is None and first["uptime_s"] == pytest.approx(0.39, abs=0.02)
    assert abs((datetime.fromisoformat(second["time"]) - datetime.now(UTC)).total_seconds()) < 900


def test_an_event_since_power_up_is_dated_afterwards(cli, flash, monkeypatch):
    running = Running(dict(flash)).plug_in(monkeypatch)
    running.strike()
    running.wait(3)
    running.board.adc.connect([])
    running.board.clock.advance(1_000_000_000, interrupts=False)
    before_power_up, _, latest = json.loads(cli("events", *DEVICE, "--json")[1])["events"]
    assert before_power_up["time"] is None
    assert 1002 < (datetime.now(UTC) - datetime.fromisoformat(latest["time"])).total_seconds() < 1100


def test_a_download_replays_to_the_same_answer_and_shows_the_trips(cli, files, tmp_path):
    assert cli("events", 2, *DEVICE, "--download", tmp_path)[0] == 0
    logged = json.loads((tmp_path / "event_2.json").read_text())
    out = cli("replay", tmp_path / "event_2.cfg", "--settings", tmp_path / "event_2.toml", "--json")[1]
    (replayed,) = json.loads(out)["events"]
    assert replayed["location"] and replayed == {key: logged[key] for key in replayed}
    record = comtrade.read(tmp_path / "event_2.cfg")
    rises_s = {channel.name: record.times_s[np.argmax(channel.values)] for channel in record.status}
    trip_s = next(trip["time_s"] for trip in logged["trips"] if trip["element"] == "21Z1")
    assert rises_s["21Z1 pickup"] <= rises_s["21Z1 trip"] == rises_s["TRIP"] == pytest.approx(trip_s, abs=1e-4)
    assert not any(channel.values[-1] for channel in record.status)


def test_an_evolved_fault_comes_with_the_healthy_cycles_that_locate_it(cli, monkeypatch, tmp_path):
    frames = fault_frames()
    second_phase = np.zeros_like(frames)
    second_phase[241:290, [VB, IB]] = (frames[166:215] - frames[38:87])[:, [VA, IA]]  # a third of a cycle behind
    running = Running(signal=itertools.chain((frames + second_phase)[:-8].tolist(), load())).plug_in(monkeypatch)
    running.wait(4)
    cli("events", 2, *DEVICE, "--download", tmp_path)
    logged = json.loads((tmp_path / "event_2.json").read_text())
    out = cli("replay", tmp_path / "event_2.cfg", "--settings", tmp_path / "event_2.toml", "--json")[1]
    first, second = json.loads(out)["events"]
    assert first["fault_type"] == "AG" and second["evolved"] and second["estimates"]
    assert second == {key: logged[key] for key in second}


def test_events_keep_their_own_settings_when_the_board_gets_others(cli, files, tmp_path):
    before = cli("events", *DEVICE, "--json")
    (tmp_path / "new.toml").write_text(SETTINGS.read_text().replace("174.2", "50").replace("2000", "600"))
    files["settings"] = image.load_settings(tmp_path / "new.toml")
    assert cli("events", *DEVICE, "--json", "--download", tmp_path) == before
    assert (tmp_path / "event_1.toml").read_bytes() == SETTINGS.read_bytes()


def test_channel_names_meant_for_other_records_do_not_hinder_the_replay(cli, files, tmp_path):
    (tmp_path / "own.toml").write_text(SETTINGS.read_text() + '[channels]\nva = "UL1"\n')
    cli("events", 1, *DEVICE, "--download", tmp_path)
    assert "AG fault" in cli("replay", tmp_path / "event_1.cfg", "--settings", tmp_path / "own.toml")[1]


def test_a_download_may_be_repeated_but_overwrites_nothing(cli, files, tmp_path):
    assert [cli("events", *DEVICE, "--download", tmp_path)[0] for _ in range(2)] == [0, 0]
    (tmp_path / "event_1.cfg").write_text("mine")
    assert cli("events", *DEVICE, "--download", tmp_path)[0] == 0
    (tmp_path / "event_1.json").unlink()
    status, _, err = cli("events", *DEVICE, "--download", tmp_path)
    assert status == 2 and "already exists" in err and (tmp_path / "event_1.cfg").read_text() == "mine"


def test_a_damaged_event_is_named_and_hides_no_other(cli, files):
    files["00000001.evt"] = files["00000001.evt"][:-1]
    status, out, err = cli("events", *DEVICE, "--json")
    assert status == 2 and "event 1" in err and "damaged" in err
    assert [event["number"] for event in json.loads(out)["events"]] == [2]


def test_an_event_without_its_waveform_is_still_saved(cli, files, tmp_path):
    del files["00000002.wav"]
    status, _, err = cli("events", 2, *DEVICE, "--download", tmp_path)
    assert status == 0 and "without its waveform" in err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["event_2.json", "event_2.toml"]


def test_an_unknown_number_says_what_the_log_holds(cli, files):
    assert cli("events", 7, *DEVICE) == (2, "", "microrelay: bench: the log has no event 7: it holds 1 to 2\n")


def test_what_a_version_1_board_stored_still_opens(cli, monkeypatch, tmp_path):
    """The files in tests/fixtures/board_v1 are never regenerated."""
    Running({path.name: path.read_bytes() for path in FROZEN.iterdir()}).plug_in(monkeypatch)
    assert cli("events", *DEVICE, "--download", tmp_path)[0] == 0
    logged = json.loads((tmp_path / "event_1.json").read_text())
    out = cli("replay", tmp_path / "event_1.cfg", "--settings", tmp_path / "event_1.toml", "--json")[1]
    for event in logged, json.loads(out)["events"][0]:
        assert (event["fault_type"], event["trips"][0]["element"]) == ("AG", "21Z1")
        assert event["location"]["distance_km"] == pytest.approx(66.9, abs=0.5)
