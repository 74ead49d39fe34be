"""What an element of the line relay is."""

from firmware.core.trip import Element

TYPE_CHECKING = False
if TYPE_CHECKING:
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

    def set_up(self, config: "LineConfig", which: int) -> None:
        """Take the settings, and say whether it is enabled. `which` is from its row of the table."""
        raise NotImplementedError

    def run(self, signals: "Signals") -> None:
        """A kernel: set `picked_up` and `tripped`."""
        raise NotImplementedError
