"""The cosine filter: the fundamental of a transformer's currents, and the harmonics of their difference.

One cycle of samples is weighed by a cosine centred on the window, which rejects an offset, a ramp and every other
harmonic. That gives a phasor's real part; the same output a quarter period earlier is its imaginary part.
"""

from firmware.core.kernel import kernel, ptr32
from firmware.transformer.windings import NEWEST, RING_WORDS, RINGS

# cos(11.25), cos(33.75), cos(56.25) and cos(78.75 degrees), over 8 and over the low-pass filter's gain, in Q13.
FIRST_0, FIRST_1, FIRST_2, FIRST_3 = 1014, 860, 574, 202
# The same for the harmonics, in Q12: cos(22.5) and cos(67.5); cos(56.25), -cos(168.75), cos(281.25) and cos(33.75).
SECOND_0, SECOND_1 = 492, 204
FIFTH_0, FIFTH_1, FIFTH_2, FIFTH_3 = 366, 646, 128, 547

# A phase's magnitudes, on the scale of `PU`. Phase k's start at k * PHASE_WORDS.
OPERATE = 0  # |I1 + I2|
SIZE1 = 1
SIZE2 = 2
SECOND = 3  # the differential current's harmonics
FIFTH = 4
THROUGH = 5  # |I1 - I2|
PHASE_WORDS = 6
# The real and imaginary parts behind each magnitude, in the same order.
REAL = 3 * PHASE_WORDS
IMAG = 2 * REAL
OLDER = 3 * REAL  # within a delay line
DELAYS = OLDER + 1  # for phases A and B, the last two outputs of three filters
COSINE_WORDS = DELAYS + 12


@kernel
def cosine_filter(c: ptr32, w: ptr32) -> None:
    """Call every second tick. The phasors settle 20 ticks after a change, to within 0.3 % and two steps."""
    delay = DELAYS + c[OLDER]
    c[OLDER] ^= 1
    at = w[NEWEST] + (RINGS - 15)
    for phase in range(2):
        out = REAL + phase * PHASE_WORDS
        s0 = w[at] + w[at + 15]
        s1 = w[at + 1] + w[at + 14]
        s2 = w[at + 2] + w[at + 13]
        s3 = w[at + 3] + w[at + 12]
        s4 = w[at + 4] + w[at + 11]
        s5 = w[at + 5] + w[at + 10]
        s6 = w[at + 6] + w[at + 9]
        s7 = w[at + 7] + w[at + 8]
        c[out + (IMAG - REAL + SECOND)] = c[out + SECOND]
        c[out + SECOND] = (SECOND_0 * (s0 - s3 - s4 + s7) + SECOND_1 * (s1 - s2 - s5 + s6)) >> 12
        s0 -= s7
        s1 -= s6
        s2 -= s5
        s3 -= s4
        c[out + (IMAG - REAL + FIFTH)] = c[delay + 4]
        c[out + FIFTH] = c[delay + 4] = (FIFTH_0 * s0 - FIFTH_1 * s1 + FIFTH_2 * s2 + FIFTH_3 * s3) >> 12
        c[out + (IMAG - REAL)] = imag = c[delay]
        c[out] = c[delay] = real = (FIRST_0 * s0 + FIRST_1 * s1 + FIRST_2 * s2 + FIRST_3 * s3 + 4096) >> 13

        at += 2 * RING_WORDS
        s0 = FIRST_0 * (w[at] + w[at + 15] - w[at + 7] - w[at + 8])
        s0 += FIRST_1 * (w[at + 1] + w[at + 14] - w[at + 6] - w[at + 9])
        s0 += FIRST_2 * (w[at + 2] + w[at + 13] - w[at + 5] - w[at + 10])
        s0 += FIRST_3 * (w[at + 3] + w[at + 12] - w[at + 4] - w[at + 11])
        c[out + (IMAG - REAL + SIZE1)] = s1 = c[delay + 2]
        c[out + SIZE1] = c[delay + 2] = s0 = (s0 + 4096) >> 13
        c[out + SIZE2] = real - s0
        c[out + (IMAG - REAL + SIZE2)] = imag - s1
        c[out + THROUGH] = s0 + s0 - real
        c[out + (IMAG - REAL + THROUGH)] = s1 + s1 - imag
        at -= RING_WORDS
        delay += 6
    for at in range(REAL, REAL + PHASE_WORDS):  # phase C
        c[at + 2 * PHASE_WORDS] = 0 - c[at] - c[at + PHASE_WORDS]
        c[at + (REAL + 2 * PHASE_WORDS)] = 0 - c[at + REAL] - c[at + (REAL + PHASE_WORDS)]


@kernel
def magnitudes(c: ptr32) -> None:
    """The size of every phasor: within 1.1 %, by two lines that hug the circle."""
    for at in range(REAL):
        real = c[at + REAL]
        imag = c[at + IMAG]
        if real < 0:
            real = 0 - real
        if imag < 0:
            imag = 0 - imag
        large = real
        if imag > real:
            large = imag
            imag = real
        if 5 * large > 12 * imag:
            c[at] = (507 * large + 101 * imag) >> 9
        else:
            c[at] = (430 * large + 287 * imag) >> 9
