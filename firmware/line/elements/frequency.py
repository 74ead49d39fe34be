"""Under- and overfrequency (81U, 81O) and its rate of change (81R), from how far V1 turns in each cycle.

A disturbance stops that measurement for some cycles. The first two then wait as they are, and the third starts afresh.
"""

from firmware.core.kernel import kernel
from firmware.core.state import ints
from firmware.line.elements.base import Stage
from firmware.line.signals import Signals
from firmware.line.terms import PASS, N

RATE_CYCLES = 8  # over which the rate is taken
RESET_SLIP = 32  # 16 mHz at 50 Hz, which is more than the measurement's noise
RESET_Q8 = 32  # an eighth of the rate's pickup


@kernel
def _is_live(signals: Signals) -> bool:
    """Motors that run down, and an open line that rings, keep a lower voltage at a frequency of their own."""
    return signals.now.sizes.v1 > signals.now.levels.normal_volts and not signals.potential.is_asserted


class Frequency(Stage):
    """The pickup is a `Memory.slip`, whose sign says which way it looks."""

    @kernel
    def run(self, signals: Signals) -> None:
        if not _is_live(signals):
            self.time(False)
        elif signals.memory.cycles >= 2:
            beyond = signals.memory.latest_slip - self.pickup
            self.time((beyond if self.pickup > 0 else -beyond) > (-RESET_SLIP if self.picked_up else 0))


class FrequencyRate(Stage):
    """Either way. The pickup is the change of the slip in RATE_CYCLES."""

    frames: int = 0  # for which the frequency has been known; once the ring is full, less whole laps of it
    change: int = 0
    slips: "list[int]" = ints(RATE_CYCLES)

    @kernel
    def run(self, signals: Signals) -> None:
        before = self.change
        if not _is_live(signals) or signals.memory.cycles < 2:
            self.frames = self.change = 0
        else:
            if self.frames & (N - 1) == 0:
                at = self.frames // N & (RATE_CYCLES - 1)
                self.change = signals.memory.latest_slip - self.slips[at] if self.frames >= RATE_CYCLES * N else 0
                self.slips[at] = signals.memory.latest_slip
            self.frames += PASS if self.frames < 2 * RATE_CYCLES * N - PASS else PASS - RATE_CYCLES * N
        self.time(abs(self.change) > self.level(RESET_Q8) and (self.change < 0) == (before < 0))
