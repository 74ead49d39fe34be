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

from firmware.core.kernel import kernel
from firmware.core.state import Struct, ints, several
from firmware.transformer.cosine import fundamental, hypotenuse_q9
from firmware.transformer.windings import Windings, within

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
COLUMN = TAPS + PROBES

_COSINES_Q14 = (16384, 15137, 11585, 6270, 0, -6270, -11585, -15137)


class Input(Struct):
    """Phase A or B of the differential current, oldest first."""

    window: "list[int]" = ints(WINDOW_TICKS)
    cosines: "list[int]" = ints(COSINE_TICKS)  # the cosine filter's outputs over the middle of the window


class Column(Struct):
    """Of G's lower triangle, with the probes as three more rows; then of its Cholesky factor L."""

    # The inverse of its pivot's root.
    shift: int = 0
    factor: int = 0  # Q14
    error: int = 0  # a correction to the factor
    rows: "list[int]" = ints(COLUMN)


class Canceller(Struct):
    # The results, on the scale of `PU`.
    levels: "list[int]" = ints(3)  # the fundamental in each phase
    notched: "list[int]" = ints(PROBES)  # the misfit and the two harmonics, over both of Clarke's components

    ridge: int = 0
    scale: int = 0  # G was multiplied by 4 ** scale
    root_ridge: int = 0  # the probes were multiplied by 2 ** this, whose square is at most an eighth of the ridge
    powers: "list[int]" = ints(PROBES)  # a' inverse(G) a for each probe
    taps: "list[int]" = ints(TAPS)
    high: "list[int]" = ints(COLUMN)  # a column, split at bit 15
    low: "list[int]" = ints(COLUMN)
    responses: "list[int]" = ints(PROBES * TAPS)  # a(f) for each probe, in Q14
    alpha: "list[int]" = ints(NOTCHED_TICKS)  # Clarke's components, after the notch
    beta: "list[int]" = ints(NOTCHED_TICKS)
    sums: "list[int]" = ints(NOTCHED_TICKS + 1)  # running sums of one lag's products
    inputs: "tuple[Input, ...]" = several(Input, 2)
    columns: "tuple[Column, ...]" = several(Column, TAPS)


def set_up(canceller: Canceller) -> None:
    responses = canceller.responses
    for probe, harmonic in enumerate((1, 2, 5)):
        for tap in range(TAPS):
            half_turns, step = divmod(harmonic * tap, 8)
            responses[probe * TAPS + tap] = -_COSINES_Q14[step] if half_turns & 1 else _COSINES_Q14[step]


@kernel
def solve(canceller: Canceller, windings: Windings, end: int) -> None:
    """Find the results for the window whose last tick is at index `end` of the rings."""
    _fetch(canceller, windings, end + 1 - WINDOW_TICKS)
    _notch(canceller)
    _correlate(canceller)
    _normalise(canceller)
    for j in range(TAPS):
        _scale_column(canceller, j)
        _eliminate(canceller, j)
    _substitute(canceller)
    for probe in range(PROBES):
        canceller.notched[probe] = _size_at(canceller, max(1, canceller.powers[probe]))
    _cancel(canceller)


