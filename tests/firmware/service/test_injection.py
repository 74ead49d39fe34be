import numpy as np
import pytest

from firmware.service import codec, store
from host_sim.errors import InputError
from host_sim.records import comtrade
from host_sim.settings import schema
from tests.support.host_board import RECORD, SETTINGS, Running, fault_frames
from tools.board.rig import Rig


@pytest.fixture
def running():
    return Running()


def test_an_injected_fault_touches_neither_the_trip_output_nor_the_flash(running, tmp_path):
    other = tmp_path / "other.toml"
    other.write_text(SETTINGS.read_text().replace("174.2", "348.4"))
    rig = Rig(running.connect())
    stored, doubled = (rig.replay(RECORD, settings) for settings in (SETTINGS, other))
    running.wait(3)
    assert len(stored.trip_output_s) == 2 and not running.trips_us()
    assert doubled.events[0]["location"]["distance_km"] > 1.9 * stored.events[0]["location"]["distance_km"]
    assert not running.board.storage.changes_us
    assert rig.status()["protecting"] and not running.outputs["alarm"]


def test_it_drives_the_trip_output_when_asked(running):
    Rig(running.connect()).replay(RECORD, schema.load(SETTINGS), drive_trip=True)
    assert len(running.trips_us()) == 1 and not running.outputs["trip"]


def test_the_board_protects_again_when_the_host_vanishes_with_the_trip_on(running):
    board = running.connect()
    config = codec.decode(store.load(running.board.storage, store.SETTINGS, b"S"))["config"]
    assert board.request("begin")
    board.request("configure", bytes(codec.encode(config))[:800])
    board.request("configure", bytes(codec.encode(config))[800:])
    board.request("build", True)
    for at in range(0, 288, 32):
        board.request("frames", fault_frames()[at : at + 32, :7].tobytes(), False)
    running.wait(4.5)
    assert running.outputs == {"trip": 1, "alarm": 1, "healthy": 0, "led": 1} and running.board.adc.rate_hz == 0
    running.wait(1)
    assert not running.outputs["trip"] and not running.outputs["alarm"]
    with pytest.raises(InputError, match="the test has ended"):
        board.request("frames", b"", True)
    running.strike()
    running.wait(0.3)
    assert len(running.trips_us()) == 2


def test_a_test_cannot_take_the_relay_away_from_a_real_fault(running):
    board = running.connect()
    running.wait(0.2)
    running.strike()
    running.wait(0.13)
    assert board.request("begin") is False
    assert board.request("status")["protecting"]


def test_settings_that_the_board_cannot_run_end_the_test_and_raise_no_alarm(running):
    rig = Rig(running.connect())
    with pytest.raises(InputError, match="another release"):
        rig.inject({"version": 2}, fault_frames())
    running.wait(0.6)
    assert rig.status()["protecting"] and not running.service.raised


def test_a_record_with_a_gap_runs_piece_by_piece_as_on_the_host(running):
    record = comtrade.read(RECORD)
    record.times_s = np.concatenate([record.times_s, record.times_s + 2])
    for channel in record.analog:
        channel.values = np.tile(channel.values, 2)
    outcome = Rig(running.connect()).replay(record, SETTINGS)
    assert len(outcome.host.sampled.segments) == 2 and outcome.differences == []
    assert outcome.trip_output_s[::2] == pytest.approx([0.1, 2.1], abs=0.01)


def test_a_board_without_settings_can_still_be_tested():
    outcome = Rig(Running({}).connect()).replay(RECORD, SETTINGS)
    assert outcome.events and not outcome.differences
