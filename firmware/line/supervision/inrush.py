"""Inrush restraint: the currents are unbalanced and have a second harmonic, while the voltages stay up.

A saturating CT makes that harmonic too, but the fault that saturates it pulls the voltage down.
"""

from firmware.core.frame import IA
from firmware.core.kernel import kernel
from firmware.core.state import Struct
from firmware.line.measured import Measured
from firmware.line.terms import FULL_WINDOW, N
from firmware.measure.fourier import Channel, Fourier

HARMONIC_SHARE = 7  # inrush has more than a seventh, even from a modern core


class Inrush(Struct):
    # Outputs.
    harmonic: int = 0  # the greatest in a phase
    in_phases: bool = False  # the phase currents are mostly inrush
    in_unbalance: bool = False  # their unbalance is, whatever load flows with it


@kernel
def find_inrush(inrush: Inrush, fourier: Fourier, now: Measured, age: int) -> None:
    """Every pass. Any sudden change looks like harmonics while it is in the window, so the outputs then stand still."""
    sizes, volts = now.sizes, now.sizes.voltages
    is_possible = now.has_unbalance and min(volts[0], volts[1], volts[2]) > now.levels.normal_volts
    if is_possible and age < FULL_WINDOW:
        return
    inrush.harmonic = 0
    if is_possible:
        for k in range(3):
            inrush.harmonic = max(inrush.harmonic, second_harmonic(fourier, fourier.channels[IA + k]))
    explained = HARMONIC_SHARE * inrush.harmonic if inrush.harmonic > now.levels.faint_amps else 0
    inrush.in_phases = explained > max(sizes.currents[0], sizes.currents[1], sizes.currents[2])
    inrush.in_unbalance = explained > max(2 * sizes.i2, sizes.residual)  # a phase's share of I2 is up to twice it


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