@kernel
def _fetch(canceller: Canceller, windings: Windings, first: int) -> None:
    """The ridge, which is added to G's diagonal, is white noise at 0.3 % of the differential current.

    It stops the filter from cancelling a fundamental that is a little off nominal.
    """
    largest = 0
    for phase in range(2):
        ticks, window = windings.differentials[phase].ticks, canceller.inputs[phase].window
        for k in range(WINDOW_TICKS):
            window[k] = ticks[first + k]
        cosines = canceller.inputs[phase].cosines
        for k in range(COSINE_TICKS):
            cosines[k] = x = within(fundamental(window, k + (WINDOW_TICKS - COSINE_TICKS - 15) // 2), COSINE_LIMIT)
            largest = max(largest, x * x)
    canceller.ridge = (largest >> 18) + 2


@kernel
def _notch(canceller: Canceller) -> None:
    for at in range(NOTCHED_TICKS):
        a, b = _notched(canceller.inputs[0].window, at), _notched(canceller.inputs[1].window, at)
        canceller.alpha[at] = within((a + 2) >> 2, NOTCHED_LIMIT)
        canceller.beta[at] = within(((a + b + b) * 591 + 2048) >> 12, NOTCHED_LIMIT)  # over 4 sqrt(3)


@kernel
def _notched(x: "list[int]", at: int) -> int:
    return x[at] + x[at + 4] - ((x[at + 2] * 5793) >> 12)  # 2 cos(45 degrees) in Q12


@kernel
def _correlate(canceller: Canceller) -> None:
    """G, exactly. An entry is four sums of products, two at the difference of its taps' lags and two at their sum."""
    for column in canceller.columns:
        for i in range(TAPS):
            column.rows[i] = 0
    sums = canceller.sums
    for lag in range(LAGS):
        _sum_products(sums, canceller.alpha, canceller.beta, lag)
        for i in range((lag + 1) >> 1, TAPS):
            j = i - lag  # negative for the mirrored tap
            late, early = TAPS - 1 + i, TAPS - 1 - j
            total = sums[late + ROWS] - sums[late] + sums[early + ROWS] - sums[early]
            canceller.columns[abs(j)].rows[i] += total + total if j == 0 else total


@kernel
def _sum_products(sums: "list[int]", alpha: "list[int]", beta: "list[int]", lag: int) -> None:
    sums[lag] = total = 0
    for at in range(lag, NOTCHED_TICKS):
        total += alpha[at] * alpha[at - lag] + beta[at] * beta[at - lag]
        sums[at + 1] = total


@kernel
def _normalise(canceller: Canceller) -> None:
    """Add the ridge, bring G's diagonal to just under 0.5 in Q30, and set out the probes."""
    largest = 0
    for j in range(TAPS):
        largest |= canceller.columns[j].rows[j]
    canceller.scale = scale = _quadruplings((largest >> 4) + (canceller.ridge >> 4) + 2, 1 << 27) - 2
    up, down = max(2 * scale, 0), max(-2 * scale, 0)
    ridge = max(canceller.ridge << up >> down, MIN_RIDGE)
    root = 2
    while ridge >> (2 * root + 5) != 0:
        root += 1
    canceller.root_ridge = root
    for j in range(TAPS):
        rows = canceller.columns[j].rows
        for i in range(j, TAPS):
            rows[i] = rows[i] << up >> down
        rows[j] += ridge
        for probe in range(PROBES):
            rows[TAPS + probe] = canceller.responses[probe * TAPS + j] << (root + 1)
    canceller.powers[0] = canceller.powers[1] = canceller.powers[2] = 0


@kernel
def _quadruplings(x: int, least: int) -> int:
    count = 0
    while x < least:
        x <<= 2
        count += 1
    return count


@kernel
def _twice_root(x: int) -> int:
    """Of a Q30 number from a quarter to one, in Q15: a straight line, and one step of Newton's."""
    guess = 11500 + (x >> 16) + (x >> 18) + (x >> 19)
    return guess + x // guess


@kernel
def _times_q14(x: int, factor: int) -> int:
    return (x >> 14) * factor + (((x & 16383) * factor) >> 14)


@kernel
def _over_pivot(column: Column, x: int) -> int:
    x = _times_q14(x << column.shift, column.factor)
    return x + (((x >> 15) * column.error) >> 14)


@kernel
def _scale_column(canceller: Canceller, j: int) -> None:
    """The first half of a step of Cholesky's factorisation, in place. The probes' rows become inverse(L) a."""
    column = canceller.columns[j]
    column.shift = _quadruplings(column.rows[j], 1 << 28)
    pivot = column.rows[j] << 2 * column.shift
    root = _twice_root(pivot) >> 1
    column.factor = factor = Q30 // (root + pivot // root)
    column.error = (Q30 - _times_q14(_times_q14(pivot, factor), factor)) >> 2
    for i in range(j + 1, COLUMN):
        column.rows[i] = x = _over_pivot(column, column.rows[i])
        canceller.high[i] = high = x >> 15
        canceller.low[i] = low = x & 32767
        if i >= TAPS:
            canceller.powers[i - TAPS] += high * high + ((high * low) >> 14) + ((low * low) >> 30)


@kernel
def _eliminate(canceller: Canceller, j: int) -> None:
    """The second half. Every entry of the factor is under 0.75, since the diagonal is under 0.5 and the ridge bounds
    the probes. So a Q30 product is three 15-bit ones, and is low by at most two steps.
    """
    for k in range(j + 1, TAPS):
        rows, high, low = canceller.columns[k].rows, canceller.high[k], canceller.low[k]
        for i in range(k, COLUMN):
            rows[i] -= _product(high, low, canceller.high[i], canceller.low[i])


@kernel
def _product(high: int, low: int, other_high: int, other_low: int) -> int:
    return high * other_high + ((high * other_low + low * other_high) >> 15)


@kernel
def _substitute(canceller: Canceller) -> None:
    """Solve for the filter, with its largest tap between 2**12 and 2**13."""
    largest = 1
    for j in range(TAPS - 1, -1, -1):
        column = canceller.columns[j]
        x = column.rows[TAPS] >> (15 - canceller.root_ridge)
        for i in range(j + 1, TAPS):
            x -= _product(column.rows[i] >> 15, column.rows[i] & 32767, canceller.high[i], canceller.low[i])
        canceller.taps[j] = x = _over_pivot(column, x)
        canceller.high[j] = x >> 15
        canceller.low[j] = x & 32767
        largest |= abs(x)
    shift = 0
    while largest << shift < 1 << 29:
        shift += 1
    for j in range(TAPS):
        canceller.taps[j] = (canceller.taps[j] << shift) >> 17


@kernel
def _size_at(canceller: Canceller, power: int) -> int:
    """2 ** (root_ridge - scale) / sqrt(2 power), within 0.2 %."""
    quadruplings = _quadruplings(power, 1 << 28)
    size = 759250125 // _twice_root(power << 2 * quadruplings)
    shift = canceller.root_ridge - canceller.scale - 14 + quadruplings
    return size >> -shift if shift < 0 else size << min(shift, 4)


@kernel
def _cancel(canceller: Canceller) -> None:
    """Run the filter over the cosine filter's outputs, for three ticks, which fix a phasor. Levels are within 2 %."""
    gain = 0
    for i in range(TAPS):
        gain += canceller.taps[i] * canceller.responses[i]
    gain = max(1, gain >> 13)
    real_c = imag_c = 0
    for phase in range(2):
        cosines = canceller.inputs[phase].cosines
        before, after = _filtered(canceller.taps, cosines, TAPS - 1), _filtered(canceller.taps, cosines, TAPS + 1)
        real = _filtered(canceller.taps, cosines, TAPS) >> 3
        imag = ((before >> 10) - (after >> 10)) * 167  # over 2 sin(22.5 degrees)
        canceller.levels[phase] = _level(abs(real) // gain, abs(imag) // gain)
        real_c += real
        imag_c += imag
    canceller.levels[2] = _level(abs(real_c) // gain, abs(imag_c) // gain)


@kernel
def _filtered(taps: "list[int]", x: "list[int]", middle: int) -> int:
    total = 0
    for i in range(TAPS):
        total += taps[i] * (x[middle + i] + x[middle - i])
    return total


@kernel
def _level(real: int, imag: int) -> int:
    """Beyond the limit the filter all but cancels the fundamental too, so it says nothing."""
    return hypotenuse_q9(real, imag) >> 6 if max(real, imag) <= COSINE_LIMIT else 0
