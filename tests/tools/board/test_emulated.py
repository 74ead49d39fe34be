"""The .mpy files that are flashed, on a 32-bit Cortex-M, against the host."""

import json
import time
from pathlib import Path

import msgspec
import numpy as np
import pytest

from firmware import relay
from firmware.service import codec
from host_sim.records import comtrade
from host_sim.rig import adc
from host_sim.rig.replay import frames_of
from host_sim.settings import schema
from host_sim.settings.compile.relay import compile_config
from tests.support.emulator import needs_emulator
from tests.support.host_board import RECORD, SETTINGS, fault_frames, noise
from tools.board import connection, device, image
from tools.board.repl import maintenance
from tools.board.rig import Rig, differences
from tools.emulator import inputs
from tools.emulator.qemu import emulator

pytestmark = needs_emulator

EXAMPLES = sorted(path for path in RECORD.parents[1].rglob("*.cfg") if path.with_suffix(".toml").exists())
SUITES = "distribution double_circuit external limiter radial series_compensated stressed two_source".split()
TRANSFORMER = """
[system]
frequency_hz = 50
[inputs]
ct_ratio = [300, 5]
ct2_ratio = [2500, 5]
[transformer]
power_mva = 50
voltage_kv = [115, 13.8]
vector_group = "Dyn1"
"""


def compiled(toml):
    settings = msgspec.toml.decode(toml, type=schema.Settings)
    return compile_config(settings, adc.board_scale(settings, "settings"))


@pytest.mark.parametrize("record", EXAMPLES, ids=lambda path: path.stem)
def test_the_shipped_examples(relay_board, record):
    assert relay_board.replay(record, record.with_suffix(".toml")).differences == []


@pytest.mark.parametrize("suite", SUITES)
@pytest.mark.slow
def test_a_record_of_every_suite(relay_board, shared, suite):
    record = min((shared / "records" / suite).glob("??.cfg"))
    outcome = relay_board.replay(record, record.with_suffix(".toml"))
    assert outcome.events and outcome.differences == []


@pytest.mark.parametrize("kind", ["line", "transformer"])
@pytest.mark.parametrize("signal", ["noise", "rails", "fault"])
def test_full_scale_input(relay_board, kind, signal):
    config = compiled(TRANSFORMER if kind == "transformer" else SETTINGS.read_text())
    healthy = np.tile(fault_frames()[32:64], (5, 1)) // (1 if kind == "line" else 1000)
    frames = {
        "noise": [healthy, noise(200)],
        "rails": [healthy, np.where(noise(200) < 0, -32768, 32767)],
        "fault": [fault_frames()],
    }[signal]
    frames = np.concatenate(frames).astype(np.int16)
    expected = codec.decode(codec.encode([event for event, _ in relay.run(relay.build(config), frames_of(frames))]))
    assert expected
    assert list(differences(relay_board.inject(config, frames)[0], expected, "events")) == []


def test_the_largest_kernel_and_then_the_stored_relay_find_room_after_a_test_of_another_kind(relay_board):
    feeder = (RECORD.parents[1] / "feeders/compensated.toml").read_text()
    for toml in TRANSFORMER, feeder, TRANSFORMER:
        relay_board.inject(compiled(toml), noise(32))
    deadline = time.monotonic() + 60
    while not (status := relay_board.status())["protecting"]:
        assert status["alarms"] == [] and time.monotonic() < deadline
        time.sleep(0.1)
    assert status["heap_free_bytes"] > 40 * 1024


def test_the_trip_pin_moves_only_when_asked_and_raw_bytes_break_nothing():
    with device.attach("emulator") as address:
        with connection.open_port(address, "emulator", 15) as port:
            board = connection.Connection(port, "emulator", 15)
            board.greet()
            port.write(b"\3\3\4\1\2" + bytes(range(256)))
            board.greet()
            for drive_trip in False, True:
                assert len(Rig(board).replay(RECORD, SETTINGS, drive_trip).trip_output_s) == 2
        with maintenance(address) as repl:
            assert repl.eval("__import__('_board').rises(0)") == 1


def test_a_fault_on_the_converter_trips_and_is_logged_as_the_host_sees_it(cli, tmp_path):
    """In a hard interrupt, where MicroPython locks the heap."""
    frames = fault_frames()[:-8]
    with emulator(image.files("emulator", image.load_settings(SETTINGS)) | inputs.files(frames)) as address:
        with connection.connect(address, 15) as board:
            deadline = time.monotonic() + 100
            while "00000001.wav" not in board.request("names") and time.monotonic() < deadline:
                assert board.request("status")["alarms"] == {}
                time.sleep(0.5)
        assert cli("events", "--device", address, "--download", tmp_path)[0] == 0
        with maintenance(address) as repl:
            assert repl.eval("__import__('_board').rises(0)") == 1
    logged = json.loads(Path(tmp_path, "event_1.json").read_text())
    (original,) = json.loads(cli("replay", RECORD, "--settings", SETTINGS, "--json")[1])["events"]
    assert logged["location"] == original["location"] and logged["estimates"] == original["estimates"]
    saved = adc.sample(comtrade.read(tmp_path / "event_1.cfg"), schema.load(SETTINGS)).frames
    assert np.array_equal(saved, frames[64 : 64 + len(saved)])
