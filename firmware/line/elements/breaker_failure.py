"""Breaker failure: a pole still carries current some time after it was tripped. Each pole has its own timer."""

from firmware.core.kernel import kernel
from firmware.core.state import ints
from firmware.line.elements.base import LineElement
from firmware.line.signals import Signals
from firmware.line.terms import PASS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import LineConfig


class BreakerFailure(LineElement):
    pickup: int = 0
    delay: int = 0  # frames
    timers: "list[int]" = ints(3)

    def set_up(self, config: "LineConfig", which: int) -> None:
        if "breaker_failure" in config:
            self.enabled = True
            self.pickup, self.delay = config["breaker_failure"]["pickup"], config["breaker_failure"]["delay"]

    @kernel
    def run(self, signals: Signals) -> None:
        has_failed = False
        if signals.bay.tripped:
            for k in range(3):
                conducts = signals.bay.tripped >> k & 1 != 0 and signals.now.sizes.currents[k] > self.pickup
                if conducts and self.timers[k] >= self.delay:
                    has_failed = True
                else:
                    self.timers[k] = self.timers[k] + PASS if conducts else 0
        else:
            self.timers[0] = self.timers[1] = self.timers[2] = 0
        self.picked_up = self.tripped = has_failed
