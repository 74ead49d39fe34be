"""Out-of-step tripping: a swing's centre is on the line, and the sources have slipped a pole.

The voltage at the centre is E cos(delta / 2), so it changes sign as they pass 180 degrees. The trip waits for the way
out, when they are back within 120 degrees and the breaker has less voltage to interrupt.
"""

from firmware.core.kernel import kernel
from firmware.line.elements.base import LineElement
from firmware.line.seen import Seen
from firmware.measure.phasor import UNIT_BITS, Phasor, dot, put, shorten, turn

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import LineConfig

APPROACH = 4  # passes of a swing before the crossing: a fault's clearing gets there in fewer


class OutOfStep(LineElement):
    volts: int = 0  # settings: nominal,
    reach: int = 0  # Q8 count-ohms, below 2**15,
    line: Phasor = Phasor()  # and the direction of Z1

    last: int = 0  # the centre's voltage
    passes: int = 0  # in a row for which it has been low in a swing, held at APPROACH
    drop: Phasor = Phasor()

    def set_up(self, config: "LineConfig", which: int) -> None:
        self.reach, self.volts = config.get("out_of_step", 0), config["line"]["volts"]
        self.line.re, self.line.im = config["line"]["line"]
        self.enabled = self.reach != 0

    @kernel
    def run(self, seen: Seen) -> None:
        centre = seen.centre_volts
        is_swing = seen.is_swinging and not (seen.vt_failed or seen.open_poles)
        is_low = 2 * abs(centre) < self.volts
        self.tripped = self.picked_up and is_swing and not is_low
        if not (is_swing and is_low):
            self.passes = 0
            self.picked_up = False
        elif self.passes < APPROACH:
            self.passes += 1
        elif (centre < 0) != (self.last < 0):  # a second crossing is the first one undone
            self.picked_up = not self.picked_up and self.is_on_line(seen)
        self.last = centre

    @kernel
    def is_on_line(self, seen: Seen) -> bool:
        """At the crossing there is no voltage at the centre, so it measures as a fault there would."""
        drop = self.drop
        put(drop, seen.current.positive.re, seen.current.positive.im)
        shorten(drop, seen.sizes.i1)
        turn(drop, drop, self.line)
        is_ahead = dot(seen.voltage.positive, drop) >> UNIT_BITS > 0
        return is_ahead and seen.sizes.v1 < (seen.sizes.i1 >> 1) * self.reach >> 7
