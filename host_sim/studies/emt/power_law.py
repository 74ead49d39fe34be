"""Solves the power-law elements (varistors, superconductors, iron cores) against the linear network around them."""

import math
from collections.abc import Sequence

from host_sim.studies.emt.circuit import CircuitError, PowerLaw

TOLERANCE = 1e-7  # of an element's reference value
MAX_SWEEPS = 500


def root(target: float, gain: float, exponent: float) -> float:
    """The y with y + gain * y ** exponent = target, the power taken odd in y. Needs gain >= 0 and exponent >= 1.

    Either term alone bounds y from above, and from there Newton's method descends on a convex curve without overshoot.
    """
    size = abs(target)
    if gain <= 0 or size == 0:
        return target
    y: float = min(size, (size / gain) ** (1 / exponent))
    while True:
        slope = gain * y ** (exponent - 1)
        change = (y + slope * y - size) / (1 + exponent * slope)
        y -= change
        if not change > TOLERANCE * y:
            return math.copysign(y, target)


def inputs(laws: Sequence[PowerLaw], free: list[float], coupling: list[list[float]]) -> list[float]:
    """Each law's input u, where its controlling value is y = free - coupling @ u. Gauss-Seidel sweeps."""
    values = [0.0] * len(laws)
    for _ in range(MAX_SWEEPS):
        settled = True
        for k, law in enumerate(laws):
            row, before = coupling[k], values[k]
            values[k] = 0.0
            target = (free[k] - sum(map(float.__mul__, row, values))) / law.reference
            y = root(target, row[k] * law.size / law.reference, law.exponent)
            values[k] = math.copysign(law.size * abs(y) ** law.exponent, y)
            if abs(values[k] - before) * row[k] > 100 * TOLERANCE * law.reference:
                settled = False
        if settled:
            return values
    raise CircuitError("the varistors and limiters do not settle; try a shorter time step")
