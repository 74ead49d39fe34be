"""The recursive full-cycle Fourier filter, with correction for a decaying DC offset.

The twiddle is indexed by the frame number modulo 32, so each product that is added is subtracted exactly a cycle
later, and the sums cannot drift. They are Q11 and below 32768 * 2048 * 20.4 < 2**30.4.

An offset that shrinks by r each sample, and sums to S over the window, adds S (1 - r) / (1 - r exp(-jv)) to the
sum, referred to the window's first sample; v is the angle between samples. The sinusoid and its harmonics add
nothing to S, so r comes from how S has shrunk over the last LAG samples.

Phasors are in peak counts, and referred to a cosine that peaks on frame 0: at nominal frequency they stand still.
Whatever the input, no phasor of a phase is longer than 2**16.2, and no replica longer than 2**16.
"""

from array import array

from firmware.core.fixed import ONE, Complex
from firmware.core.frame import IA, SAMPLES_PER_CYCLE
from firmware.core.kernel import kernel, ptr16, ptr32
from firmware.core.state import Struct, ints, several
from firmware.measure.phasor import Phasor, put

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

N = SAMPLES_PER_CYCLE
QUARTER_WAVE = (2048, 2009, 1892, 1703, 1448, 1138, 784, 400, 0)  # cos(k v), Q11
LAG = 4
SETTLED = N + LAG  # samples behind a corrected phasor
SMALLEST_OFFSET = 2 * N  # a sum of two counts a sample: below it, r is noise
FASTEST_DECAY = 1640  # the share of S lost over LAG, Q12: a time constant of a quarter cycle
ONE_LESS_COS_Q14 = 315
TWICE_ONE_LESS_COS_Q20 = 40296
SIN_Q14 = 3196
PHASES = 6  # the channels VA to IC
SUM_BITS = 15  # from a sum to a phasor: 2 / N, and out of Q11


class Twiddle(Struct):
    plain: Phasor = Phasor()  # exp(-jkv), Q11
    replica: Phasor = Phasor()  # that times the replica's gain, Q12


class Channel(Struct):
    source: int = 0  # where in the frame it is
    is_corrected: bool = False
    re: int = 0  # the two sums. They start at half a count, so that a shift rounds them
    im: int = 0
    total: int = 0  # S
    changes: "list[int]" = ints(N)  # by phase: each sample less the one a cycle before
    window: "list[int]" = ints(N)  # by phase


class Fourier(Struct):
    phase: int = 0  # the last frame's number, modulo N
    channels: "tuple[Channel, ...]" = several(Channel, PHASES)
    twiddles: "tuple[Twiddle, ...]" = several(Twiddle, N)


class Phasors(Struct):
    residual: Phasor = Phasor()  # 3 I0
    voltages: "tuple[Phasor, ...]" = several(Phasor, 3)
    currents: "tuple[Phasor, ...]" = several(Phasor, 3)
    replicas: "tuple[Phasor, ...]" = several(Phasor, 3)  # the currents with the line's own offset filtered out


@kernel
def slide(fourier: Fourier, frame: ptr32) -> None:
    """Every frame: move the window on."""
    fourier.phase = phase = (fourier.phase + 1) & (N - 1)
    twiddle = fourier.twiddles[phase].plain
    cos, sin = twiddle.re, twiddle.im
    for channel in fourier.channels:
        sample = frame[channel.source]
        channel.changes[phase] = change = sample - channel.window[phase]
        channel.window[phase] = sample
        channel.re += change * cos
        channel.im += change * sin
        channel.total += change


@kernel
def read_promptly(fourier: Fourier, out: Phasors) -> None:
    """The voltages, uncorrected, and the replicas."""
    twiddle = fourier.twiddles[fourier.phase].replica
    for k in range(3):
        voltage, current = fourier.channels[k], fourier.channels[IA + k]
        put(out.voltages[k], voltage.re >> SUM_BITS, voltage.im >> SUM_BITS)
        change = current.changes[fourier.phase]
        re = (current.re >> SUM_BITS) + (change * twiddle.re >> 12)
        put(out.replicas[k], re, (current.im >> SUM_BITS) + (change * twiddle.im >> 12))


@kernel
def read_corrected(fourier: Fourier, out: Phasors) -> None:
    """The voltages, the currents and the residual, less their offsets."""
    first = fourier.twiddles[(fourier.phase + 1) & (N - 1)].plain  # of the window's first sample
    residual = out.residual
    put(residual, 0, 0)
    total = past = 0
    for k in range(PHASES):
        channel = fourier.channels[k]
        phasor = out.voltages[k] if k < IA else out.currents[k - IA]
        phasor.re = channel.re >> SUM_BITS
        phasor.im = channel.im >> SUM_BITS
        if k >= IA:
            residual.re += phasor.re
            residual.im += phasor.im
        if channel.is_corrected:
            lagged = _lagged_total(channel, fourier.phase)
            if abs(lagged) > SMALLEST_OFFSET:
                _remove_offset(phasor, channel.total, lagged, first)
            if k >= IA:
                total += channel.total
                past += lagged
    # On its own: the phases' corrections are not linear, and would not cancel in a balanced fault.
    if abs(past) > SMALLEST_OFFSET:
        _remove_offset(residual, total, past, first)


@kernel
def _lagged_total(channel: Channel, phase: int) -> int:
    total = channel.total
    for back in range(LAG):
        total -= channel.changes[(phase - back) & (N - 1)]
    return total


