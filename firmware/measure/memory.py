"""The system's frequency, and a memory of the positive-sequence voltage that turns with it.

While all is quiet the memory is V1 itself. In a disturbance it follows V1 with a time constant of four cycles, and
where V1 has collapsed it runs on at the frequency measured before, for at most HOLD_FRAMES.
"""

from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.core.kernel import kernel, ptr32, words
from firmware.measure.bus import ACTIVE, DISTURBED, FROM_DEAD, I1, IM, MEMORY_IM, MEMORY_RE, PASS, PHASE, RE, SIZE, V1

N = SAMPLES_PER_CYCLE
HOLD_FRAMES = 120 * N
TURN_Q14 = 102944  # 2 pi

LIVE = 0  # setting: the least V1 that has a usable angle; 256 counts or more
VOLTS_RE = 1  # the memory, Q8 counts
VOLTS_IM = 2
HELD = 3  # frames for which it has run on
SLIP = 4  # how far the phasors turn in a cycle, Q14 radians, within 0.5: 8 % of the nominal frequency
LATEST_SLIP = 5  # adopted a cycle later, once it is sure that no fault had begun
CYCLES = 6  # for which V1 has been live and quiet, held at 3
LAST_RE = 7  # V1 a cycle ago, halved
LAST_IM = 8
STATE_WORDS = 9


@kernel
def remember(s: ptr32, m: ptr32) -> None:
    """Every pass, after the sizes."""
    re = m[RE + V1]
    im = m[IM + V1]
    live = 1 if m[SIZE + V1] >= s[LIVE] else 0
    if m[DISTURBED] == 0:
        s[VOLTS_RE] = re << 8
        s[VOLTS_IM] = im << 8
        s[HELD] = 0
        m[FROM_DEAD] = 1 - live
        if live == 0:
            s[CYCLES] = 0
        elif m[PHASE] < PASS:
            re >>= 1
            im >>= 1
            dot = (re * s[LAST_RE] + im * s[LAST_IM]) >> 6
            cross = (im * s[LAST_RE] - re * s[LAST_IM]) >> 6
            s[LAST_RE] = re
            s[LAST_IM] = im
            size = cross if cross > 0 else 0 - cross
            if s[CYCLES] > 0 and size < (dot >> 1):
                while size >= 0x10000:
                    size >>= 1
                    dot >>= 1
                size = (size << 14) // dot  # the tangent, then the angle by two more terms of its series
                square = size * size >> 14
                size -= size * (square * (5461 - (square * 2800 >> 14)) >> 14) >> 14
                size = size if cross > 0 else 0 - size
                s[SLIP] = s[LATEST_SLIP] if s[CYCLES] > 1 else size
                s[LATEST_SLIP] = size
            if s[CYCLES] < 3:
                s[CYCLES] = s[CYCLES] + 1
    else:
        s[CYCLES] = 0
        if m[FROM_DEAD] == 0:
            held_re = s[VOLTS_RE]
            held_im = s[VOLTS_IM]
            held_re -= ((held_im >> 8) * s[SLIP] + 128) >> 8  # Q14 a cycle is Q16 a pass
            held_im += ((held_re >> 8) * s[SLIP] + 128) >> 8  # from the new real part, so that the length is kept
            if live != 0:
                held_re += ((re << 8) - held_re) >> 4
                held_im += ((im << 8) - held_im) >> 4
                s[HELD] = 0
            elif s[HELD] < HOLD_FRAMES:
                s[HELD] = s[HELD] + PASS
            s[VOLTS_RE] = held_re
            s[VOLTS_IM] = held_im
            re = held_re >> 8
            im = held_im >> 8
            live = 1 if s[HELD] < HOLD_FRAMES else 0

    # Only ratios of projections on the memory are used, so its length need be right to a few per cent only.
    x = re if re > 0 else 0 - re
    y = im if im > 0 else 0 - im
    size = x + (y * 3 >> 3) if x > y else y + (x * 3 >> 3)
    size = (1 << 28) // size if live != 0 and size > 64 else 0
    re = re * size >> 18
    im = im * size >> 18
    m[MEMORY_RE] = re
    m[MEMORY_IM] = im
    m[SIZE + ACTIVE] = (m[RE + I1] * re + m[IM + I1] * im) >> 10


def new_state(live_counts: int) -> ptr32:
    s = words(STATE_WORDS)
    s[LIVE] = max(256, live_counts)
    return s


def frequency_mhz(s: ptr32, nominal_hz: int) -> "int | None":
    """The frequency over the last whole cycle, or None in a disturbance or without voltage."""
    if s[CYCLES] < 2:
        return None
    return 1000 * nominal_hz + (1000 * nominal_hz * s[LATEST_SLIP] + TURN_Q14 // 2) // TURN_Q14
