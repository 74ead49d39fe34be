"""Definite-time and inverse-time overcurrent elements, on the largest phase current or on the residual.

An element adds up the reciprocal of its curve, as IEC 60255-151 has it, so a changing current is timed rightly. The
host tabulates that reciprocal, which for a definite time is one point. It resets as soon as the current drops.
"""

from firmware.core.kernel import kernel
from firmware.core.state import ints
from firmware.line.elements.base import LineElement
from firmware.line.signals import Signals
from firmware.line.terms import UNKNOWN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import LineConfig

SECURITY = 2  # passes above the pickup
RESET_SHARE = 16  # so it resets at 94 % of that
POINTS = 32
DONE = 1 << 28
BOTH_WAYS = 0


class Overcurrent(LineElement):
    pickup: int = 0
    is_ground: bool = False

    count: int = 0  # towards SECURITY
    travel: int = 0  # towards DONE
    currents: "list[int]" = ints(POINTS)  # rising; beyond the last the time is constant
    speeds: "list[int]" = ints(POINTS)  # the travel in one pass at each, at most DONE

    def set_up(self, config: "LineConfig", which: int) -> None:
        settings = config["overcurrent"][which]
        if settings:
            self.enabled, self.is_ground = True, which % 2 == 1
            self.pickup, self.looks = settings["pickup"], settings["looks"]
            self.starts_at = 0 if self.looks == BOTH_WAYS or self.is_ground else self.pickup // 2
            for k in range(POINTS):
                given = min(k, len(settings["currents"]) - 1)
                self.currents[k], self.speeds[k] = settings["currents"][given], settings["speeds"][given]

    @kernel
    def run(self, signals: Signals) -> None:
        sizes = signals.now.sizes
        current = sizes.residual if self.is_ground else max(sizes.currents[0], sizes.currents[1], sizes.currents[2])
        threshold = self.pickup - self.pickup // RESET_SHARE if self.picked_up else self.pickup
        if current > threshold and self.faces_fault(signals):
            self.count = min(self.count + 1, SECURITY)
            if self.travel < DONE:
                self.travel += self.speed_at(current)
        else:
            self.count = self.travel = 0
        self.picked_up = self.count == SECURITY
        self.tripped = self.picked_up and self.travel >= DONE

    @kernel
    def faces_fault(self, signals: Signals) -> bool:
        direction = signals.direction.of_currents
        has_direction = not signals.potential.is_blocking and (signals.now.is_unbalanced or not self.is_ground)
        return self.looks == BOTH_WAYS or self.looks == (direction if has_direction else UNKNOWN)

    @kernel
    def speed_at(self, current: int) -> int:
        currents, speeds = self.currents, self.speeds
        if current <= currents[0]:
            return 0
        low, stride = 0, POINTS // 2
        while stride:
            if currents[low + stride] <= current:
                low += stride
            stride >>= 1
        if low == POINTS - 1:
            return speeds[low]
        share = ((current - currents[low]) << 10) // (currents[low + 1] - currents[low])
        more = speeds[low + 1] - speeds[low]
        return speeds[low] + (more >> 10) * share + ((more & 1023) * share >> 10)
