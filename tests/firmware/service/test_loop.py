import itertools

import pytest

from firmware.core import inputs
from firmware.core.sample_path import Path, SamplePath, take
from firmware.service import codec, link, log, loop, store
from firmware.service.load import LoadMeter
from firmware.service.protection import PERMITTED, Protection
from host_sim.board import HostBoard
from tests.support.host_board import Running, fault_frames, load


def logged(running):
    return log.numbers(running.board.storage)


def is_shut_down(running, alarm):
    return list(running.service.alarms) == [alarm] and running.outputs["alarm"] and not running.outputs["trip"]


@pytest.fixture
def running():
    running = Running()
    running.wait(0.2)
    return running


@pytest.fixture
def tripping(running):
    running.trip()
    return running


def test_it_protects_from_power_up_with_no_host(tripping):
    assert not tripping.service.alarms and not tripping.outputs["alarm"]
    tripping.wait(3)
    assert len(tripping.trips_us()) == 1 and not tripping.outputs["trip"]
    assert logged(tripping) == [1]
    assert tripping.board.watchdog.longest_wait_us < 100_000


def test_the_trip_does_not_wait_for_the_main_loop(running):
    running.strike()
    running.board.clock.advance(1_000_000)  # as long as a location may take
    assert len(running.trips_us()) == 1
    running.wait(0.2)
    assert not running.service.alarms


def test_the_flash_is_written_only_after_two_quiet_seconds_and_never_during_a_pickup(running, monkeypatch):
    running.strike()
    running.wait(1.9)
    relay, storage = running.service.protection.relay, running.board.storage
    monkeypatch.setattr(relay, "busy", lambda: True)
    running.wait(0.5)
    monkeypatch.undo()
    quiet_from_us = running.board.clock.now_us
    running.wait(3)
    assert storage.changes_us[0] >= quiet_from_us + 1_900_000
    assert min(b - a for a, b in itertools.pairwise(storage.changes_us)) >= 100_000
    assert logged(running) == [1]


def test_the_slowest_flash_erase_loses_no_sample(tripping):
    tripping.board.storage.stall_us = 400_000
    tripping.wait(3)
    assert logged(tripping) == [1] and not tripping.service.raised


def test_a_full_flash_raises_an_alarm_but_protection_goes_on(tripping):
    tripping.board.storage.capacity_bytes = 1000
    tripping.wait(3)
    assert list(tripping.service.alarms) == ["log_failed"] and tripping.outputs["alarm"]
    assert tripping.service.status()["protecting"]


def test_an_overrun_drops_the_trip_at_once_and_keeps_the_event(tripping):
    tripping.wait(0.03)
    assert tripping.outputs["trip"]
    tripping.board.clock.advance(500_000, interrupts=False)
    tripping.board.clock.advance(1000)
    assert not tripping.outputs["trip"]
    tripping.wait(0.1)
    assert is_shut_down(tripping, "overrun")
    tripping.wait(3)
    assert logged(tripping) == [1]
    assert not tripping.service.alarms and tripping.service.raised == {"overrun": 1}


@pytest.mark.parametrize("dead", [[], [[0] * 8], [[-1] * 8], [fault_frames()[260].tolist()]])
def test_a_stuck_adc_never_trips_and_the_relay_returns_when_it_works(running, dead):
    running.board.adc.connect(itertools.cycle(dead))
    running.wait(0.25)
    for _ in range(15):  # through a retry
        assert is_shut_down(running, "stuck_adc")
        running.wait(0.1)
    running.board.adc.connect(load())
    running.wait(1.8)
    assert not running.trips_us() and not running.service.alarms and not running.outputs["alarm"]
    running.strike()
    running.wait(0.3)
    assert running.trips_us()


def test_a_frozen_frame_cannot_turn_the_trip_on_while_the_main_loop_is_away():
    board, frozen = HostBoard(), [[1] * 8] + [[5] * 8] * 9

    class TripsOnTheFifthFrame(Path):
        def protect(self, frame):
            self.recorder.verdicts.trips = int(self.recorder.tick > 3)
            return 0

    relay = SamplePath(take, TripsOnTheFifthFrame(), ["X"], {"frequency_hz": 60})
    inputs.set_up(relay.inputs, {"kind": "line", "scale": {"has_parallel": False}})
    protection = Protection(board.adc, board.outputs, relay)
    protection.permit = PERMITTED
    board.adc.start(1000, protection.on_frames)
    board.adc.connect(frozen + [[6] * 8])
    board.clock.advance(10_000)
    assert not board.outputs.levels["trip"]
    board.clock.advance(1000)
    assert board.outputs.levels["trip"]


