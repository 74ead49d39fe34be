"""The cosine filter: the fundamental of a transformer's currents, and the harmonics of their difference.

One cycle of samples is weighed by a cosine centred on the window, which rejects an offset, a ramp and every other
harmonic. That gives a phasor's real part; the same output a quarter period earlier is its imaginary part.
"""

from firmware.core.kernel import kernel
from firmware.core.state import Struct
from firmware.measure.phasor import Phasor, put
from firmware.transformer.windings import TICKS_PER_CYCLE, Windings

# cos(11.25), cos(33.75), cos(56.25) and cos(78.75 degrees), over 8 and over the low-pass filter's gain, in Q13.
FIRST_0, FIRST_1, FIRST_2, FIRST_3 = 1014, 860, 574, 202
# The same for the harmonics, in Q12: cos(22.5) and cos(67.5); cos(56.25), -cos(168.75), cos(281.25) and cos(33.75).
SECOND_0, SECOND_1 = 492, 204
FIFTH_0, FIFTH_1, FIFTH_2, FIFTH_3 = 366, 646, 128, 547


class Reading(Phasor):
    """On the scale of `PU`."""

    size: int = 0
    between: int = 0  # the filter's output half way from the imaginary part to the real


class Readings(Struct):
    """One phase's."""

    operate: Reading = Reading()  # I1 + I2
    first: Reading = Reading()  # I1
    other: Reading = Reading()  # I2
    through: Reading = Reading()  # I1 - I2
    second: Reading = Reading()  # the differential current's harmonics
    fifth: Reading = Reading()
    stray: int = 0  # the second harmonic's filter plus its output half a period ago: nothing, if the current repeats


@kernel
def cosine_filter(phases: "tuple[Readings, ...]", windings: Windings) -> None:
    """Call every second tick. The phasors settle 20 ticks after a change, to within 0.3 % and two steps."""
    at = windings.newest + 1 - TICKS_PER_CYCLE
    for k in range(2):
        phase = phases[k]
        _filter_differential(phase, windings.differentials[k].ticks, at)
        _push(phase.first, fundamental(windings.firsts[k].ticks, at))
        put(phase.other, phase.operate.re - phase.first.re, phase.operate.im - phase.first.im)
        put(phase.through, phase.first.re - phase.other.re, phase.first.im - phase.other.im)
    a, b, c = phases[0], phases[1], phases[2]
    _complete(c.operate, a.operate, b.operate)
    _complete(c.first, a.first, b.first)
    _complete(c.other, a.other, b.other)
    _complete(c.through, a.through, b.through)
    _complete(c.second, a.second, b.second)
    _complete(c.fifth, a.fifth, b.fifth)
    c.stray = -a.stray - b.stray


@kernel
def fundamental(x: "list[int]", at: int) -> int:
    """The filter's output for the cycle of ticks that starts there."""
    total = FIRST_0 * (x[at] + x[at + 15] - x[at + 7] - x[at + 8])
    total += FIRST_1 * (x[at + 1] + x[at + 14] - x[at + 6] - x[at + 9])
    total += FIRST_2 * (x[at + 2] + x[at + 13] - x[at + 5] - x[at + 10])
    total += FIRST_3 * (x[at + 3] + x[at + 12] - x[at + 4] - x[at + 11])
    return (total + 4096) >> 13


@kernel
def _filter_differential(phase: Readings, x: "list[int]", at: int) -> None:
    """Each cosine is even about the window's middle, and even or odd about its quarters, so the ticks are folded."""
    s0, s7 = x[at] + x[at + 15], x[at + 7] + x[at + 8]
    s1, s6 = x[at + 1] + x[at + 14], x[at + 6] + x[at + 9]
    s2, s5 = x[at + 2] + x[at + 13], x[at + 5] + x[at + 10]
    s3, s4 = x[at + 3] + x[at + 12], x[at + 4] + x[at + 11]
    second = (SECOND_0 * (s0 - s3 - s4 + s7) + SECOND_1 * (s1 - s2 - s5 + s6)) >> 12
    phase.stray = second + phase.second.im
    put(phase.second, second, phase.second.re)  # its quarter period is one call
    s0, s1 = s0 - s7, s1 - s6
    s2, s3 = s2 - s5, s3 - s4
    _push(phase.fifth, (FIFTH_0 * s0 - FIFTH_1 * s1 + FIFTH_2 * s2 + FIFTH_3 * s3) >> 12)
    _push(phase.operate, (FIRST_0 * s0 + FIRST_1 * s1 + FIRST_2 * s2 + FIRST_3 * s3 + 4096) >> 13)


@kernel
def _push(reading: Reading, output: int) -> None:
    reading.im = reading.between
    reading.between = reading.re
    reading.re = output


@kernel
def _complete(c: Reading, a: Reading, b: Reading) -> None:
    put(c, -a.re - b.re, -a.im - b.im)


@kernel
def magnitudes(phases: "tuple[Readings, ...]") -> None:
    for phase in phases:
        _measure(phase.operate)
        _measure(phase.first)
        _measure(phase.other)
        _measure(phase.through)
        _measure(phase.second)
        _measure(phase.fifth)


@kernel
def _measure(reading: Reading) -> None:
    reading.size = hypotenuse_q9(abs(reading.re), abs(reading.im)) >> 9


@kernel
def hypotenuse_q9(large: int, small: int) -> int:
    """Of two lengths in either order, within 1.1 %, by two lines that hug the circle."""
    if small > large:
        large, small = small, large
    return 507 * large + 101 * small if 5 * large > 12 * small else 430 * large + 287 * small
