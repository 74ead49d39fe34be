"""The example feeder for tests of the pulse-response locator, simulated once."""

from functools import cache
from pathlib import Path

from firmware.pulse.acquire import acquire
from host_sim.files import toml_file
from host_sim.studies.pulse.compile import compile_pulse
from host_sim.studies.pulse.feeder import Feeder
from host_sim.studies.pulse.simulation import Fault, SimulatedBoard, response

PATH = Path(__file__).parents[2] / "examples" / "feeder.toml"
FEEDER = toml_file.load(PATH, Feeder)
CONFIG = compile_pulse(FEEDER)
ON_SECTION_9 = Fault("9", 1.6)  # 12.8 km from the bus


@cache
def volts(fault=None):
    return response(FEEDER, fault)


def measured(fault=None, drift=1.0, seed=0):
    """The healthy response, and a later one."""
    board = SimulatedBoard(FEEDER, volts(), seed=seed)
    healthy, _ = acquire(board, board, CONFIG["plan"])
    board.volts = volts(fault) * drift
    return healthy, acquire(board, board, CONFIG["plan"])[0]
