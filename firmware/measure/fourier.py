"""The recursive full-cycle Fourier filter, with correction for a decaying DC offset.

The twiddle is indexed by the frame number modulo 32, so each product that is added is subtracted exactly a cycle
later, and the sums cannot drift. They are Q11 and below 32768 * 2048 * 20.4 < 2**30.4.

An offset that shrinks by r each sample, and sums to S over the window, adds S (1 - r) / (1 - r exp(-jv)) to the
sum, referred to the window's first sample; v is the angle between samples. The sinusoid and its harmonics add
nothing to S, so r comes from how S has shrunk over the last LAG samples.
"""

from firmware.core.fixed import ONE, Complex
from firmware.core.frame import IA, IB, IC, SAMPLES_PER_CYCLE
from firmware.core.kernel import kernel, ptr32, words
from firmware.measure.bus import BUS_WORDS, CHANGE, IM, PHASE, PHASES, RE, REPLICA_IM, REPLICA_RE, RESIDUAL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

N = SAMPLES_PER_CYCLE
QUARTER_WAVE = (2048, 2009, 1892, 1703, 1448, 1138, 784, 400, 0)  # cos(k v), Q11
LAG = 4
SETTLED = N + LAG  # samples behind a corrected phasor
SMALLEST_OFFSET = 2 * N  # a sum of two counts a sample: below it, r is noise
FASTEST_DECAY = 1640  # the share of S lost over LAG, Q12: a time constant of a quarter cycle
ONE_LESS_COS_Q14 = 315
TWICE_ONE_LESS_COS_Q20 = 40296
SIN_Q14 = 3196

# The state starts with each channel's real sum. Both sums start at half a count, so that a shift rounds them.
SUM_IM = PHASES  # + channel
SUM = SUM_IM + PHASES
SOURCE = SUM + PHASES  # + channel: where in the frame it is
FIRST_CORRECTED = SOURCE + PHASES  # the channels from this one on are corrected
TWIDDLE = FIRST_CORRECTED + 1  # + 4 * phase: exp(-jkv) in Q11, then that times the replica's gain, Q12
WINDOW = TWIDDLE + 4 * N  # + PHASES * phase + channel
PAST_SUM = WINDOW + PHASES * N  # + PHASES * (phase modulo 2 * LAG) + channel
STATE_WORDS = PAST_SUM + PHASES * 2 * LAG


@kernel
def fourier(f: ptr32, m: ptr32, frame: ptr32) -> None:
    """Every frame: slide the window on, and put the voltages' phasors, the changes and the replicas on the bus."""
    phase = (m[PHASE] + 1) & (N - 1)
    m[PHASE] = phase
    at = TWIDDLE + 4 * phase
    cos = f[at]
    sin = f[at + 1]
    replica_cos = f[at + 2]
    replica_sin = f[at + 3]
    window = WINDOW + PHASES * phase
    sums = PAST_SUM + PHASES * (phase & (2 * LAG - 1))
    for k in range(PHASES):
        x = frame[f[SOURCE + k]]
        change = x - f[window + k]
        f[window + k] = x
        re = f[k] + change * cos
        im = f[SUM_IM + k] + change * sin
        f[k] = re
        f[SUM_IM + k] = im
        if k < IA:
            m[RE + k] = re >> 15  # 2 / N, and out of Q11
            m[IM + k] = im >> 15
        else:
            m[CHANGE + k] = change
            m[REPLICA_RE + k] = (re >> 15) + (change * replica_cos >> 12)
            m[REPLICA_IM + k] = (im >> 15) + (change * replica_sin >> 12)
        if k >= f[FIRST_CORRECTED]:
            x = f[SUM + k] + change
            f[SUM + k] = x
            f[sums + k] = x


