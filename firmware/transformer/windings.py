"""Brings a transformer's two sets of currents to one base: ratio, vector group and zero sequence.

Currents are per unit: rated current is a sinusoid of amplitude `PU`. Every frame gives the compensated currents.
Every even frame is a tick, which adds one low-passed sample to the rings that the filters read.
"""

from firmware.core.frame import IA, IA2, SAMPLES_PER_CYCLE
from firmware.core.kernel import kernel, ptr32

PU = 1024
LIMIT = 64 * PU - 1  # of phases A and B. Phase C is minus their sum
TICKS_PER_CYCLE = SAMPLES_PER_CYCLE // 2
RING = 64  # ticks. Each sample is stored twice, RING apart, so that a window never wraps
RING_WORDS = 2 * RING

# For each winding: the weights of A - B and of B - C (each under 2**13), a shift, and a spare.
WEIGHTS = 0
WEIGHT_WORDS = 4
WINDING1 = 8  # phases A, B and C at this frame
WINDING2 = WINDING1 + WEIGHT_WORDS
TURN = 16  # the next frame's number, modulo 4
NEWEST = 17  # the index within a ring of the newest sample: RING to 2 * RING - 1
SUMS = 18  # of the low-pass filter, for each of the first four rings
RINGS = 22  # the differential current of A and B, winding 1's A and B, then the differential current of C
DIFFERENTIAL_C = RINGS + 4 * RING_WORDS
WINDINGS_WORDS = DIFFERENTIAL_C + RING_WORDS


@kernel
def compensate(w: ptr32, frame: ptr32) -> int:
    """Take a frame, and return its number modulo 4. Within one step, plus 0.03 % for the weights' rounding.

    Only differences of phases are used, so no zero sequence passes. The low-pass is (1, 2, 1) / 4: it keeps 99 % of
    the fundamental, and 1 % of the 15th and 17th harmonics, which would alias onto it.
    """
    channel = IA
    at = WEIGHTS
    while at < WINDING1:
        ab = frame[channel] - frame[channel + 1]
        bc = frame[channel + 1] - frame[channel + 2]
        a = (w[at] * ab + w[at + 1] * bc) >> w[at + 2]
        b = ((w[at] - w[at + 1]) * bc - w[at + 1] * ab) >> w[at + 2]
        w[at + WINDING1] = a = LIMIT if a > LIMIT else -LIMIT if a < -LIMIT else a
        w[at + (WINDING1 + 1)] = b = LIMIT if b > LIMIT else -LIMIT if b < -LIMIT else b
        w[at + (WINDING1 + 2)] = 0 - a - b
        channel = IA2
        at += WEIGHT_WORDS

    a = w[WINDING1]
    b = w[WINDING1 + 1]
    turn = w[TURN]
    w[TURN] = (turn + 1) & 3
    if turn & 1:
        w[SUMS] += (a + w[WINDING2]) << 1
        w[SUMS + 1] += (b + w[WINDING2 + 1]) << 1
        w[SUMS + 2] += a << 1
        w[SUMS + 3] += b << 1
        return turn

    at = (w[NEWEST] + 1) & (RING - 1)
    w[NEWEST] = at + RING
    at += RINGS
    for k in range(2):
        a = w[k + WINDING1]
        b = a + w[k + WINDING2]
        w[at] = w[at + RING] = (w[k + SUMS] + b + 2) >> 2
        w[k + SUMS] = b
        w[at + 2 * RING_WORDS] = w[at + (2 * RING_WORDS + RING)] = (w[k + (SUMS + 2)] + a + 2) >> 2
        w[k + (SUMS + 2)] = a
        at += RING_WORDS
    w[at + 2 * RING_WORDS] = w[at + (2 * RING_WORDS + RING)] = 0 - w[at - RING_WORDS] - w[at - 2 * RING_WORDS]
    return turn
