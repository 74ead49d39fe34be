"""Symmetrical components, referred to phase A, within 1.5 counts and 0.03 %.

X1 and X2 are (alpha + j beta) / 2 and (alpha - j beta) / 2 of Clarke's components.
"""

from firmware.core.kernel import kernel
from firmware.core.state import Struct
from firmware.measure.phasor import Phasor, put

SIXTH_Q13 = 1365
HALF_OVER_ROOT3_Q13 = 2365
HALF_Q13 = 0x1000


class Sequences(Struct):
    positive: Phasor = Phasor()
    negative: Phasor = Phasor()


@kernel
def sequences(out: Sequences, phases: "tuple[Phasor, ...]") -> None:
    alpha = (2 * phases[0].re - phases[1].re - phases[2].re) * SIXTH_Q13 + HALF_Q13
    beta = (phases[1].im - phases[2].im) * HALF_OVER_ROOT3_Q13
    out.positive.re = (alpha - beta) >> 13
    out.negative.re = (alpha + beta) >> 13
    alpha = (2 * phases[0].im - phases[1].im - phases[2].im) * SIXTH_Q13 + HALF_Q13
    beta = (phases[1].re - phases[2].re) * HALF_OVER_ROOT3_Q13
    out.positive.im = (alpha + beta) >> 13
    out.negative.im = (alpha - beta) >> 13


@kernel
def negative_sequence(out: Phasor, phases: "tuple[Phasor, ...]") -> None:
    """That alone, rounded down."""
    re = (2 * phases[0].re - phases[1].re - phases[2].re) * SIXTH_Q13
    im = (2 * phases[0].im - phases[1].im - phases[2].im) * SIXTH_Q13
    re += (phases[1].im - phases[2].im) * HALF_OVER_ROOT3_Q13
    im -= (phases[1].re - phases[2].re) * HALF_OVER_ROOT3_Q13
    put(out, re >> 13, im >> 13)


@kernel
def residual_of(out: Phasor, phases: "tuple[Phasor, ...]") -> None:
    """Three times the zero sequence."""
    put(out, phases[0].re + phases[1].re + phases[2].re, phases[0].im + phases[1].im + phases[2].im)