@kernel
def correct(f: ptr32, m: ptr32) -> None:
    """After `fourier`, as often as they are needed: put the currents' phasors and 3 I0 on the bus, less offsets."""
    at = TWIDDLE + 4 * ((m[PHASE] + 1) & (N - 1))  # of the window's first sample
    cos = f[at]
    sin = f[at + 1]
    sums = PAST_SUM + PHASES * ((m[PHASE] - LAG) & (2 * LAG - 1))
    k = f[FIRST_CORRECTED] if f[FIRST_CORRECTED] < IA else IA
    while k <= RESIDUAL:
        if k != RESIDUAL:
            re = f[k] >> 15
            im = f[SUM_IM + k] >> 15
            total = f[SUM + k]
            past = f[sums + k]
        else:  # corrected on its own: the phases' corrections are not linear, and would not cancel in a balanced fault
            re = (f[IA] >> 15) + (f[IB] >> 15) + (f[IC] >> 15)
            im = (f[SUM_IM + IA] >> 15) + (f[SUM_IM + IB] >> 15) + (f[SUM_IM + IC] >> 15)
            total = f[SUM + IA] + f[SUM + IB] + f[SUM + IC]
            past = f[sums + IA] + f[sums + IB] + f[sums + IC]
        lost = past - total
        if past < 0:
            past = 0 - past
            lost = 0 - lost
        if past > SMALLEST_OFFSET and lost > 0 and lost < (past >> 2) * FASTEST_DECAY >> 10:
            lost = (lost << 10) // (past >> 2)  # 1 - r**4, Q12
            lost += lost * lost * (96 + (lost * 75 >> 12)) >> 20  # 1 - r, Q14, from the series of the fourth root
            r = 16384 - lost
            gain = (lost << 18) // ((lost * lost >> 8) + (r * TWICE_ONE_LESS_COS_Q20 >> 14))  # over |1 - r e^-jv|^2
            total >>= 4  # 2 / N
            a = total * (gain * (lost + (r * ONE_LESS_COS_Q14 >> 14)) >> 14) >> 12
            b = total * (gain * (r * SIN_Q14 >> 14) >> 14) >> 12  # the offset adds a - jb
            re -= (a * cos + b * sin + 1024) >> 11
            im -= (a * sin - b * cos + 1024) >> 11
        m[RE + k] = re
        m[IM + k] = im
        k += 1


def _cos(k: int) -> int:
    k = min(k % N, -k % N)
    return QUARTER_WAVE[k] if k <= N // 4 else -QUARTER_WAVE[N // 2 - k]


def new_state(
    first_corrected: int, sources: "Sequence[int]" = range(PHASES), replica: "Sequence[int]" = (0, 0)
) -> ptr32:
    """`first_corrected` is PHASES for the plain filter.

    `replica`, in Q12, is (2 / N) r exp(-jv) / (1 - r exp(-jv)) for the line's own r. With it the replica phasor is
    that of i[n] - r i[n - 1], scaled to unit gain: free of the offset from a fault's first sample, but noisier.
    """
    f = words(STATE_WORDS)
    f[FIRST_CORRECTED] = first_corrected
    for k in range(PHASES):
        f[k] = f[SUM_IM + k] = 1 << 14
        f[SOURCE + k] = sources[k]
    for k in range(N):
        re, im = _cos(k), _cos(k + N // 4)
        at = TWIDDLE + 4 * k
        f[at], f[at + 1] = re, im
        f[at + 2] = (replica[0] * re - replica[1] * im + 1024) >> 11
        f[at + 3] = (replica[0] * im + replica[1] * re + 1024) >> 11
    return f


def new_bus() -> ptr32:
    """A bus on which the next frame is frame 0."""
    m = words(BUS_WORDS)
    m[PHASE] = N - 1
    return m


def phasors_before(channels: "Sequence[Sequence[int]]", end: int, corrected: bool) -> "list[Complex]":
    """The six phasors, in Q24 counts, of the cycle that ends before row `end`, referred to row 0. Background only."""
    first = max(0, end - (SETTLED if corrected else N))
    f, m, frame = new_state(0 if corrected else PHASES), words(BUS_WORDS), words(PHASES)
    m[PHASE] = (first - 1) % N
    for row in range(first, end):
        for k in range(PHASES):
            frame[k] = channels[k][row]
        fourier(f, m, frame)
    correct(f, m)
    return [Complex(m[RE + k] * ONE, m[IM + k] * ONE) for k in range(PHASES)]
