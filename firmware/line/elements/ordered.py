"""A trip that the scheme's logic asks for, so that it has a name and a place in the log like any other."""

from firmware.core.kernel import kernel
from firmware.line.bay import BY_DISCORDANCE, BY_ZONE
from firmware.line.elements.base import IN_DISTURBANCE, LineElement
from firmware.line.seen import Seen

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import LineConfig


class PermittedZone(LineElement):
    """Zone 2 without its delay."""

    PACE = IN_DISTURBANCE

    def set_up(self, config: "LineConfig", which: int) -> None:
        self.enabled = "permissive" in config

    @kernel
    def run(self, seen: Seen) -> None:
        self.picked_up = self.tripped = seen.bay.orders & BY_ZONE != 0


class PoleDiscordance(LineElement):
    """Opens the other two poles when a single-pole reclose is given up."""

    def set_up(self, config: "LineConfig", which: int) -> None:
        self.enabled = "reclose" in config

    @kernel
    def run(self, seen: Seen) -> None:
        self.tripped = seen.bay.orders & BY_DISCORDANCE != 0  # a pickup would tell the detector of a fault
