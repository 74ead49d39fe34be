"""A least-squares phasor that allows for the DC offset as one exponential. Background only."""

from array import array

from firmware.core.fixed import BITS, ONE, Complex, clamp, div, exp
from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.measure.fit import Fit, polynomial, sinusoid
from firmware.measure.offset import decay
from firmware.measure.vectors import UNIT, cut

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

_SLOWEST = ONE // 4096  # decay a sample: a time constant of 128 cycles
_FASTEST = ONE // 4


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
