"""Fits the constants of the delta-R and phase-jump corrections.

Each fit makes the mean absolute error least, so that the few faults on which a method fails outright do not steer it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

FEWEST_CASES = 4  # for one constant; with fewer, the published value stays
_LARGEST_FACTOR = 100.0
_LARGEST_A = 1e9  # that a settings file takes
_EXPONENTS = np.linspace(-20, 20, 161)

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Observation:
    """A fault's true place, the firmware's uncorrected estimates, and the factors that it measured."""

    true_pu: float
    estimates: dict[str, float]
    delta_r: float
    phase_jump: float
    importing: bool


def fit_delta_r(observations: Sequence[Observation], method: str, has_limiter: bool) -> dict[str, Any]:
    """The k of d (1 - k dR^2) on each side of |dR| = 0.5, and that of d - k |dR| exp(dR) for a limiter."""
    seen = [one for one in observations if method in one.estimates]
    distance, change = np.array([one.estimates[method] for one in seen]), np.array([one.delta_r for one in seen])
    error = distance - np.array([one.true_pu for one in seen])
    terms = {
        "delta_r_low_factor": distance * change**2 * (np.abs(change) < 0.5),
        "delta_r_factor": distance * change**2 * (np.abs(change) >= 0.5),
    }
    if has_limiter:
        terms["delta_r_limiter_factor"] = np.abs(change) * np.exp(np.minimum(change, 40))
    return {
        key: _rounded(np.clip(_best_factor(term, error), -_LARGEST_FACTOR, _LARGEST_FACTOR))
        for key, term in terms.items()
        if np.count_nonzero(term) >= FEWEST_CASES
    }


def fit_phase_jump(observations: Sequence[Observation], method: str, limit: float) -> dict[str, Any]:
    """A and B of d (1 - A exp(B jump)), for each direction of load.

    The factor stops at `limit`, as in the firmware. For each B, the curves tried are those through one case exactly.
    """
    fitted = {}
    for key, importing in ("phase_jump_import", True), ("phase_jump_export", False):
        seen = [one for one in observations if one.importing == importing and one.estimates.get(method)]
        if len(seen) < 2 * FEWEST_CASES:
            continue
        distance = np.array([one.estimates[method] for one in seen])
        error, jump = distance - np.array([one.true_pu for one in seen]), np.array([one.phase_jump for one in seen])
        tries = [(float(np.abs(error).mean()), 0.0, 0.0)]
        for b in _EXPONENTS:
            a = np.clip(error / distance * np.exp(-b * jump), -_LARGEST_A, _LARGEST_A)
            costs = np.abs(error - distance * np.clip(a[:, None] * np.exp(b * jump), -limit, limit)).mean(axis=1)
            tries.append((costs.min(), a[costs.argmin()], b))
        fitted[key] = [_rounded(value) for value in min(tries)[1:]]
    return fitted


def _best_factor(term: Floats, error: Floats) -> float:
    """The k that makes sum |error - k term| least: the median of error / term, weighted by |term|."""
    term, error = term[term != 0], error[term != 0]
    return float(np.quantile(error / term, 0.5, weights=np.abs(term), method="inverted_cdf"))


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")
