"""What each failure costs, and how the board shows it."""

import itertools
import json

import pytest

from firmware.core.frame import IA, IB, IN_PARALLEL, VB
from firmware.service import alarm_log, archive, log, loop
from host_sim.board import HostBoard
from tests.support.host_board import Running, fault_frames, load, settings_with

DEVICE = ("--device", "bench")
GROUND_OVERCURRENT = "[overcurrent.ground]\ninstantaneous_a = 50\n"


@pytest.fixture
def running(monkeypatch):
    running = Running().plug_in(monkeypatch)
    running.wait(0.6)
    return running


def listed(cli):
    return json.loads(cli("events", *DEVICE, "--json")[1])


def holding(channel, count):
    return lambda frame: [*frame[:channel], count, *frame[channel + 1 :]]


def test_the_healthy_output_is_on_only_while_it_protects(running):
    assert running.outputs["healthy"] and not running.outputs["alarm"]
    board = running.connect()
    assert board.request("begin") and not running.outputs["healthy"]
    board.request("end")
    running.wait(0.8)
    assert running.outputs["healthy"]
    running.service.stop()
    assert not running.outputs["healthy"]


@pytest.mark.parametrize("trouble", [{"signal": []}, {"files": {}}])
def test_a_board_that_cannot_protect_is_never_healthy_for_a_moment(trouble):
    running = Running(**trouble)
    running.wait(3)
    assert not [change for change in running.board.outputs.changes if change[1] == "healthy"]


def test_a_port_without_the_optional_parts_still_protects_and_logs(monkeypatch):
    board = HostBoard()
    for part, name in (board.outputs, "healthy"), (board.watchdog, "expired"), (board.storage, "notes"):
        monkeypatch.delattr(type(part), name)
    running = Running()
    running.trip()
    running.wait(3)
    assert log.numbers(running.board.storage) == [1] and not running.service.raised


@pytest.mark.parametrize("last", [[], [[-1] * 8], [fault_frames()[260].tolist()]], ids=["silent", "ones", "frozen"])
def test_an_event_is_kept_when_the_adc_stops_just_after_its_trip(running, cli, last):
    running.trip()
    running.wait(0.03)
    running.board.adc.connect(itertools.cycle(last))
    running.wait(5)
    (event,) = listed(cli)["events"]
    assert event["trips"][0]["element"] == "21Z1" and list(running.service.alarms) == ["stuck_adc"]
    assert last or (event["fault_type"] == "AG" and "The relay stopped" in event["warnings"][0])


@pytest.mark.parametrize("broken, fault_type", [("relay.is_locatable", "AG"), ("events.story.classify", None)])
def test_a_failure_in_the_background_costs_only_that_answer(running, cli, monkeypatch, broken, fault_type):
    relay = running.service.protection.relay
    with monkeypatch.context() as patch:
        patch.setattr(f"firmware.line.{broken}", lambda *_: bytearray(1 << 62))
        running.trip()
        running.wait(0.5)
    assert running.service.alarms == {"background_failed": "MemoryError()"}
    assert running.outputs["alarm"] and running.outputs["healthy"] and running.service.protection.relay is relay
    running.restore_load()
    running.wait(0.3)
    running.trip()
    running.wait(4)
    first, second = listed(cli)["events"]
    assert (first["fault_type"], first["location"], first["trips"][0]["element"]) == (fault_type, None, "21Z1")
    assert "not located" in first["warnings"][0] and second["location"]


def test_after_three_restarts_an_exception_locks_the_relay_out_until_a_reset(running, cli):
    for restarts in range(loop.RESTARTS + 1):
        running.board.adc.connect(itertools.chain([[0] * 9], load()))  # one channel too many for the frame
        running.wait(2)
        assert running.outputs["healthy"] == (restarts < loop.RESTARTS)
    assert "run microrelay reset" in cli("monitor", *DEVICE, "--count", 1)[1]
    running.connect().request("reset")
    running.wait(1)
    assert running.outputs["healthy"] and not running.outputs["alarm"]


def test_a_long_spell_of_good_running_earns_the_restarts_back(running, monkeypatch):
    monkeypatch.setattr(loop, "FORGIVEN_MS", 700)
    for _ in range(loop.RESTARTS + 1):
        running.board.adc.connect(itertools.chain([[0] * 9], load()))
        running.wait(2)
    assert running.outputs["healthy"]


def test_a_watchdog_reset_is_an_alarm_until_it_is_reset_and_stays_in_the_log(cli, monkeypatch):
    running = Running(watchdog_reset=True).plug_in(monkeypatch)
    running.wait(0.6)
    assert list(running.service.alarms) == ["watchdog"] and running.outputs["alarm"] and running.outputs["healthy"]
    said = "Ended: watchdog.\nAny seal-in or lockout has ended.\nThe relay is protecting.\n"
    assert cli("reset", *DEVICE) == (0, said, "")
    running.wait(2.5)
    assert not running.outputs["alarm"]
    Running(running.board.storage.files).plug_in(monkeypatch)
    began, ended = listed(cli)["alarms"]
    assert (began["name"], began["change"], ended["change"]) == ("watchdog", "began", "ended") and began["time"]
    assert "watchdog began" in cli("events", *DEVICE)[1]


