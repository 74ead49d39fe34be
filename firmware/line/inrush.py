"""Transformer inrush: a second harmonic in what the currents have gained, while the voltages stay up.

A saturating CT makes that harmonic too, but the fault that saturates it pulls the voltage down.
"""

from firmware.core.frame import IA
from firmware.core.kernel import kernel
from firmware.line.evidence import Evidence
from firmware.line.seen import FULL_WINDOW, N, Seen
from firmware.measure.fourier import Channel, Fourier

HARMONIC_SHARE = 7  # inrush has more than a seventh, even from a modern core
LEAST_SHARE = 3  # of the least unbalance that is a fault


@kernel
def find_inrush(fourier: Fourier, seen: Seen, evidence: Evidence) -> None:
    """Every pass of a disturbance. A line that rings after closing passes too, but does not repeat each cycle."""
    sizes, before, levels = seen.sizes, evidence.before, evidence.levels
    seen.is_inrush = evidence.repeats = False
    if seen.age < FULL_WINDOW or 10 * (sizes.v1 - sizes.v2) < 7 * levels.volts:
        return
    gained = max(sizes.i2 - before.i2, sizes.residual - before.residual)
    harmonic = 0
    for k in range(3):
        gained = max(gained, sizes.currents[k] - before.currents[k])
        harmonic = max(harmonic, second_harmonic(fourier, fourier.channels[IA + k]))
    seen.is_inrush = HARMONIC_SHARE * harmonic > gained and LEAST_SHARE * harmonic > levels.unbalance
    evidence.repeats = evidence.drift < 2 * harmonic


@kernel
def second_harmonic(fourier: Fourier, channel: Channel) -> int:
    """Its size, within 7 %. Taken from the current's slope, so that an offset or a slow oscillation adds little."""
    window, newest = channel.window, fourier.phase
    re = im = 0
    for k in range(N // 4):
        folded = window[k] - window[k + N // 4] + window[k + N // 2] - window[k + 3 * N // 4]
        twiddle = fourier.twiddles[2 * k].plain
        re += folded * twiddle.re >> 4
        im += folded * twiddle.im >> 4
    # The slope's sum is the current's, plus the change over the window times exp(-2jv) / (1 - exp(-2jv)).
    twiddle, change = fourier.twiddles[2 * newest & (N - 1)].plain, channel.changes[newest]
    re += change * ((-128 * twiddle.re + 643 * twiddle.im) >> 8) >> 4
    im += change * ((-128 * twiddle.im - 643 * twiddle.re) >> 8) >> 4
    re, im = abs(re) >> 11, abs(im) >> 11
    return max(re, im) + (3 * min(re, im) >> 3)
