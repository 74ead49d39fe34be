"""The differential-equation algorithm: R and L from v = R i + L di/dt, by least squares on the samples."""

from firmware.core.fixed import BITS, ONE, Complex, div, mul
from firmware.core.frame import IA, VA
from firmware.core.kernel import kernel, ptr16
from firmware.locate.loop import Loop

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

_TAN_HALF_STEP = 1652410  # tan(pi/32), Q24: with it the trapezoidal rule is exact at the nominal frequency
_SPAN = 6  # rows over which each equation is integrated, which all but removes the fifth and seventh harmonics


def differential_equation(
    channels: "Sequence[Any]", first: int, last: int, loop: Loop, z1: Complex, z0: Complex
) -> "int | None":
    """The fault's share of the line's inductance in Q24. The DC offset obeys the equation too, so it does no harm."""
    voltages, currents = channels[VA : VA + 3], channels[IA : IA + 3]
    # A ground loop adds the residual current: times (R0 - R1) / 3 R1 for R, and times (X0 - X1) / 3 X1 for L. Q10.
    for_r = div(z0.real - z1.real, 3 * z1.real) >> (BITS - 10)
    for_l = div(z0.imag - z1.imag, 3 * z1.imag) >> (BITS - 10)
    near, far = loop.phases[0], loop.phases[1 % len(loop.phases)]
    ii = ij = jj = iv = jv = 0
    for start in range(first, last - _SPAN, _SPAN):
        v = _area(voltages[near], start)
        i = _area(currents[near], start)
        j = currents[near][start + _SPAN] - currents[near][start]
        if loop.to_ground:
            area = rise = 0
            for current in currents:
                area += _area(current, start)
                rise += current[start + _SPAN] - current[start]
            v, i, j = v << 2, (i << 2) + (for_r * area >> 8), (j << 2) + (for_l * rise >> 8)
        else:
            v -= _area(voltages[far], start)
            i -= _area(currents[far], start)
            j -= currents[far][start + _SPAN] - currents[far][start]
        ii += i * i
        ij += i * j
        jj += j * j
        iv += i * v
        jv += j * v
    determinant = ii * jj - ij * ij
    if not determinant:
        return None
    return div(mul((ii * jv - ij * iv) * ONE // determinant, _TAN_HALF_STEP), z1.imag)


@kernel
def _area(samples: ptr16, start: int) -> int:
    """Twice the integral over `_SPAN` rows, by the trapezoidal rule."""
    total = 0
    for row in range(start, start + _SPAN):
        total += ((samples[row] & 0xFFFF) ^ 0x8000) + ((samples[row + 1] & 0xFFFF) ^ 0x8000) - 0x10000
    return total
