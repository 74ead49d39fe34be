from pathlib import Path

import numpy as np
import pytest

from firmware.pulse.acquire import LEAD_CONVERSIONS, acquire
from firmware.pulse.survey import FILE, learn, survey
from host_sim.board import HostBoard
from host_sim.studies.pulse.simulation import PEAK_COUNTS, STEP_S, SimulatedBoard
from tests.support.pulse_feeder import CONFIG, FEEDER, ON_SECTION_9, volts

VERSION_1 = Path(__file__).parents[2] / "fixtures/studies_v1/healthy_v1.bin"


@pytest.fixture
def board():
    return SimulatedBoard(FEEDER, volts())


def test_interleaved_pulses_give_the_response_between_conversions_and_cancel_hum():
    board = SimulatedBoard(FEEDER, volts(), noise=0, hum=0.5)
    samples, clipped = acquire(board, board, CONFIG["plan"])
    times_s = np.arange(len(samples)) / 800e3 - LEAD_CONVERSIONS / 100e3
    expected = np.interp(times_s, STEP_S * np.arange(len(volts())), volts()) * PEAK_COUNTS / np.abs(volts()).max()
    assert not clipped
    np.testing.assert_allclose(np.array(samples) / 16, expected, atol=0.005 * 0.5 * PEAK_COUNTS)


def test_a_response_stored_in_version_1_still_locates(board):
    storage = HostBoard({FILE: VERSION_1.read_bytes()}).storage
    board.volts = volts(ON_SECTION_9)
    best = survey(board, board, storage, CONFIG)["candidates"][0]
    assert (FEEDER.tree()[best["section"]].name, best["model_m"]) == ("9", pytest.approx(12800, abs=250))


@pytest.mark.parametrize(("gain", "status"), [(0, "no_pulse"), (3, "clipped")])
def test_a_bad_measurement_does_not_replace_the_stored_response(board, gain, status):
    storage = HostBoard().storage
    assert learn(board, board, storage, CONFIG)["status"] == "learnt"
    board.volts = gain * volts()
    assert learn(board, board, storage, CONFIG) == {"status": status}
    board.volts = volts()
    assert survey(board, board, storage, CONFIG)["status"] == "no_change"


def test_no_comparison_is_made_without_a_sound_response_of_the_same_plan(board):
    stored = VERSION_1.read_bytes()
    slower = CONFIG | {"plan": CONFIG["plan"] | {"rate_hz": 50_000}}
    assert survey(board, board, HostBoard().storage, CONFIG) == {"status": "not_learnt"}
    assert survey(board, board, HostBoard({FILE: stored[:-9]}).storage, CONFIG) == {"status": "unreadable"}
    assert survey(board, board, HostBoard({FILE: stored}).storage, slower) == {"status": "other_plan"}
