"""What an element of the line relay is."""

from firmware.core.trip import Element

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import LineConfig
    from firmware.line.seen import Seen

# When an element runs.
IN_DISTURBANCE = 0  # every second frame of one, after the impedance
EVERY_PASS = 1  # after the sizes


class LineElement(Element):
    PACE = EVERY_PASS

    enabled: bool = False
    needs_direction: bool = False  # outside a disturbance too

    def set_up(self, config: "LineConfig", which: int) -> None:
        """Take the settings, and say whether it is enabled. `which` is from its row of the table."""
        raise NotImplementedError

    def run(self, seen: "Seen") -> None:
        """A kernel: set `picked_up` and `tripped`."""
        raise NotImplementedError
