"""Prony's method for protection: the differential current's fundamental, with the other modes cancelled.

Prony's first step finds a filter whose zeros are the modes of a signal. Here the fundamental is notched out first,
so the zeros fall on everything else: up to seven interharmonics, harmonics and decaying offsets. Applied to the
cosine filter's output and scaled to unit gain, that filter leaves the fundamental. No root need be found.

The filter has 15 symmetric taps h, and is shared by the three phases. With G the Gram matrix of the notched current
and a(f) the taps' response at f, h is proportional to inverse(G) a(1), and 1 / (a(f)' inverse(G) a(f)) is the power
that no such filter can cancel while passing f (Capon's estimate). At the fundamental, that is the misfit; at the
second and fifth harmonics, it is their size, without the leakage of neighbouring interharmonics.

The kernels run in the background.
"""

from array import array

from firmware.core.kernel import kernel, ptr32, words
from firmware.transformer.cosine import FIRST_0, FIRST_1, FIRST_2, FIRST_3
from firmware.transformer.windings import RING_WORDS, RINGS

TAPS = 8  # the centre and seven pairs
LAGS = 2 * TAPS - 1
ROWS = 18
NOTCHED_TICKS = ROWS + LAGS - 1
WINDOW_TICKS = NOTCHED_TICKS + 4
COSINE_TICKS = LAGS + 2
NOTCHED_LIMIT = 3840  # 15 per unit, in steps of 1/256: G then fits 31 bits
COSINE_LIMIT = 16383  # 16 per unit
MIN_RIDGE = 128  # Q30: more than rounding can take from an eigenvalue, so every pivot is positive
Q30 = (1 << 30) - 1  # one, as nearly as a small integer holds it
PROBES = 3  # frequencies: the fundamental and the two harmonics

# The results, on the scale of `PU`.
LEVEL = 0  # the fundamental in each phase
MISFIT = 3  # these three are the root of the sum of squares over Clarke's two components, after the notch
NOTCHED_SECOND = 4
NOTCHED_FIFTH = 5

RIDGE = 6
SCALE = 7  # G was multiplied by 4 ** SCALE
ROOT_RIDGE = 8  # the probes were multiplied by 2 ** ROOT_RIDGE, whose square is at most an eighth of the ridge
HIGH = 9  # the pivot's column, split at bit 15
LOW = HIGH + TAPS + PROBES
WINDOW = LOW + TAPS + PROBES  # the input: the differential current of phase A, oldest first, then of phase B
NOTCHED = WINDOW + 2 * WINDOW_TICKS  # Clarke's alpha, then beta
COSINES = NOTCHED + 2 * NOTCHED_TICKS  # phase A, then phase B
SUMS = COSINES + 2 * COSINE_TICKS  # running sums of one lag's products
INVERSES = SUMS + NOTCHED_TICKS + 1  # of each pivot's root: a shift, a Q14 factor and its correction
POWERS = INVERSES + 3 * TAPS  # a' inverse(G) a for each probe
FILTER = POWERS + PROBES
RESPONSES = FILTER + TAPS  # a(f) for each probe, in Q14
MATRIX = RESPONSES + PROBES * TAPS  # by columns: G's lower triangle, with the probes as three more rows
COLUMN_WORDS = TAPS + PROBES
CANCELLER_WORDS = MATRIX + TAPS * COLUMN_WORDS

_COSINES_Q14 = (16384, 15137, 11585, 6270, 0, -6270, -11585, -15137)


def new_state() -> "array[int]":
    p = words(CANCELLER_WORDS)
    for probe, harmonic in enumerate((1, 2, 5)):
        for tap in range(TAPS):
            half_turns, step = divmod(harmonic * tap, 8)
            p[RESPONSES + probe * TAPS + tap] = -_COSINES_Q14[step] if half_turns & 1 else _COSINES_Q14[step]
    return p


def solve(p: "array[int]", w: "array[int]", end: int) -> None:
    """Find the results for the window whose last tick is at index `end` of the rings in `w`."""
    _fetch(p, w, end)
    _prefilter(p)
    _correlate(p)
    _normalise(p)
    _factorise(p)
    _substitute(p)
    _cancel(p)


@kernel
def _fetch(p: ptr32, w: ptr32, end: int) -> None:
    at = end + (RINGS + 1 - WINDOW_TICKS)
    for k in range(WINDOW, WINDOW + WINDOW_TICKS):
        p[k] = w[at]
        p[k + WINDOW_TICKS] = w[at + RING_WORDS]
        at += 1


