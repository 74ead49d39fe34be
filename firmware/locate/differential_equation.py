"""The differential-equation algorithm: R and L from v = R i + L di/dt, by least squares on the samples."""

from firmware.core.fixed import BITS, ONE, Complex, div, mul
from firmware.core.frame import IA, VA
from firmware.locate.loop import Loop

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

_TAN_HALF_STEP = 1652410  # tan(pi/32), Q24: with it the trapezoidal rule is exact at the nominal frequency
_SPAN = 6  # rows over which each equation is integrated, which all but removes the fifth and seventh harmonics


def differential_equation(
    channels: "Sequence[Sequence[int]]", first: int, last: int, loop: Loop, z1: Complex, z0: Complex
) -> "int | None":
    """The fault's share of the line's inductance in Q24. The DC offset obeys the equation too, so it does no harm."""
    voltages, currents = channels[VA : VA + 3], channels[IA : IA + 3]
    # A ground loop adds the residual current: times (R0 - R1) / 3 R1 for R, and times (X0 - X1) / 3 X1 for L. Q10.
    for_r = div(z0.real - z1.real, 3 * z1.real) >> (BITS - 10)
    for_l = div(z0.imag - z1.imag, 3 * z1.imag) >> (BITS - 10)
    near, far = loop.phases[0], loop.phases[1 % len(loop.phases)]
    ii = ij = jj = iv = jv = 0
    v = i = j = last_volts = last_in_r = last_in_l = 0
    for k in range(first, last):
        if loop.to_ground:
            amps, residual = currents[near][k] << 2, currents[0][k] + currents[1][k] + currents[2][k]
            volts, in_r, in_l = voltages[near][k] << 2, amps + (for_r * residual >> 8), amps + (for_l * residual >> 8)
        else:
            volts = voltages[near][k] - voltages[far][k]
            in_r = in_l = currents[near][k] - currents[far][k]
        if k > first:
            v, i, j = v + volts + last_volts, i + in_r + last_in_r, j + in_l - last_in_l
        last_volts, last_in_r, last_in_l = volts, in_r, in_l
        if k == first or (k - first) % _SPAN:
            continue
        ii += i * i
        ij += i * j
        jj += j * j
        iv += i * v
        jv += j * v
        v = i = j = 0
    determinant = ii * jj - ij * ij
    if not determinant:
        return None
    return div(mul((ii * jv - ij * iv) * ONE // determinant, _TAN_HALF_STEP), z1.imag)
