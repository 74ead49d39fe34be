"""Prony's method in full: a window of samples as a sum of damped sinusoids. Background only.

After Hernandez Veloz, "Comportamiento dinamico de relevadores de proteccion en redes electricas con presencia de
fuentes de generacion no convencionales" (2016), chapter 4: linear prediction, its polynomial's roots, then their
amplitudes by least squares. Numbers are Q24.
"""

from firmware.core.fixed import BITS, ONE, PI, UNITY, Complex, div, log, solve, sum_of_products, turn

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

GHOST_RADIUS = 3 * ONE // 4  # a mode that loses, or gains, a quarter of itself each sample is an artefact
DAMPING_PENALTY = 8  # damping blurs amplitudes in a short window, so it must fit this much better than none
_REAL = ONE >> 10  # a root this near the real axis is on it
_CONVERGED = 1 << 8
_MAX_ITERATIONS = 40


class Mode:
    """The real part of amplitude * root ** k, at sample k of the window."""

    def __init__(self, root: Complex, amplitude: Complex) -> None:
        self.root = root
        self.amplitude = amplitude

    def turns(self) -> int:
        """The frequency, in turns a sample."""
        return div(self.root.phase(), 2 * PI)

    def growth(self) -> int:
        """The logarithm of the growth in a sample: negative for a mode that decays."""
        return log(abs(self.root))


def prony(samples: "list[int]", order: int, highest_turns: int = ONE // 2) -> "list[Mode]":
    """The modes of the samples, largest first, from the best fit among the three orders up to `order`.

    A sinusoid takes two of the order and an offset one. Give at least twice `order` samples, and with noise two
    cycles. Modes above `highest_turns`, the anti-alias corner, are dropped. Amplitudes have the samples' own scale,
    which should be 2**16 or more.
    """
    best: "list[Mode]" = []
    least = sum(x * x for x in samples)
    for count in range(max(1, order - 2), order + 1):
        for is_steady in True, False:
            roots = [z for z in _roots(_predictor(samples, count, is_steady)) if _is_credible(z, highest_turns)]
            roots = [Complex(z.real) if z.imag < _REAL else z for z in roots]
            modes, misfit = _fit(samples, [z.unit() for z in roots] if is_steady else roots)
            if not is_steady:
                misfit *= DAMPING_PENALTY
            if misfit < least:
                best, least = modes, misfit
    return sorted(best, key=lambda mode: -abs(mode.amplitude))


def _is_credible(root: Complex, highest_turns: int) -> bool:
    """One of each conjugate pair, unless it is a ghost or beyond the corner."""
    if root.imag <= -_REAL or not GHOST_RADIUS < abs(root) < div(ONE, GHOST_RADIUS):
        return False
    return div(abs(root.phase()), 2 * PI) <= highest_turns


def _least_squares(columns: "Sequence[Sequence[int]]", target: "Sequence[int]") -> "list[int]":
    """The columns' weights, by the normal equations. A trace of ridge picks the smallest when many would do."""
    rows = [[0] * len(columns) + [sum_of_products(column, target)] for column in columns]
    for i, column in enumerate(columns):
        for j in range(i + 1):
            rows[i][j] = rows[j][i] = sum_of_products(column, columns[j])
        rows[i][i] += rows[i][i] >> 32
    return [row[0] for row in solve(rows)]


def _predictor(samples: "list[int]", order: int, is_steady: bool) -> "list[int]":
    """The weights that give each sample from the `order` before it, the nearest first.

    Undamped modes obey the same weights with time reversed, which doubles the equations.
    """
    runs = [samples, samples[::-1]] if is_steady else [samples]
    columns = [[x for run in runs for x in run[order - lag : len(run) - lag]] for lag in range(order + 1)]
    return _least_squares(columns[1:], columns[0])


def _roots(weights: "list[int]") -> "list[Complex]":
    """The zeros of z**n - weights[0] z**(n-1) - ..., all at once, by Durand and Kerner's iteration."""
    count = len(weights)
    roots = [turn((4 * k + 1) * PI // (2 * count)) for k in range(count)]
    for _ in range(_MAX_ITERATIONS):
        largest = 0
        for k, root in enumerate(roots):
            x, y = root.real, root.imag
            real, imag, slope_real, slope_imag = ONE, 0, ONE, 0
            for weight, other in zip(weights, roots):
                real, imag = ((real * x - imag * y) >> BITS) - weight, (real * y + imag * x) >> BITS
                if other is not root:
                    a, b = x - other.real, y - other.imag
                    slope_real, slope_imag = (
                        (slope_real * a - slope_imag * b) >> BITS,
                        (slope_real * b + slope_imag * a) >> BITS,
                    )
            step = Complex(real, imag) // Complex(slope_real, slope_imag)
            size = abs(step.real) + abs(step.imag)
            roots[k] = root - (step if size < ONE else step.scaled(div(ONE, size)))
            largest = max(largest, size)
        if largest < _CONVERGED:
            break
    return roots


def _fit(samples: "Sequence[int]", roots: "list[Complex]") -> "tuple[list[Mode], int]":
    """The modes with these roots, and the sum of the squares that they leave."""
    columns = []
    for root in roots:
        powers = [UNITY]
        while len(powers) < len(samples):
            powers.append(powers[-1] * root)
        columns.append([power.real for power in powers])
        if root.imag:
            columns.append([-power.imag for power in powers])
    weights = _least_squares(columns, samples)
    misfit = sum(
        (x - (sum_of_products(weights, [column[k] for column in columns]) >> BITS)) ** 2 for k, x in enumerate(samples)
    )
    return [Mode(root, Complex(weights.pop(0), weights.pop(0) if root.imag else 0)) for root in roots], misfit