def test_reset_says_which_alarms_it_cannot_end(cli, monkeypatch):
    monkeypatch.setattr("time.sleep", lambda _: None)
    Running({}).plug_in(monkeypatch).wait(0.6)
    status, out, _ = cli("reset", *DEVICE)
    assert status == 1 and "NOT protecting" in out and "ALARM bad_settings" in out


def test_an_alarm_that_comes_and_goes_neither_grows_the_log_nor_keeps_the_flash_busy():
    running = Running({})
    for _ in range(100):
        running.service._alarms.follow("dead_input", "Ia")
        running.wait(0.5)
        running.service._alarms.follow("dead_input", "")
    assert len(running.board.storage.changes_us) == 2
    entries = running.service.archive.alarms.entries()
    assert len(entries) == alarm_log.CAPACITY and entries[-1][2:] == ["dead_input", None]


@pytest.mark.parametrize("cut_s, fault_type", [(0.01, None), (1, "AG")])
def test_a_power_cut_after_a_trip_leaves_its_summary(running, cli, monkeypatch, cut_s, fault_type):
    running.trip()
    running.wait(cut_s)
    assert not running.board.storage.changes_us
    for _ in range(2):  # and it outlasts the next cut too
        running = Running(running.board.storage.files).plug_in(monkeypatch)
        running.wait(3)
    (summary,) = listed(cli)["summaries"]
    assert (summary["elements"], summary["fault_type"]) == (["21Z1"], fault_type)
    assert ("% of the line" in cli("events", *DEVICE)[1]) == bool(fault_type)


def test_a_logged_event_leaves_no_summary(running, cli, monkeypatch):
    running.trip()
    running.wait(3.5)
    assert not running.board.storage.notes().names()
    Running(running.board.storage.files).plug_in(monkeypatch)
    assert listed(cli)["summaries"] == []


def test_load_that_flows_on_after_a_trip_ends_the_seal_in_with_an_alarm_and_the_event_is_logged(running, cli):
    running.trip(itertools.chain(fault_frames()[32:320].tolist(), load()))
    running.wait(0.9)
    assert running.outputs["trip"] and not running.service.alarms
    running.wait(0.3)
    assert not running.outputs["trip"] and list(running.service.alarms) == ["trip_not_cleared"]
    running.wait(3)
    assert listed(cli)["events"][0]["trips"] and running.connect().request("begin")


def test_reset_ends_a_seal_in(running):
    running.trip(itertools.chain(fault_frames()[32:320].tolist(), load()))
    running.wait(0.4)
    running.connect().request("reset")
    running.wait(0.01)
    assert not running.outputs["trip"]
    running.wait(1)
    assert not running.service.raised


def test_a_fault_that_never_ends_keeps_the_trip_on_and_is_logged_all_the_same(running, cli):
    running.trip(itertools.chain(fault_frames()[32:256].tolist(), itertools.cycle(fault_frames()[256:288].tolist())))
    running.wait(1.2)
    assert cli("reset", *DEVICE)[0] == 1
    running.wait(archive.OVERDUE_MS / 1000 + 1)
    assert running.outputs["trip"] and len(running.trips_us()) == 1
    (event,) = listed(cli)["events"]
    assert event["clearing_s"] is None and event["trips"] and event["location"]


@pytest.mark.parametrize("count, trips", [(0, True), (150, False), (-9000, False)])
def test_a_frozen_current_never_trips_though_losing_that_current_would(count, trips):
    running = Running(settings_with(GROUND_OVERCURRENT))
    running.wait(0.6)
    running.alter(holding(IB, count))
    running.wait(0.15 if trips else 2.5)
    assert bool(running.trips_us()) == trips
    if not trips:
        assert running.service.alarms == {"frozen_current": "Ib"} and not running.outputs["healthy"]
        running.restore_load()
        running.wait(2)
        assert running.outputs["healthy"] and not running.trips_us() and not log.numbers(running.board.storage)[1:]


def test_a_frozen_voltage_is_named_and_leaves_overcurrent_in_service():
    running = Running(settings_with(GROUND_OVERCURRENT))
    running.wait(0.6)
    running.alter(holding(VB, 32767))
    running.wait(0.5)
    assert running.service.alarms["frozen_input"] == "Vb" and not running.outputs["healthy"] and not running.trips_us()
    running.restore_load()
    running.strike()
    running.alter(holding(VB, 32767))
    running.wait(0.2)
    assert running.trips_us()


def test_a_clipped_fault_current_still_trips(running):
    running.strike()
    running.alter(lambda frame: [32767 * (x // abs(x)) if k == IA and abs(x) > 600 else x for k, x in enumerate(frame)])
    running.wait(0.3)
    assert running.trips_us() and not running.service.raised


def test_an_unwired_optional_input_is_no_alarm(running):
    running.alter(holding(IN_PARALLEL, 6000))  # an open input floats at about 2 V
    running.wait(0.5)
    assert not running.service.raised


def test_a_dead_current_input_is_named_until_it_reads_again(running, monkeypatch):
    monkeypatch.setattr("firmware.service.dead_input.LOOK_MS", 200)
    running.alter(holding(IB, 0))
    running.wait(1.5)
    assert running.service.alarms == {"dead_input": "Ib"} and not running.outputs["healthy"]
    running.service.suspend()  # a fresh relay does not forget it
    running.wait(0.7)
    assert not running.outputs["healthy"] and running.service.raised == {"dead_input": 1}
    running.restore_load()
    running.wait(0.5)
    assert not running.service.alarms and running.outputs["healthy"]
