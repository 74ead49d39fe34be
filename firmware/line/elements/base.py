"""What an element of the line relay is."""

from firmware.core.kernel import kernel
from firmware.core.trip import Element
from firmware.line.terms import PASS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.core.settings import LineConfig
    from firmware.line.signals import Signals

# When an element runs.
EVERY_FAST_PASS = 0  # after the impedances
EVERY_PASS = 1  # after the sizes


class LineElement(Element):
    PACE = EVERY_PASS

    enabled: bool = False
    looks: int = 0  # FORWARD or REVERSE, if it trips for one direction only
    starts_at: int = 0  # a phase current from which it needs the fast pass, however normal the rest; or 0
    phases: int = 0  # that its trip is for. Until it trips, they are those of the phase selection

    def set_up(self, config: "LineConfig", which: "Any") -> None:
        """Take the settings, and say whether it is enabled. `which` is from its row of the table."""
        raise NotImplementedError

    def run(self, signals: "Signals") -> None:
        """A kernel: set `picked_up` and `tripped`."""
        raise NotImplementedError


class Stage(LineElement):
    """An element with one pickup and a definite time. Its row gives the name of its settings."""

    pickup: int = 0
    delay: int = 0  # frames
    timer: int = 0

    def set_up(self, config: "LineConfig", which: str) -> None:
        settings = config["feeder"].get("stages", {}).get(which)
        if settings:
            self.enabled = True
            self.pickup, self.delay = settings

    @kernel
    def time(self, is_beyond: bool) -> None:
        self.picked_up = is_beyond
        self.tripped = is_beyond and self.timer >= self.delay
        self.timer = min(self.timer + PASS, self.delay) if is_beyond else 0

    @kernel
    def level(self, reset_share: int) -> int:
        """The pickup, or once it has picked up this share less. A negative share is for an element that looks down."""
        return self.pickup - (self.pickup * reset_share >> 8) if self.picked_up else self.pickup
