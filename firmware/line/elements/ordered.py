"""A trip that the scheme's logic asks for, so that it has a name and a place in the log like any other."""

from firmware.core.kernel import kernel
from firmware.line.bay import BY_DISCORDANCE, BY_ZONE
from firmware.line.elements.base import EVERY_FAST_PASS, LineElement
from firmware.line.signals import Signals
from firmware.line.terms import FORWARD

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import LineConfig


class PermittedZone(LineElement):
    """Zone 2 without its delay."""

    PACE = EVERY_FAST_PASS

    def set_up(self, config: "LineConfig", which: int) -> None:
        self.enabled, self.looks = "permissive" in config, FORWARD

    @kernel
    def run(self, signals: Signals) -> None:
        self.picked_up = self.tripped = signals.bay.orders & BY_ZONE != 0
        self.phases = signals.bay.aided_phases


class PoleDiscordance(LineElement):
    """Opens the other two poles when a single-pole reclose is given up."""

    def set_up(self, config: "LineConfig", which: int) -> None:
        self.enabled = "reclose" in config

    @kernel
    def run(self, signals: Signals) -> None:
        self.tripped = signals.bay.orders & BY_DISCORDANCE != 0  # with no pickup, since it is no fault