@kernel
def increment(channel: Channel, phase: int) -> int:
    """What the last cycle and a half did not predict of this sample. `phase` may be up to 15 frames old.

    For half a cycle after a sudden change it is that change alone. What drifts, as it does off nominal frequency or
    in a power swing, changes with a sign that reverses every half cycle, and cancels.
    """
    return channel.changes[phase & (N - 1)] + channel.changes[(phase + N // 2) & (N - 1)]


@kernel
def _remove_offset(phasor: Phasor, total: int, past: int, first: Phasor) -> None:
    lost = past - total if past > 0 else total - past
    quarter = abs(past) >> 2
    if lost <= 0 or lost >= quarter * FASTEST_DECAY >> 10:
        return
    lost = (lost << 10) // quarter  # 1 - r**4, Q12
    lost += lost * lost * (96 + (lost * 75 >> 12)) >> 20  # 1 - r, Q14, from the series of the fourth root
    r = 16384 - lost
    gain = (lost << 18) // ((lost * lost >> 8) + (r * TWICE_ONE_LESS_COS_Q20 >> 14))  # over |1 - r e^-jv|^2
    total >>= 4  # 2 / N
    a = total * (gain * (lost + (r * ONE_LESS_COS_Q14 >> 14)) >> 14) >> 12
    b = total * (gain * (r * SIN_Q14 >> 14) >> 14) >> 12  # the offset adds a - jb
    phasor.re -= (a * first.re + b * first.im + 1024) >> 11
    phasor.im -= (a * first.im - b * first.re + 1024) >> 11


def set_up(
    fourier: Fourier, first_corrected: int, sources: "Sequence[int]" = range(PHASES), replica: "Sequence[int]" = (0, 0)
) -> None:
    """Channels from `first_corrected` on are corrected: PHASES gives the plain filter. The next frame is frame 0.

    `replica`, in Q12, is (2 / N) r exp(-jv) / (1 - r exp(-jv)) for the line's own r. With it the replica phasor is
    that of i[n] - r i[n - 1], scaled to unit gain: free of the offset from a fault's first sample, but noisier.
    """
    _set_up(fourier, array("i", QUARTER_WAVE), array("i", sources), first_corrected)
    _set_replica(fourier, replica[0], replica[1])


@kernel
def _set_up(fourier: Fourier, quarter_wave: ptr32, sources: ptr32, first_corrected: int) -> None:
    fourier.phase = N - 1
    for k in range(PHASES):
        channel = fourier.channels[k]
        channel.source = sources[k]
        channel.is_corrected = k >= first_corrected
        channel.re = channel.im = 1 << (SUM_BITS - 1)
    for k in range(N):
        put(fourier.twiddles[k].plain, _cos(quarter_wave, k), _cos(quarter_wave, k + N // 4))


@kernel
def _cos(quarter_wave: ptr32, k: int) -> int:
    k = min(k & (N - 1), -k & (N - 1))
    return quarter_wave[k] if k <= N // 4 else -quarter_wave[N // 2 - k]


@kernel
def _set_replica(fourier: Fourier, re: int, im: int) -> None:
    for twiddle in fourier.twiddles:
        cos, sin = twiddle.plain.re, twiddle.plain.im
        put(twiddle.replica, (re * cos - im * sin + 1024) >> 11, (re * sin + im * cos + 1024) >> 11)


class _Cycle(Struct):
    end: int = 0
    is_corrected: bool = False
    re: int = 0  # `found` again, where reading it allocates nothing
    im: int = 0
    found: Phasor = Phasor()
    first: Phasor = Phasor()  # the twiddle of the cycle's first row


def phasors_before(channels: "Sequence[Any]", end: int, corrected: bool) -> "list[Complex]":
    """The six phasors, in Q24 counts, of the cycle that ends before row `end`, referred to row 0. Background only.

    They are the very ones that the recursive filter would hold. On a board a channel is a buffer of 16-bit samples.
    """
    cycle, quarter_wave, phasors = _Cycle(), array("i", QUARTER_WAVE), []
    cycle.end, cycle.is_corrected = end, corrected
    for k in range(PHASES):
        _filter_cycle(cycle, channels[k], quarter_wave)
        phasors.append(Complex(cycle.re * ONE, cycle.im * ONE))
    return phasors


@kernel
def _filter_cycle(cycle: _Cycle, samples: ptr16, quarter_wave: ptr32) -> None:
    re = im = 1 << (SUM_BITS - 1)
    total = lagged = 0
    for row in range(max(0, cycle.end - SETTLED), cycle.end):
        sample = ((samples[row] & 0xFFFF) ^ 0x8000) - 0x8000
        if row < cycle.end - LAG:
            lagged += sample
        if row >= cycle.end - N:
            total += sample
            re += sample * _cos(quarter_wave, row)
            im += sample * _cos(quarter_wave, row + N // 4)
    put(cycle.found, re >> SUM_BITS, im >> SUM_BITS)
    if cycle.is_corrected and abs(lagged) > SMALLEST_OFFSET:
        put(cycle.first, _cos(quarter_wave, cycle.end), _cos(quarter_wave, cycle.end + N // 4))
        _remove_offset(cycle.found, total, lagged, cycle.first)
    cycle.re = cycle.found.re
    cycle.im = cycle.found.im
