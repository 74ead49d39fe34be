import json
from dataclasses import replace

import numpy as np
import pytest

from host_sim.records import comtrade
from host_sim.records.record import Analog, Record
from host_sim.studies.pulse import records
from host_sim.studies.pulse.simulation import STEP_S, Fault
from tests.support.emulator import needs_emulator
from tests.support.pulse_feeder import FEEDER, PATH, measured, volts
from tools.board import image
from tools.emulator.qemu import emulator

NEAR = Fault("2", 1.0, "AB")  # 1.8 km from the bus


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pulse")
    for name, samples in zip(("healthy", "faulted"), measured(NEAR), strict=True):
        comtrade.write(records.to_record(samples, FEEDER, name), folder / f"{name}.cfg", "BINARY32")
    return folder / "healthy.cfg", folder / "faulted.cfg"


def test_saved_records_give_the_simulated_boards_answer_and_are_not_replaced(cli, tmp_path):
    simulate = "pulse", "--feeder", PATH, "--simulate", 3, "--at-km", 1.5, "--save", tmp_path / "new"
    status, out, _ = cli(*simulate)
    assert status == 0 and out.startswith("Fault at 2.") and "on section 3\n" in out
    assert cli("pulse", tmp_path / "new/healthy.cfg", tmp_path / "new/faulted.cfg", "--feeder", PATH) == (0, out, "")
    status, _, err = cli(*simulate)
    assert status == 2 and "already exists" in err


def test_without_a_feeder_the_velocity_gives_the_distance(cli, pair):
    result = json.loads(cli("pulse", *pair, "--velocity", 250_000, "--json")[1])
    assert result["distance_km"] == pytest.approx(250_000 * (0.8 / 170_000 + 1 / 295_000), abs=0.15)
    assert (result["section"], result["candidates"]) == (None, [])


def test_the_same_record_twice_is_no_fault(cli, pair):
    assert cli("pulse", pair[0], pair[0], "--feeder", PATH)[1].startswith("No fault found")


def test_an_oscilloscopes_records_are_lined_up_by_their_triggers(cli, tmp_path):
    for name, fault, lead in ("a", None, 3000), ("b", NEAR, 3505):
        values = np.pad(volts(fault), (lead, 0))
        channels = [Analog("CH1", "V", 0 * values), Analog("CH2", "V", 3 - values)]
        record = Record(name, 50, STEP_S * np.arange(len(values)), channels, trigger_s=lead * STEP_S)
        comtrade.write(record, tmp_path / f"{name}.cfg")
    arguments = "pulse", tmp_path / "a.cfg", tmp_path / "b.cfg", "--feeder", PATH
    assert '--channel: "CH1", "CH2"' in cli(*arguments)[2]
    assert "shows no pulse" in cli(*arguments, "--channel", "CH1")[2]
    result = json.loads(cli(*arguments, "--channel", "CH2", "--json")[1])
    assert (result["section"], result["distance_km"]) == ("2", pytest.approx(1.8, abs=0.15))


@pytest.mark.parametrize(("slower", "cause"), [(2, "the other has 800000"), (100, "a pulse response needs 50000")])
def test_records_at_the_wrong_rate_are_refused(cli, pair, tmp_path, slower, cause):
    record = comtrade.read(pair[1])
    comtrade.write(replace(record, times_s=record.times_s * slower), tmp_path / "slow.cfg")
    status, _, err = cli("pulse", pair[0], tmp_path / "slow.cfg")
    assert status == 2 and "slow.cfg" in err and cause in err


@pytest.mark.parametrize(
    ("old", "new", "arguments", "cause"),
    [
        ("3.9, after = 2", "3.9, after = 6", [], "are an island"),
        ("3.9, after = 2", "3.9, after = 12", [], "12, which is not a section"),
        ("name = 11", "name = 10", [], "two sections are named 10"),
        ("length_km = 3.9", "length_km = 0", [], "length_km"),
        ("length_km = 3.9", "length_km = 90", [], "farthest echo"),
        ("", "", ["--simulate", "x"], "no section x"),
        ("", "", ["--at-km", "9"], "the section's length, 3.8"),
        ("", "", ["--fault-ohm", "-1"], "must be a resistance"),
        ("", "", ["--learn"], "does not apply to --simulate"),
    ],
)
def test_an_impossible_feeder_or_fault_is_refused(cli, tmp_path, old, new, arguments, cause):
    (tmp_path / "feeder.toml").write_text(PATH.read_text("utf-8").replace(old, new), "utf-8")
    status, out, err = cli("pulse", "--feeder", tmp_path / "feeder.toml", "--simulate", 9, *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


# Plays back the healthy response on its first use, and the faulted one from then on.
PLAYBACK = """
from hal.storage import Storage

class Playback:
    def __init__(self, samples):
        self.samples = samples

    def burst(self, samples, rate_hz, delay_ns, width_ns):
        for k in range(len(samples)):
            samples[k] = self.samples[8 * k + (160000 - delay_ns) // 1250] >> 4

def pulser():
    return Playback(%r if "pulse" in Storage().names() else %r)
"""


@needs_emulator
@pytest.mark.slow
def test_the_emulated_board_learns_locates_and_equals_the_host(cli, pair, tmp_path):
    healthy, faulted = measured(NEAR)
    files = image.code("emulator") | {"/microrelay/boards/emulator/pulse.py": (PLAYBACK % (faulted, healthy)).encode()}
    (tmp_path / "feeder.toml").write_text(PATH.read_text("utf-8") + "repeats = 1\n", "utf-8")
    with emulator(files) as address:
        options = "--feeder", tmp_path / "feeder.toml", "--device", address, "--json"
        assert "holds no healthy response" in cli("pulse", *options)[2]
        assert cli("pulse", *options, "--learn") == (0, '{"status": "learnt"}\n', "")
        result = json.loads(cli("pulse", *options)[1])
        assert (result["section"], result["distance_km"]) == ("2", pytest.approx(1.8, abs=0.15))
        assert cli("pulse", *pair, *options) == cli("pulse", *pair, "--feeder", PATH, "--json")
