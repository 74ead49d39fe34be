"""The DC offset as one exponential: its decay, and a least-squares phasor that allows for it. Background only."""

from array import array

from firmware.core.fixed import BITS, ONE, Complex, clamp, div, exp, log
from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.measure.fit import Fit, polynomial, sinusoid
from firmware.measure.vectors import UNIT, cut

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

_LAG = 4
_SLOWEST = ONE // 4096  # decay a sample: a time constant of 128 cycles
_FASTEST = ONE // 4


def decay(samples: "Sequence[int]", first: int, lag: int = _LAG) -> "int | None":
    """The offset's rate of decay a sample (Q24), from the sums over the cycles that begin at `first` and `lag` later.

    None when the sums do not fall towards zero, as happens when they are only noise.
    """
    early = sum(samples[first : first + SAMPLES_PER_CYCLE])
    late = sum(samples[first + lag : first + lag + SAMPLES_PER_CYCLE])
    if early * late <= 0 or abs(late) >= abs(early):
        return None
    return log(div(early, late)) // lag


class ExponentialFit:
    """The least-squares fit of a sinusoid and one decaying exponential to rows `first` to `last`, referred to row 0.

    The fit is linear once the decay is fixed. Each round therefore fits the exponential and its derivative with
    respect to the decay, whose amount is the Gauss-Newton step to a better decay.
    """

    def __init__(self, first: int, last: int) -> None:
        self._first, self._last = first, last
        self._sinusoid = sinusoid(last - first, first)
        self._even = polynomial(last - first, 1)[0]

    def phasor(self, samples: "Sequence[int]") -> Complex:
        window = cut(samples, self._first, self._last)
        count = len(window)
        rate = decay(window, 0, count - SAMPLES_PER_CYCLE) if count > SAMPLES_PER_CYCLE else None
        rate = clamp(rate or 0, _SLOWEST, _FASTEST)
        shape = _exponential(count, rate)
        tilted = array("i", (value * k // count for k, value in enumerate(shape)))
        _, _, size, tilt = Fit(self._sinusoid + [shape, tilted], self._even).amounts(window, 4)
        rate = clamp(rate - clamp(div(tilt, size), -ONE, ONE) // count, _SLOWEST, _FASTEST)
        return Fit(self._sinusoid + [_exponential(count, rate)], self._even).phasor(window)


def _exponential(count: int, rate: int) -> "array[int]":
    """exp(-rate k) in Q14. The ratio is cut to 15 bits, so that the products stay small integers."""
    ratio = exp(-rate) >> (BITS - 15)
    shape = array("i")
    value = 2 * UNIT - 1
    for _ in range(count):
        shape.append(value >> 1)
        value = (value * ratio + 16384) >> 15
    return shape
