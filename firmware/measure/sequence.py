"""Symmetrical components, and the sizes of the phasors that the elements compare with their settings."""

from firmware.core.frame import IA, VA
from firmware.core.kernel import kernel, ptr32
from firmware.measure.bus import I1, IM, PHASORS, RE, SIZE, V1

SIXTH_Q13 = 1365
HALF_OVER_ROOT3_Q13 = 2365


@kernel
def sequence(m: ptr32) -> None:
    """From the phases' phasors: I1, I2, V1 and V2, referred to phase A, within 1.5 counts and 0.03 %."""
    k = IA
    out = I1
    for _ in range(2):
        # X1 and X2 are (alpha + j beta) / 2 and (alpha - j beta) / 2 of Clarke's components.
        alpha = (2 * m[RE + k] - m[RE + 1 + k] - m[RE + 2 + k]) * SIXTH_Q13 + 0x1000
        beta = (m[IM + 1 + k] - m[IM + 2 + k]) * HALF_OVER_ROOT3_Q13
        m[RE + out] = (alpha - beta) >> 13
        m[RE + 1 + out] = (alpha + beta) >> 13
        alpha = (2 * m[IM + k] - m[IM + 1 + k] - m[IM + 2 + k]) * SIXTH_Q13 + 0x1000
        beta = (m[RE + 1 + k] - m[RE + 2 + k]) * HALF_OVER_ROOT3_Q13
        m[IM + out] = (alpha + beta) >> 13
        m[IM + 1 + out] = (alpha - beta) >> 13
        k = VA
        out = V1


@kernel
def sizes(m: ptr32) -> None:
    """The length of every phasor from IA on, within two counts and 0.03 %."""
    for k in range(IA, PHASORS):
        big = m[RE + k]
        if big < 0:
            big = 0 - big
        small = m[IM + k]
        if small < 0:
            small = 0 - small
        if small > big:
            t = big
            big = small
            small = t
        if small > 2:  # big * sqrt(1 + t), t = (small / big)**2, by a cubic in t
            t = (small << 13) // big
            t = t * t >> 13
            big += (big * (t * (4083 - (t * (913 - (t * 223 >> 13)) >> 13)) >> 13) + 0x1000) >> 13
        m[SIZE + k] = big
