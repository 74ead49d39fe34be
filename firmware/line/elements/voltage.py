"""Undervoltage (27) and overvoltage (59), between phases, so that a displaced neutral moves neither."""

from firmware.core.kernel import kernel
from firmware.line.elements.base import Stage
from firmware.line.signals import Signals
from firmware.measure.phasor import Phasor, put, size_of

RESET_Q8 = 5  # 2 % of the pickup


class VoltageStage(Stage):
    lowest: int = 0
    highest: int = 0
    pair: Phasor = Phasor()

    @kernel
    def measure(self, signals: Signals) -> None:
        voltages, last = signals.now.phasors.voltages, 2
        self.lowest, self.highest = 1 << 20, 0
        for k in range(3):
            put(self.pair, voltages[k].re - voltages[last].re, voltages[k].im - voltages[last].im)
            size, last = size_of(self.pair), k
            self.lowest, self.highest = min(self.lowest, size), max(self.highest, size)


class Undervoltage(VoltageStage):
    """Healthy voltages arm it. So a feeder that is dead, or has been tripped, can be closed."""

    is_armed: bool = False

    @kernel
    def run(self, signals: Signals) -> None:
        self.measure(signals)
        is_low = self.lowest < self.level(-RESET_Q8)
        self.is_armed = not is_low or (self.is_armed and not signals.poles.is_tripped_off)
        self.time(is_low and self.is_armed and not (signals.potential.is_blocking or signals.bay.is_one_pole_out))


class Overvoltage(VoltageStage):
    @kernel
    def run(self, signals: Signals) -> None:
        self.measure(signals)
        self.time(self.highest > self.level(RESET_Q8))
