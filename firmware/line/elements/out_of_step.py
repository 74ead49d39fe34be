"""Out-of-step tripping: a swing's centre is on the line, and the sources have slipped a pole.

The voltage at the centre is E cos(delta / 2), so it changes sign as they pass 180 degrees. The trip waits for the way
out, when they are back within 120 degrees and the breaker has less voltage to interrupt.
"""

from firmware.core.kernel import kernel
from firmware.line.elements.base import LineElement
from firmware.line.measured import Measured
from firmware.line.signals import Signals
from firmware.measure.phasor import UNIT_BITS, Phasor, aim, dot, turn

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import LineConfig

APPROACH = 4  # passes of a swing before the crossing: a fault's clearing gets there in fewer


class OutOfStep(LineElement):
    reach: int = 0  # setting: Q8 count-ohms, below 2**15

    last: int = 0  # the centre's voltage
    passes: int = 0  # in a row for which it has been low in a swing, held at APPROACH
    drop: Phasor = Phasor()

    def set_up(self, config: "LineConfig", which: int) -> None:
        self.reach = config.get("out_of_step", 0)
        self.enabled = self.reach != 0

    @kernel
    def run(self, signals: Signals) -> None:
        centre = signals.swing.centre
        is_swing = signals.swing.is_blocking and not (signals.potential.is_blocking or signals.poles.opened)
        is_low = 2 * abs(centre) < signals.now.levels.volts
        self.tripped = self.picked_up and is_swing and not is_low
        if not (is_swing and is_low):
            self.passes = 0
            self.picked_up = False
        elif self.passes < APPROACH:
            self.passes += 1
        elif (centre < 0) != (self.last < 0):  # a second crossing is the first one undone
            self.picked_up = not self.picked_up and self.is_on_line(signals.now)
        self.last = centre

    @kernel
    def is_on_line(self, now: Measured) -> bool:
        """At the crossing there is no voltage at the centre, so it measures as a fault there would."""
        drop = self.drop
        aim(drop, now.current.positive)
        turn(drop, drop, now.levels.line)
        is_ahead = dot(now.voltage.positive, drop) >> UNIT_BITS > 0
        return is_ahead and now.sizes.v1 < (now.sizes.i1 >> 1) * self.reach >> 7
