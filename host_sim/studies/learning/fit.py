"""The likeliest data, given the stated ones and the observations: Gauss-Newton, with outliers weighted down."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from host_sim.settings.scale import Scale
from host_sim.settings.schema import Settings
from host_sim.studies.learning.equations import Equations
from host_sim.studies.learning.model import GROUPS, SPREAD, Model, Vectors
from host_sim.studies.learning.observations import Observation

_COUNT = len(SPREAD)
_OWN = 3
_STEP = 1e-6
_PLAIN_PASSES = 3  # until the stated data's own errors are out of the misfits
_MOST_PASSES = 25
_SETTLED = 1e-3  # of a prior's spread
_LONGEST_STEP = 2.0
_OUTLIER = 3.0  # standard deviations at which a misfit has half its weight
_MEDIAN_SIZE = 0.6745  # of a standard normal variable
_DETERMINED = 0.5  # the share of its prior variance under which the records say something of a quantity
_SIGNIFICANT = 2.5


@dataclass(frozen=True)
class Evidence:
    """What one observation says: normal equations for the vector, in units of the priors' spreads."""

    matrix: Vectors
    side: Vectors
    sources: dict[int, complex]  # as its far record measures them
    place_pu: float


@dataclass(frozen=True)
class Estimate:
    """`vector` is nil outside the `determined` groups. `covariance` allows for all of them."""

    vector: Vectors
    covariance: Vectors
    determined: set[str]
    evidence: list[Evidence]


def weigh(observations: list[Observation], settings: Settings, scale: Scale) -> tuple[list[Evidence], float]:
    """Each one's evidence, taken at the best fit to all; and by what factor their scatter exceeds the usual."""
    at = np.zeros(_COUNT)
    owns = [_first_guess(seen, Model(settings, scale, at[None])) for seen in observations]
    steps = _STEP * np.vstack([np.zeros(_COUNT + _OWN), np.eye(_COUNT + _OWN)])
    excess = 1.0
    for number in range(_MOST_PASSES):
        model = Model(settings, scale, (at + steps[:, :_COUNT]) * SPREAD)
        systems = [
            Equations(seen, model, own + steps[:, _COUNT:]) for seen, own in zip(observations, owns, strict=True)
        ]
        misfits = [system.misfits() for system in systems]
        is_robust = number >= _PLAIN_PASSES
        if is_robust:
            excess = max(1.0, float(np.median(np.abs(np.concatenate([each[0] for each in misfits])))) / _MEDIAN_SIZE)
        evidence, followers = [], []
        for system, own, each in zip(systems, owns, misfits, strict=True):
            weights = 1 / (np.hypot(excess, each[0] / _OUTLIER) if is_robust else np.ones_like(each[0]))
            matrix, side, follower = _without_own(each[0] * weights, ((each[1:] - each[0]) / _STEP * weights).T)
            sources = {sequence: complex(ohms[0]) for sequence, (ohms, _) in system.sources().items()}
            evidence.append(Evidence(matrix, side + matrix @ at, sources, float(own[0])))
            followers.append(follower)
        step = np.linalg.solve(*_normal(evidence)) - at
        share = min(1.0, _LONGEST_STEP / (np.abs(step).max() + 1e-12))
        at += share * step
        for own, follower in zip(owns, followers, strict=True):
            own -= share * np.clip(follower @ np.append(step, 1), -0.3, 0.3)
        if is_robust and np.abs(step).max() < _SETTLED:
            break
    return evidence, excess


def _first_guess(seen: Observation, model: Model) -> Vectors:
    own = np.array([seen.start_pu, 0, 0])
    if far := seen.far:
        system, near = Equations(seen, model, own[None]), seen.near
        states = (near.before and far.before, near.during and far.during)
        angles = [system.clock_angle(bool(in_fault)) for in_fault, both in enumerate(states) if both]
        own[1:] = angles[0], angles[-1] if near.slip or far.slip else angles[0]
    return own


def _without_own(misfit: Vectors, slopes: Vectors) -> tuple[Vectors, Vectors, Vectors]:
    """Normal equations for a step in the vector alone, and how the observation's own unknowns follow that step."""
    shared, own = np.column_stack([slopes[:, :_COUNT], misfit]), slopes[:, _COUNT:]
    follower = np.linalg.solve(own.T @ own + np.eye(_OWN), own.T @ shared)  # an unknown in no equation stays put
    normal = shared.T @ (shared - own @ follower)
    return normal[:-1, :-1], -normal[:-1, -1], np.array(follower, float)


def _normal(evidence: Iterable[Evidence]) -> tuple[Vectors, Vectors]:
    matrix, side = np.eye(_COUNT), np.zeros(_COUNT)
    for each in evidence:
        matrix, side = matrix + each.matrix, side + each.side
    return matrix, side


def estimate(evidence: list[Evidence], stated: Model) -> Estimate:
    """Whatever the evidence does not determine is held as stated, and the rest is fitted around it."""
    matrix, side = _normal(evidence)
    free, pinned = np.ones(_COUNT, bool), np.zeros(_COUNT)

    def solved() -> tuple[Vectors, Vectors]:
        covariance = np.zeros_like(matrix)
        covariance[np.ix_(free, free)] = np.linalg.inv(matrix[np.ix_(free, free)])
        return pinned + covariance @ (side - matrix @ pinned), covariance

    vector, covariance = solved()
    reactors = GROUPS["reactors"]
    free[reactors] = vector[reactors].sum() ** 2 > _SIGNIFICANT**2 * covariance[np.ix_(reactors, reactors)].sum()
    if free[reactors].any():
        nothing = -stated.reactor_siemens()[0] / stated.charging_siemens / SPREAD[reactors]
        sizes = (vector[reactors] - nothing) / np.sqrt(np.diag(covariance)[reactors])
        for end in np.argsort(sizes)[: 1 if sizes.max() > 1 else 2]:
            if sizes[end] < 1:  # there is none at this end, and it cannot be negative
                free[reactors[end]], pinned[reactors[end]] = False, nothing[end]
    covariance = solved()[1]
    determined = {name for name in GROUPS.keys() - {"reactors"} if _is_determined(name, covariance)}
    if free[reactors].any() or pinned.any():
        determined.add("reactors")
    for name in GROUPS.keys() - determined - {"source", "source_zero"}:  # the relay guesses a source that it lacks
        free[GROUPS[name]] = False
    vector = solved()[0]
    for name in GROUPS.keys() - determined:
        vector[GROUPS[name]] = 0
    return Estimate(vector * SPREAD, covariance * np.outer(SPREAD, SPREAD), determined, evidence)


def _is_determined(name: str, covariance: Vectors) -> bool:
    """One way in which the group varies will do; but a matrix needs all of its mutual reactances."""
    group = GROUPS[name][-2:] if name == "asymmetry" else GROUPS[name]
    variances = np.linalg.eigvalsh(covariance[np.ix_(group, group)])
    return bool(variances[-1 if name == "asymmetry" else 0] < _DETERMINED)
