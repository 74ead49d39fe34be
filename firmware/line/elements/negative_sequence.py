"""Negative-sequence overcurrent (46), and a broken conductor (46BC), which shows in I2 / I1 at any load."""

from firmware.core.kernel import kernel
from firmware.line.elements.base import Stage
from firmware.line.signals import Signals

RESET_Q8 = 16  # so they reset at 94 % of the pickup


@kernel
def _is_explained(signals: Signals) -> bool:
    return signals.inrush.in_unbalance or signals.bay.is_one_pole_out


class NegativeSequence(Stage):
    @kernel
    def run(self, signals: Signals) -> None:
        self.time(signals.now.sizes.i2 > self.level(RESET_Q8) and not _is_explained(signals))


class BrokenConductor(Stage):
    """The pickup is Q8. An earth fault's own I2 is no break, and on an unearthed network it may stand for hours."""

    @kernel
    def run(self, signals: Signals) -> None:
        sizes, neutral = signals.now.sizes, signals.neutral
        is_unbalanced = sizes.i2 > max(sizes.i1 * self.level(RESET_Q8) >> 8, signals.now.levels.no_current)
        is_earth_fault = neutral.is_single and neutral.is_ahead and 2 * sizes.residual > 3 * sizes.i2
        self.time(is_unbalanced and not (_is_explained(signals) or is_earth_fault))
