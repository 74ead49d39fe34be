"""Finds the fault's direction and its loop, afresh each time, so that an evolving fault is followed.

It works on the replica currents, which carry no DC offset, and needs nothing from before the fault but the voltage
memory. Unit phasors are Q10.
"""

from firmware.core.frame import IA, IB, IC, VA, VB, VC
from firmware.core.kernel import kernel, ptr32, words
from firmware.measure.bus import (
    DIRECTION,
    I1,
    IM,
    LOOP,
    LOOP_FAULT,
    LOOP_I,
    LOOP_MEMORY,
    LOOP_V,
    MEMORY_IM,
    MEMORY_RE,
    RE,
    REPLICA_IM,
    REPLICA_RE,
    SIZE,
    UNBALANCED,
)
from firmware.measure.sequence import HALF_OVER_ROOT3_Q13, SIXTH_Q13

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import LineSettings

HALF_ROOT3_Q10 = 887

# Settings.
LINE_RE = 0  # the direction of Z1
LINE_IM = 1
RESIDUAL_RE = 2  # (Z0 / Z1 - 1) / 3, Q10, at most 4 long
RESIDUAL_IM = 3
OFFSET = 4  # an impedance that is surely less than what lies ahead of the relay, Q8 counts a count, below 2**14
LEAST = 5  # the least current that has a usable angle, in counts
STATE_WORDS = 6


