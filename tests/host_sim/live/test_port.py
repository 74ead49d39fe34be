import signal
from unittest.mock import MagicMock

from host_sim.live.port import Port


def test_the_sample_path_interrupts_work_that_never_waits():
    ticks = []
    with Port(MagicMock(), MagicMock()).interrupting(lambda: ticks.append(True)):
        next(turn for turn in range(10**8) if len(ticks) >= 5)
    assert len(ticks) >= 5 and signal.getitimer(signal.ITIMER_REAL) == (0, 0)