@kernel
def _prefilter(p: ptr32) -> None:
    """The notched currents, the cosine filter's outputs over the middle of the window, and the ridge.

    The ridge, which is added to G's diagonal, is white noise at 0.3 % of the differential current. It stops the
    filter from cancelling a fundamental that is a little off nominal.
    """
    for at in range(WINDOW, WINDOW + NOTCHED_TICKS):
        alpha = p[at] + p[at + 4] - ((p[at + 2] * 5793) >> 12)  # 2 cos(45 degrees) in Q12
        k = at + WINDOW_TICKS
        beta = p[k] + p[k + 4] - ((p[k + 2] * 5793) >> 12)
        beta = ((alpha + beta + beta) * 591 + 2048) >> 12
        alpha = (alpha + 2) >> 2
        k = at + (NOTCHED - WINDOW)
        p[k] = NOTCHED_LIMIT if alpha > NOTCHED_LIMIT else -NOTCHED_LIMIT if alpha < -NOTCHED_LIMIT else alpha
        k += NOTCHED_TICKS
        p[k] = NOTCHED_LIMIT if beta > NOTCHED_LIMIT else -NOTCHED_LIMIT if beta < -NOTCHED_LIMIT else beta

    largest = 0
    at = WINDOW + (WINDOW_TICKS - COSINE_TICKS - 15) // 2
    for k in range(COSINES, COSINES + 2 * COSINE_TICKS):
        x = FIRST_0 * (p[at] + p[at + 15] - p[at + 7] - p[at + 8])
        x += FIRST_1 * (p[at + 1] + p[at + 14] - p[at + 6] - p[at + 9])
        x += FIRST_2 * (p[at + 2] + p[at + 13] - p[at + 5] - p[at + 10])
        x = (x + FIRST_3 * (p[at + 3] + p[at + 12] - p[at + 4] - p[at + 11]) + 4096) >> 13
        p[k] = x = COSINE_LIMIT if x > COSINE_LIMIT else -COSINE_LIMIT if x < -COSINE_LIMIT else x
        if x * x > largest:
            largest = x * x
        at += WINDOW_TICKS - COSINE_TICKS + 1 if k == COSINES + COSINE_TICKS - 1 else 1
    p[RIDGE] = (largest >> 18) + 2


@kernel
def _correlate(p: ptr32) -> None:
    """G, exactly. An entry is four sums of products, two at the difference of its taps' lags and two at their sum."""
    for at in range(MATRIX, CANCELLER_WORDS):
        p[at] = 0
    for lag in range(LAGS):
        p[lag + SUMS] = total = 0
        for at in range(NOTCHED + lag, NOTCHED + NOTCHED_TICKS):
            k = at - lag
            total += p[at] * p[k] + p[at + NOTCHED_TICKS] * p[k + NOTCHED_TICKS]
            p[at + (SUMS + 1 - NOTCHED)] = total
        for i in range((lag + 1) >> 1, TAPS):
            j = i - lag  # negative for the mirrored tap
            at = SUMS + TAPS - 1 + i
            k = SUMS + TAPS - 1 - j
            total = p[at + ROWS] - p[at] + p[k + ROWS] - p[k]
            p[MATRIX + (j if j > 0 else 0 - j) * COLUMN_WORDS + i] += total + total if j == 0 else total


@kernel
def _normalise(p: ptr32) -> None:
    """Add the ridge, bring G's diagonal to just under 0.5 in Q30, and set out the probes."""
    largest = 0
    for j in range(TAPS):
        largest |= p[MATRIX + j * (COLUMN_WORDS + 1)]
    largest = (largest >> 4) + (p[RIDGE] >> 4) + 2
    scale = -2
    while largest < 1 << 27:
        largest <<= 2
        scale += 1
    p[SCALE] = scale
    up = scale + scale if scale > 0 else 0
    down = 0 - scale - scale if scale < 0 else 0
    ridge = p[RIDGE] << up >> down
    if ridge < MIN_RIDGE:
        ridge = MIN_RIDGE
    root = 2
    while ridge >> (root + root + 5) != 0:
        root += 1
    p[ROOT_RIDGE] = root

    for j in range(TAPS):
        at = MATRIX + j * COLUMN_WORDS
        for i in range(at + j, at + TAPS):
            p[i] = p[i] << up >> down
        p[at + j] += ridge
        for i in range(PROBES):
            p[at + TAPS + i] = p[RESPONSES + i * TAPS + j] << (root + 1)
    p[POWERS] = p[POWERS + 1] = p[POWERS + 2] = 0