@kernel
def select(m: ptr32, s: ptr32) -> None:
    """Fills the bus from DIRECTION to LOOP_FAULT."""
    zero_re = m[REPLICA_RE + IA] + m[REPLICA_RE + IB] + m[REPLICA_RE + IC]  # 3 I0
    zero_im = m[REPLICA_IM + IA] + m[REPLICA_IM + IB] + m[REPLICA_IM + IC]
    re = (3 * m[REPLICA_RE + IA] - zero_re) * SIXTH_Q13  # I2
    re = (re + (m[REPLICA_IM + IB] - m[REPLICA_IM + IC]) * HALF_OVER_ROOT3_Q13) >> 13
    im = (3 * m[REPLICA_IM + IA] - zero_im) * SIXTH_Q13
    im = (im - (m[REPLICA_RE + IB] - m[REPLICA_RE + IC]) * HALF_OVER_ROOT3_Q13) >> 13
    negative = (re if re > 0 else 0 - re) + (im if im > 0 else 0 - im)
    memory_re = m[MEMORY_RE]
    memory_im = m[MEMORY_IM]

    loop = -1
    size = 0
    direction = 0
    unbalanced = 1 if negative > s[LEAST] and negative > (m[SIZE + I1] >> 3) else 0
    if unbalanced != 0:
        # V2 is -Zs I2 for a fault ahead, and at least Z1 I2 for one behind. From here on I2 is only a direction.
        shift = 0
        while (negative >> shift) >= 1024:
            shift += 1
        re >>= shift
        im >>= shift
        drop_re = (re * s[LINE_RE] - im * s[LINE_IM]) >> 10
        drop_im = (re * s[LINE_IM] + im * s[LINE_RE]) >> 10
        x = (2 * m[RE + VA] - m[RE + VB] - m[RE + VC]) * SIXTH_Q13 + (m[IM + VB] - m[IM + VC]) * HALF_OVER_ROOT3_Q13
        y = (2 * m[IM + VA] - m[IM + VB] - m[IM + VC]) * SIXTH_Q13 - (m[RE + VB] - m[RE + VC]) * HALF_OVER_ROOT3_Q13
        x = (x >> 13) - (drop_re * s[OFFSET] >> (8 - shift))
        y = (y >> 13) - (drop_im * s[OFFSET] >> (8 - shift))
        direction = 1 if (x >> 2) * (drop_re >> 1) + (y >> 2) * (drop_im >> 1) < 0 else -1

        # In the one phase that is faulted, or the one that is not, I2 is in line with I0. It flows from that
        # phase's voltage in the first case, and against it in the second.
        size = (zero_re if zero_re > 0 else 0 - zero_re) + (zero_im if zero_im > 0 else 0 - zero_im)
        if size > s[LEAST] and size > (negative >> 2):
            dot = (re * zero_re + im * zero_im) >> 10
            cross = (im * zero_re - re * zero_im) >> 10
            x = (drop_re + re) >> 1  # half way between a bolted fault's angle and a resistive one's
            y = (drop_im + im) >> 1
            flow_re = (x * memory_re + y * memory_im) >> 10
            flow_im = (y * memory_re - x * memory_im) >> 10
            for k in range(3):
                if 3 * dot > 4 * cross and 3 * dot > -4 * cross and flow_re * direction >= 0:
                    loop = k
                x = dot  # from one phase to the next I2 turns by a, I0 stays, and the voltage turns by 1 / a
                dot = (-512 * x - HALF_ROOT3_Q10 * cross) >> 10
                cross = (HALF_ROOT3_Q10 * x - 512 * cross) >> 10
                x = flow_re
                flow_re = (HALF_ROOT3_Q10 * flow_im - 512 * x) >> 10
                flow_im = (-512 * flow_im - HALF_ROOT3_Q10 * x) >> 10

    if loop >= 0:  # an open pole has no voltage, and the load makes a residual: that is no fault
        x = m[REPLICA_RE + IA + loop]
        y = m[REPLICA_IM + IA + loop]
        if (x if x > 0 else 0 - x) + (y if y > 0 else 0 - y) < s[LEAST] + (size >> 3):
            loop = -1
    if loop >= 0:
        phase = loop
        m[LOOP_V] = m[RE + phase]
        m[LOOP_V + 1] = m[IM + phase]
        m[LOOP_I] = m[REPLICA_RE + IA + phase] + ((s[RESIDUAL_RE] * zero_re - s[RESIDUAL_IM] * zero_im) >> 10)
        m[LOOP_I + 1] = m[REPLICA_IM + IA + phase] + ((s[RESIDUAL_RE] * zero_im + s[RESIDUAL_IM] * zero_re) >> 10)
    else:  # the pair of phases with the most current between them; `phase` is the third
        size = -1
        phase = 0
        first = 1
        second = 2
        for k in range(3):
            x = m[REPLICA_RE + IA + first] - m[REPLICA_RE + IA + second]
            y = m[REPLICA_IM + IA + first] - m[REPLICA_IM + IA + second]
            dot = (x >> 3) * (x >> 3) + (y >> 3) * (y >> 3)
            if dot > size:
                size = dot
                phase = k
                m[LOOP_I] = x
                m[LOOP_I + 1] = y
                m[LOOP_V] = m[RE + first] - m[RE + second]
                m[LOOP_V + 1] = m[IM + first] - m[IM + second]
            first = second
            second = k
        loop = 3 + phase

    if phase != 0:
        sin = HALF_ROOT3_Q10 if phase == 1 else -HALF_ROOT3_Q10
        x = memory_re
        memory_re = (sin * memory_im - 512 * x) >> 10
        memory_im = (-512 * memory_im - sin * x) >> 10
        x = re
        re = (-512 * x - sin * im) >> 10
        im = (sin * x - 512 * im) >> 10
    if loop < 3:
        m[LOOP_MEMORY] = memory_re
        m[LOOP_MEMORY + 1] = memory_im
        m[LOOP_FAULT] = re
        m[LOOP_FAULT + 1] = im
    else:  # Vb - Vc is -j Va, and in a fault between them Ib - Ic is j I2, but for their sizes
        m[LOOP_MEMORY] = memory_im
        m[LOOP_MEMORY + 1] = 0 - memory_re
        m[LOOP_FAULT] = 0 - im
        m[LOOP_FAULT + 1] = re
        if negative < (m[SIZE + I1] >> 1) or unbalanced == 0:
            m[LOOP_FAULT] = m[LOOP_I]
            m[LOOP_FAULT + 1] = m[LOOP_I + 1]
    if unbalanced == 0 and size > (s[LEAST] * s[LEAST] >> 5):
        x = (m[LOOP_I] * (s[LINE_RE] + 512) - m[LOOP_I + 1] * s[LINE_IM]) >> 10  # leaning towards a resistive fault
        y = (m[LOOP_I] * s[LINE_IM] + m[LOOP_I + 1] * (s[LINE_RE] + 512)) >> 10
        dot = x * m[LOOP_MEMORY] + y * m[LOOP_MEMORY + 1]
        direction = 1 if dot > 0 else (-1 if dot < 0 else 0)
    m[LOOP] = loop
    m[DIRECTION] = direction
    m[UNBALANCED] = unbalanced


def new_state(config: "LineSettings") -> ptr32:
    s = words(STATE_WORDS)
    s[LINE_RE], s[LINE_IM] = config["line"]
    s[RESIDUAL_RE], s[RESIDUAL_IM] = config["residual"]
    s[OFFSET], s[LEAST] = config["offset"], config["least"]
    return s
