"""Switch-onto-fault: for some cycles after closing onto a dead line, an overreaching zone trips at once.

The far end is open then, or has just closed onto the same fault, so whatever that zone sees is on the line.
"""

from firmware.core.kernel import kernel
from firmware.line.elements.base import IN_DISTURBANCE, LineElement
from firmware.line.seen import FORWARD, Seen

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import LineConfig

SECURITY = 4  # runs


class SwitchOntoFault(LineElement):
    PACE = IN_DISTURBANCE

    reach: int = 0  # Q12 count-ohms
    count: int = 0

    def set_up(self, config: "LineConfig", which: int) -> None:
        self.reach = config["distance"].get("closing_reach", 0)
        self.enabled = self.reach != 0

    @kernel
    def run(self, seen: Seen) -> None:
        is_armed = self.tripped or (seen.closed_for != 0 and seen.closed_onto_dead)
        sees_fault = is_armed and seen.ohms < self.reach and seen.direction == FORWARD
        self.count = min(self.count + 1, SECURITY) if sees_fault else max(self.count - 1, 0)
        self.tripped = self.count == SECURITY or (self.tripped and self.count != 0)
        self.picked_up = self.tripped
