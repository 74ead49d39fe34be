"""Three distance zones, with their timers, on the impedance that `firmware.line.impedance` measured."""

from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.core.kernel import kernel, ptr32, words
from firmware.core.recorder import EVENT, PICKUPS, TRIPS
from firmware.measure.bus import DIRECTION, DISTURBED, LOOP, OHMS, OVERCURRENT_BITS, RESISTANCE, SECURE_OHMS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import DistanceSettings

ZONES = 3
SECURITY = 2  # runs inside a zone before it picks up,
LATE_SECURITY = 6  # and once the fault is LATE, when what moves the impedance is breakers opening
LATE = 2 * SAMPLES_PER_CYCLE
DROPOUT = 4  # runs outside it before it resets

# A zone. The first five are settings.
REACH = 0  # 0 turns it off
LOOKS = 1  # 1 forward, -1 reverse
GROUND_OHMS = 2
PHASE_OHMS = 3
DELAY = 4  # frames
COUNT = 5  # towards SECURITY, or, once picked up, towards DROPOUT
TIMER = 6
ZONE_WORDS = 7


@kernel
def zones(z: ptr32, m: ptr32, r: ptr32) -> int:
    """Every second frame of a disturbance. Returns whether a zone has tripped with no event open in the recorder."""
    age = m[DISTURBED]
    blinder = GROUND_OHMS if m[LOOP] < 3 else PHASE_OHMS
    picked = r[PICKUPS]
    tripped = r[TRIPS] & OVERCURRENT_BITS
    ohms = m[SECURE_OHMS]
    for number in range(ZONES):
        at = number * ZONE_WORDS
        bit = 1 << number
        inside = 1 if ohms < z[at + REACH] and m[DIRECTION] == z[at + LOOKS] and m[RESISTANCE] <= z[at + blinder] else 0
        ohms = m[OHMS]
        count = z[at + COUNT] + 1 if age > 2 else 1
        if (picked & bit) == 0:
            if inside == 0:
                count = 0
            elif count >= (SECURITY if age < LATE else LATE_SECURITY):
                picked |= bit
                count = 0
                z[at + TIMER] = 0
        elif inside != 0:
            count = 0
        elif count >= DROPOUT:
            picked ^= bit
            count = 0
        z[at + COUNT] = count
        if (picked & bit) != 0:
            if z[at + TIMER] < z[at + DELAY]:
                z[at + TIMER] = z[at + TIMER] + 2
            else:
                tripped |= bit
    r[PICKUPS] = picked
    r[TRIPS] = tripped
    return 1 if tripped != 0 and r[EVENT] == 0 and age != 0 else 0


def new_state(config: "DistanceSettings") -> ptr32:
    z = words(ZONES * ZONE_WORDS)
    for number, zone in enumerate(config["zones"]):
        for at, name in enumerate(("reach", "looks", "ground_ohms", "phase_ohms", "delay")):
            z[number * ZONE_WORDS + at] = zone[name]  # type: ignore[literal-required]
    return z
