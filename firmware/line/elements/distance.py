"""A distance zone, with its timer, on the impedance that `firmware.line.impedance` measured."""

from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.core.kernel import kernel
from firmware.line.elements.base import IN_DISTURBANCE, LineElement
from firmware.line.seen import FAST_PASS, Seen, is_ground_loop

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import LineConfig

SECURITY = 2  # runs inside a zone before it picks up,
LATE_SECURITY = 6  # and once the fault is LATE, when what moves the impedance is breakers opening
LATE = 2 * SAMPLES_PER_CYCLE
DROPOUT = 4  # runs outside it before it resets


class Zone(LineElement):
    PACE = IN_DISTURBANCE

    reach: int = 0  # Q12 count-ohms
    looks: int = 0  # FORWARD or REVERSE
    ground_ohms: int = 0  # the resistive reaches
    phase_ohms: int = 0
    delay: int = 0  # frames
    underreaches: bool = False  # so it takes the impedance with its margins

    count: int = 0  # runs in a row that disagree with `picked_up`
    timer: int = 0

    def set_up(self, config: "LineConfig", which: int) -> None:
        zone = config["distance"]["zones"][which]
        self.reach, self.looks, self.delay = zone["reach"], zone["looks"], zone["delay"]
        self.ground_ohms, self.phase_ohms = zone["ground_ohms"], zone["phase_ohms"]
        self.underreaches = which == 0
        self.enabled = self.reach != 0

    @kernel
    def run(self, seen: Seen) -> None:
        self.count = self.count + 1 if seen.age > FAST_PASS else 1
        if self.underreaches and seen.is_near:
            self.count, self.timer = 0, self.timer if self.picked_up else 0
            self.picked_up = True
        elif self.holds(seen) == self.picked_up:
            self.count = 0
        elif self.count >= (DROPOUT if self.picked_up else SECURITY if seen.age < LATE else LATE_SECURITY):
            self.picked_up = not self.picked_up
            self.count = self.timer = 0
        self.tripped = self.picked_up and self.timer >= self.delay
        if self.picked_up and not self.tripped:
            self.timer += FAST_PASS

    @kernel
    def holds(self, seen: Seen) -> bool:
        ohms = seen.secure_ohms if self.underreaches else seen.ohms
        blinder = self.ground_ohms if is_ground_loop(seen.loop) else self.phase_ohms
        return ohms < self.reach and seen.direction == self.looks and seen.resistance <= blinder