def test_no_trip_while_an_alarm_stands(running):
    running.board.adc.connect([])
    running.wait(0.25)
    running.board.adc.connect(load())
    while not running.service.protection:
        running.wait(0.005)
    running.strike()
    running.wait(0.4)
    assert is_shut_down(running, "stuck_adc") and not running.trips_us()


@pytest.mark.parametrize(
    "content",
    [
        None,
        b"",
        b"uRS\1\xff\xff\xff\xff",
        store.sealed(b"S", b"\xff"),
        store.sealed(b"S", codec.encode({"config": {"version": 2}})),
        store.sealed(b"S", codec.encode({"config": {"version": 1, "kind": "line"}})),
    ],
)
def test_bad_settings_raise_their_alarm_and_the_link_still_answers(content):
    running = Running({} if content is None else {store.SETTINGS: bytes(content)})
    running.strike()
    running.wait(1.5)
    assert is_shut_down(running, "bad_settings") and not running.trips_us()
    assert "bad_settings" in running.connect().request("status")["alarms"]


@pytest.mark.parametrize("where", ["interrupt", "main loop"])
def test_an_exception_turns_the_trip_off_until_a_fresh_relay_has_proved_itself(tripping, where):
    if where == "interrupt":
        tripping.board.adc.connect([[0] * 9])  # one channel too many for the frame
    else:
        tripping.service.protection.relay.busy = lambda: [][0]
    tripping.wait(0.11)
    assert is_shut_down(tripping, "exception") and "IndexError" in tripping.service.alarms["exception"]
    tripping.board.adc.connect(load())
    tripping.wait(1.3)
    assert is_shut_down(tripping, "exception")
    tripping.wait(3)
    assert not tripping.service.alarms and logged(tripping) == [1]


def test_the_led_flashes_once_a_second_when_well_and_five_times_in_alarm(running):
    def flashes(running):
        running.board.outputs.changes.clear()
        running.wait(2)
        return sum(change[1:] == ("led", 1) for change in running.board.outputs.changes)

    assert (flashes(running), flashes(Running({}))) == (2, pytest.approx(10, abs=1))


def test_ctrl_c_and_other_stray_bytes_do_not_disturb_it(running):
    running.write(b"\3\3\4\1\2" + bytes(range(256)) * 8 + b"AT\r#half a frame")
    running.write(link.frame([1, "no such command"]) + link.frame([2, "read", "../main.py", 0, 9]))
    running.write(link.frame([3, "frames", b"", False]) + link.frame([4, 5]))
    assert running.connect().request("status")["protecting"]
    assert not running.service.raised


@pytest.mark.parametrize("opening", [b"\r\3\r", b"\r\3\3"], ids=["today's", "up to 1.23"])
def test_mpremote_gets_the_repl_with_the_board_safe_and_the_log_written(tripping, opening):
    tripping.wait(0.3)
    tripping.write(opening + b"\1")
    assert not tripping.service.poll()
    tripping.service.stop()
    assert tripping.board.serial.to_board == b"\1"
    assert tripping.outputs == {"trip": 0, "alarm": 1, "healthy": 0, "led": 0}
    assert tripping.board.watchdog.fed_us is None and tripping.board.adc.rate_hz == 0
    assert logged(tripping) == [1]


def test_the_clock_may_wrap():
    board = HostBoard()
    board.clock.now_us = 2**30 - 1500
    board.storage.stall_us = 0
    service = loop.Service(board)
    for _ in range(3):
        board.clock.advance(1_000_000_700)
        service.poll()
    assert service.uptime.now_ms() == 3_000_002


@pytest.mark.parametrize("slowdown, percent", [(1, 0), (2, 50), (5, 80)])
def test_the_load_is_the_share_of_time_that_the_main_loop_loses(slowdown, percent):
    class Clock:
        now_us, step_us = 2**30 - 5000, 4

        def ticks_us(self):
            self.now_us += self.step_us
            return self.now_us % 2**30

    clock = Clock()
    meter = LoadMeter(clock)
    clock.step_us *= slowdown
    assert meter.percent() == percent


def test_stopping_logs_an_event_that_finished_after_the_last_pass(running, monkeypatch):
    monkeypatch.setattr(running.service._duty, "collect", lambda: None)
    running.strike()
    running.wait(1)
    monkeypatch.undo()
    running.service.stop()
    assert logged(running) == [1]
