"""Instantaneous and inverse-time overcurrent elements, on the largest phase current and on the residual.

An inverse-time element adds up the reciprocal of its curve, as IEC 60255-151 has it, so a changing current is timed
rightly. The host tabulates that reciprocal, and the element interpolates. It resets as soon as the current drops.
"""

from firmware.core.frame import IA, IB, IC
from firmware.core.kernel import kernel, ptr32, words
from firmware.core.recorder import PICKUPS, TRIPS
from firmware.measure.bus import DIRECTION, FIRST_OVERCURRENT_BIT, RESIDUAL, SIZE, UNBALANCED, VT_FAILED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import OvercurrentSettings

ELEMENTS = 4  # 50P, 50G, 51P and 51G
FIRST_INVERSE = 2
SECURITY = 2  # passes above the pickup
POINTS = 32
DONE = 1 << 28
OFF = 1 << 24  # a pickup that no current reaches

# An element. The first two are settings.
PICKUP = 0  # counts
LOOKS = 1  # 1 forward, -1 reverse, 0 both ways
COUNT = 2
TRAVEL = 3  # towards DONE
CURRENTS = 4  # POINTS rising counts; beyond the last the time is constant
SPEEDS = CURRENTS + POINTS  # the travel in one pass at each, at most DONE
ELEMENT_WORDS = SPEEDS + POINTS


@kernel
def overcurrent(o: ptr32, m: ptr32, r: ptr32) -> None:
    """Every pass, after the sizes. `r` is the recorder's state."""
    phase = m[SIZE + IA] if m[SIZE + IA] > m[SIZE + IB] else m[SIZE + IB]
    if m[SIZE + IC] > phase:
        phase = m[SIZE + IC]
    direction = m[DIRECTION] if m[VT_FAILED] == 0 else 0
    picked = 0
    tripped = 0
    for number in range(ELEMENTS):
        at = number * ELEMENT_WORDS
        current = phase
        towards = direction
        if (number & 1) != 0:
            current = m[SIZE + RESIDUAL]
            towards = direction * m[UNBALANCED]
        count = o[at + COUNT]
        pickup = o[at + PICKUP]
        if count == SECURITY:
            pickup -= pickup >> 4  # resets at 94 %
        if current <= pickup or (o[at + LOOKS] != 0 and o[at + LOOKS] != towards):
            o[at + COUNT] = 0
            o[at + TRAVEL] = 0
            continue

        travel = o[at + TRAVEL]
        low = at + CURRENTS
        if travel < DONE and current > o[low]:
            stride = POINTS >> 1 if number >= FIRST_INVERSE else 0
            while stride != 0:
                if o[low + stride] <= current:
                    low += stride
                stride >>= 1
            travel += o[low + POINTS]
            if number >= FIRST_INVERSE and low < at + SPEEDS - 1:
                share = ((current - o[low]) << 10) // (o[low + 1] - o[low])
                more = o[low + POINTS + 1] - o[low + POINTS]
                travel += (more >> 10) * share + ((more & 1023) * share >> 10)
            o[at + TRAVEL] = travel
        if count < SECURITY:
            count += 1
            o[at + COUNT] = count
        if count == SECURITY:
            picked |= FIRST_OVERCURRENT_BIT << number
            if travel >= DONE:
                tripped |= FIRST_OVERCURRENT_BIT << number
    r[PICKUPS] = (r[PICKUPS] & (FIRST_OVERCURRENT_BIT - 1)) | picked
    r[TRIPS] = (r[TRIPS] & (FIRST_OVERCURRENT_BIT - 1)) | tripped


def new_state(elements: "list[OvercurrentSettings | None]") -> ptr32:
    o = words(ELEMENTS * ELEMENT_WORDS)
    for number, element in enumerate(elements):
        at = number * ELEMENT_WORDS
        o[at + PICKUP] = OFF
        if element:
            o[at + PICKUP], o[at + LOOKS] = element["pickup"], element["looks"]
            last = len(element["currents"]) - 1
            for k in range(POINTS):
                o[at + CURRENTS + k] = element["currents"][min(k, last)]
                o[at + SPEEDS + k] = element["speeds"][min(k, last)]
    return o
