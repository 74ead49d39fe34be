"""Detects a saturating current transformer, and measures the current from the samples that it passed faithfully.

The core's flux is the integral of the secondary current, and the core steals current only near the flux's extremes.
So the fit is repeated without the rows around its highest values, its lowest, or both. If that explains the rest far
better than the first fit explained the whole, the transformer saturated.
"""

from array import array

from firmware.core.fixed import Complex, mul
from firmware.core.frame import FULL_SCALE
from firmware.core.kernel import kernel, ptr32, words
from firmware.measure.fit import Fit
from firmware.measure.vectors import UNIT, product

_SUSPICIOUS = 400  # a misfit under the current over this is not looked into
_SEVERE = 20  # only beyond this can the core have saturated both ways
_BETTER = 4
_KEPT = ((0, 128), (128, 256), (50, 206))  # bands of the flux's swing, in 256ths


def unsaturated(current: "array[int]", fit: Fit, phasor: Complex, misfit: int) -> "tuple[Complex, int] | None":
    """A better phasor and its standard deviation, given the plain fit's results; None if there is no saturation.

    Samples that the converter clipped are left out in the same way.
    """
    size = abs(phasor)
    if misfit * _SUSPICIOUS < size:
        return None
    if max(current) >= FULL_SCALE or min(current) <= -FULL_SCALE:
        values, bands = current, [(1 - FULL_SCALE, FULL_SCALE - 1)]
    else:
        values = words(fit.count)
        _integrate(values, current, fit.count)
        least = min(values)
        swing = max(values) - least
        bands = [(least + (swing * low >> 8), least + (swing * high >> 8)) for low, high in _KEPT]
    best = None
    to_beat = misfit // _BETTER
    for band in bands if misfit * _SEVERE > size else bands[:2]:
        mask = words(fit.count)
        _within(mask, values, array("i", band), fit.count)
        partial = Fit(fit.shapes, product(fit.weights, mask))
        found, rest = partial.measure(current)
        if rest < to_beat and sum(partial.weights) * 8 > sum(fit.weights):
            best, to_beat = (found, mul(rest, partial.noise_gain())), rest
            if rest * _BETTER * _BETTER * _BETTER < misfit:
                break
    return best


@kernel
def _integrate(flux: ptr32, current: ptr32, count: int) -> None:
    for k in range(1, count):
        flux[k] = flux[k - 1] + current[k - 1] + current[k]


@kernel
def _within(mask: ptr32, values: ptr32, bounds: ptr32, count: int) -> None:
    for k in range(count):
        if values[k] >= bounds[0] and values[k] <= bounds[1]:
            mask[k] = UNIT