@kernel
def _factorise(p: ptr32) -> None:
    """Cholesky's factorisation, in place. The probes' rows become inverse(L) a.

    Every entry of the factor is under 0.75, since the diagonal is under 0.5 and the ridge bounds the probes. So a
    Q30 product is three 15-bit ones, and is low by at most two steps.
    """
    for j in range(TAPS):
        column = MATRIX + j * COLUMN_WORDS
        x = p[column + j]
        shift = 0
        while x < 1 << 28:
            x <<= 2
            shift += 1
        factor = 11500 + (x >> 16) + (x >> 18) + (x >> 19)  # the root in Q15, by Newton's iteration
        factor = (factor + x // factor) >> 1
        factor = Q30 // (factor + x // factor)
        x = (x >> 14) * factor + (((x & 16383) * factor) >> 14)
        error = (Q30 - (x >> 14) * factor - (((x & 16383) * factor) >> 14)) >> 2
        at = INVERSES + 3 * j
        p[at] = shift
        p[at + 1] = factor
        p[at + 2] = error

        for i in range(j + 1, COLUMN_WORDS):
            x = p[column + i] << shift
            x = (x >> 14) * factor + (((x & 16383) * factor) >> 14)
            p[column + i] = x = x + (((x >> 15) * error) >> 14)
            p[i + HIGH] = high = x >> 15
            p[i + LOW] = low = x & 32767
            if i >= TAPS:
                p[i + (POWERS - TAPS)] += high * high + ((high * low) >> 14) + ((low * low) >> 30)
        for k in range(j + 1, TAPS):
            column += COLUMN_WORDS
            high = p[k + HIGH]
            low = p[k + LOW]
            at = column + k
            for i in range(k + HIGH, HIGH + COLUMN_WORDS):
                x = p[i]
                p[at] -= high * x + ((high * p[i + (LOW - HIGH)] + low * x) >> 15)
                at += 1


@kernel
def _substitute(p: ptr32) -> None:
    """Solve for the filter, with its largest tap between 2**12 and 2**13, and find the power at each probe."""
    largest = 1
    j = TAPS
    while j > 0:
        j -= 1
        column = MATRIX + j * COLUMN_WORDS
        x = p[column + TAPS] >> (15 - p[ROOT_RIDGE])
        for i in range(j + 1, TAPS):
            high = p[column + i] >> 15
            x -= high * p[i + HIGH] + ((high * p[i + LOW] + (p[column + i] & 32767) * p[i + HIGH]) >> 15)
        at = INVERSES + 3 * j
        x <<= p[at]
        x = (x >> 14) * p[at + 1] + (((x & 16383) * p[at + 1]) >> 14)
        p[j + FILTER] = x = x + (((x >> 15) * p[at + 2]) >> 14)
        p[j + HIGH] = x >> 15
        p[j + LOW] = x & 32767
        largest |= x if x > 0 else 0 - x
    shift = 0
    while largest < 1 << 29:
        largest <<= 1
        shift += 1
    for j in range(FILTER, FILTER + TAPS):
        p[j] = (p[j] << shift) >> 17

    for j in range(PROBES):  # each size is 2 ** (ROOT_RIDGE - SCALE) / sqrt(2 POWERS), within 0.2 %
        x = p[j + POWERS] if p[j + POWERS] > 0 else 1
        shift = p[ROOT_RIDGE] - p[SCALE] - 14
        while x < 1 << 28:
            x <<= 2
            shift += 1
        high = 11500 + (x >> 16) + (x >> 18) + (x >> 19)
        x = 759250125 // (high + x // high)
        p[j + MISFIT] = x >> (0 - shift) if shift < 0 else x << (shift if shift < 4 else 4)


@kernel
def _cancel(p: ptr32) -> None:
    """Run the filter over the cosine filter's outputs, for three ticks, which fix a phasor. Levels are within 2 %."""
    gain = 0
    for i in range(TAPS):
        gain += p[i + FILTER] * p[i + RESPONSES]
    gain = gain >> 13 if gain > 8192 else 1
    at = COSINES + TAPS
    real_c = imag_c = 0
    for phase in range(3):
        real = real_c
        imag = imag_c
        if phase < 2:
            before = real = after = 0
            for i in range(TAPS):
                tap = p[i + FILTER]
                late = at + i
                early = at - i
                before += tap * (p[late - 1] + p[early - 1])
                real += tap * (p[late] + p[early])
                after += tap * (p[late + 1] + p[early + 1])
            real >>= 3
            imag = ((before >> 10) - (after >> 10)) * 167  # over 2 sin(22.5 degrees)
            real_c += real
            imag_c += imag
            at += COSINE_TICKS
        real = (real if real > 0 else 0 - real) // gain
        imag = (imag if imag > 0 else 0 - imag) // gain
        if real < imag:
            tap = real
            real = imag
            imag = tap
        if real > COSINE_LIMIT:  # the filter all but cancels the fundamental too, so it says nothing
            real = imag = 0
        p[phase + LEVEL] = (507 * real + 101 * imag if 5 * real > 12 * imag else 430 * real + 287 * imag) >> 6
