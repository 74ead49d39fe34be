"""Detects a saturating current transformer, and measures the current from the samples that it passed faithfully.

The core's flux is the integral of the secondary current, and the core steals current only near the flux's extremes.
So the fit is repeated without the rows around its highest values, its lowest, or both. If that explains the rest far
better than the first fit explained the whole, and the current turns sharply in just those rows, the transformer
saturated. An offset or a subsynchronous swing may fit badly too, but it is smooth.
"""

from array import array

from firmware.core.fixed import BITS, Complex, mul
from firmware.core.frame import FULL_SCALE
from firmware.core.kernel import kernel, ptr32, words
from firmware.measure.fit import Fit
from firmware.measure.vectors import UNIT, deviation, product

_SUSPICIOUS = 400  # a misfit under the current over this is not looked into
_SEVERE = 20  # only beyond this can the core have saturated both ways
_BETTER = 4
_SHARPER = 2  # times the roughness of the rows that are kept
_SMOOTH = 8  # a fast offset's roughness is under a twelfth of the misfit that it makes, and a core's over a sixth
_KEPT = ((0, 128), (128, 256), (50, 206))  # bands of the flux's swing, in 256ths


def unsaturated(current: "array[int]", fit: Fit, phasor: Complex, misfit: int) -> "tuple[Complex, int] | None":
    """A better phasor and its standard deviation, given the plain fit's results; None if there is no saturation.

    Samples that the converter clipped are left out in the same way.
    """
    size = abs(phasor)
    if misfit * _SUSPICIOUS < size:
        return None
    is_clipped = max(current) >= FULL_SCALE or min(current) <= -FULL_SCALE
    if is_clipped:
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
        kept = product(fit.weights, mask)
        if not (is_clipped or _turns_sharply(current, fit, kept, misfit)):
            continue
        partial = Fit(fit.shapes, kept)
        found, rest = partial.measure(current)
        if rest < to_beat and partial.total_weight * 8 > fit.total_weight:
            best, to_beat = (found, mul(rest, partial.noise_gain())), rest
            if rest * _BETTER * _BETTER * _BETTER < misfit:
                break
    return best


def _turns_sharply(current: "array[int]", fit: Fit, kept: "array[int]", misfit: int) -> bool:
    """Whether it does so in the rows that have lost their weight in `kept`."""
    roughness = words(fit.count)
    _roughen(roughness, current, fit.count)
    whole, inside = (deviation(roughness, weights, fit.count) for weights in (fit.weights, kept))
    weight = sum(kept)
    outside = ((whole - inside) << (BITS + 7)) // (fit.total_weight - weight)
    return outside * weight > _SHARPER * (inside << (BITS + 7)) and outside * _SMOOTH > misfit


@kernel
def _roughen(out: ptr32, current: ptr32, count: int) -> None:
    """A third difference that is blind to an offset and to the fundamental: 2.9616 is 1 + 2 cos(pi/16)."""
    for k in range(2, count - 1):
        out[k] = current[k + 1] - current[k - 2] - ((current[k] - current[k - 1]) * 12131 >> 12)


@kernel
def _integrate(flux: ptr32, current: ptr32, count: int) -> None:
    for k in range(1, count):
        flux[k] = flux[k - 1] + current[k - 1] + current[k]


@kernel
def _within(mask: ptr32, values: ptr32, bounds: ptr32, count: int) -> None:
    for k in range(count):
        if values[k] >= bounds[0] and values[k] <= bounds[1]:
            mask[k] = UNIT
