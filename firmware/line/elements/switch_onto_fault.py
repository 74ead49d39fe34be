"""Switch-onto-fault: for some cycles after closing onto a dead line, an overreaching zone trips at once.

The far end is open then, or has just closed onto the same fault, so whatever that zone sees is on the line.
"""

from firmware.core.kernel import kernel
from firmware.line.elements.base import EVERY_FAST_PASS, LineElement
from firmware.line.signals import Signals
from firmware.line.terms import FORWARD

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import LineConfig

SECURITY = 4  # fast passes, by when inrush is known even if the poles closed one after another


class SwitchOntoFault(LineElement):
    PACE = EVERY_FAST_PASS

    reach: int = 0  # Q12 count-ohms
    count: int = 0

    def set_up(self, config: "LineConfig", which: int) -> None:
        self.reach = config["distance"].get("closing_reach", 0) if "distance" in config else 0
        self.enabled, self.looks = self.reach != 0, FORWARD

    @kernel
    def run(self, signals: Signals) -> None:
        sees_fault = False
        if self.tripped or (signals.poles.closed_for != 0 and signals.poles.closed_onto_dead):
            for loop in signals.impedances:
                sees_fault = sees_fault or (loop.ohms < self.reach and loop.direction == FORWARD)
        self.count = min(self.count + 1, SECURITY) if sees_fault else max(self.count - 1, 0)
        self.tripped = self.count == SECURITY or (self.tripped and self.count != 0)
        self.picked_up = self.tripped
