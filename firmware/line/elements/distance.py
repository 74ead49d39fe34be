"""A distance zone, with its timer, on the six loops that `firmware.line.elements.impedance` measured."""

from firmware.core.kernel import kernel
from firmware.core.state import ints
from firmware.line.elements.base import EVERY_FAST_PASS, LineElement
from firmware.line.signals import Signals
from firmware.line.supervision.disturbance import TAIL
from firmware.line.terms import FAST_PASS, GROUND_LOOPS, LOOPS, phases_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import LineConfig

# Fast passes inside the zone before a loop picks up.
SECURITY = 8  # half a cycle, which is the period of the ripple while a change passes through the filter
FIRST_SECURITY = 3  # for the selected loop of a fault that has just begun, since no breaker can yet be opening
RESET = 2  # what a pass outside takes off, so that a loop which is there half the time never picks up


class Zone(LineElement):
    PACE = EVERY_FAST_PASS

    reach: int = 0  # Q12 count-ohms
    ground_ohms: int = 0  # the resistive reaches
    phase_ohms: int = 0
    delay: int = 0  # frames
    underreaches: bool = False  # so it takes the impedance with its margins, and the high-speed element's word

    loops: int = 0  # a bit for each that has picked up
    timer: int = 0
    counts: "list[int]" = ints(LOOPS)

    def set_up(self, config: "LineConfig", which: int) -> None:
        if "distance" not in config:
            return
        zone = config["distance"]["zones"][which]
        self.reach, self.looks, self.delay = zone["reach"], zone["looks"], zone["delay"]
        self.ground_ohms, self.phase_ohms = zone["ground_ohms"], zone["phase_ohms"]
        self.underreaches = which == 0
        self.enabled = self.reach != 0

    @kernel
    def run(self, signals: Signals) -> None:
        near = signals.near_loops if self.underreaches else 0
        is_first = signals.disturbance.is_from_load or signals.poles.closed_for != 0
        first = signals.selection.loops if is_first and signals.disturbance.age < TAIL else 0
        for loop in range(LOOPS):
            if self.holds(signals, loop):
                count = self.counts[loop] = min(self.counts[loop] + 1, SECURITY)
                if count >= (FIRST_SECURITY if first >> loop & 1 else SECURITY):
                    self.loops |= 1 << loop
            elif self.counts[loop] > RESET:
                self.counts[loop] -= RESET
            else:
                self.counts[loop] = 0
                self.loops &= ~(1 << loop)
        self.phases = _faulted_phases(self.loops | near, signals.selection.loop, self.phases if self.tripped else 0)
        self.picked_up = self.phases != 0
        self.tripped = self.picked_up and self.timer >= self.delay
        self.timer = min(self.timer + FAST_PASS, self.delay) if self.picked_up else 0

    @kernel
    def holds(self, signals: Signals, loop: int) -> bool:
        found = signals.impedances[loop]
        if (found.secure_ohms if self.underreaches else found.ohms) >= self.reach or found.direction != self.looks:
            return False
        return found.resistance <= (self.ground_ohms if loop < GROUND_LOOPS else self.phase_ohms)


@kernel
def _faulted_phases(loops: int, selected: int, tripped: int) -> int:
    """A near fault on one phase brings its two pairs into the zone too, and they may leave last. They name no other."""
    is_one_phase = selected < GROUND_LOOPS and loops != 0 and (loops | tripped) >> selected & 1 != 0
    phases = named = 1 << selected if is_one_phase else 0
    for loop in range(LOOPS):
        if loops >> loop & 1 and not phases_of(loop) & named:
            phases |= phases_of(loop)
    return phases
