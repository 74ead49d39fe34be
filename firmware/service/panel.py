"""What a board shows of its state: the alarm and healthy outputs, and the LED."""

from firmware.core.frame import OUTPUTS_SHIFT, TRIP
from firmware.service.parts import optional

TYPE_CHECKING = False
if TYPE_CHECKING:
    from hal.interface import Outputs

WELL_TICKS = 10  # from one flash of the LED to the next
ALARM_TICKS = 2


def drive(outputs: "Outputs", flags: int) -> None:
    """The trip output and the contacts, as a relay's answer to a frame has them."""
    optional(outputs, "contacts")(flags >> OUTPUTS_SHIFT)
    outputs.trip(flags & TRIP)


class Panel:
    def __init__(self, outputs: "Outputs") -> None:
        self._outputs = outputs
        self._healthy = optional(outputs, "healthy")
        self._ticks = 0

    def show(self, healthy: bool, alarm: bool, testing: bool) -> None:
        """Call at each tick."""
        self._healthy(int(healthy))
        self._outputs.alarm(int(alarm))
        self._ticks = (self._ticks + 1) % WELL_TICKS
        self._outputs.led(int(testing or self._ticks % (ALARM_TICKS if alarm else WELL_TICKS) == 0))

    def out_of_service(self) -> None:
        drive(self._outputs, 0)
        self._healthy(0)
        self._outputs.alarm(1)
