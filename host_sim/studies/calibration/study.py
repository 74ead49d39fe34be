"""Fits on one set of random faults, then runs the firmware with the result on another set that it has not seen."""

from dataclasses import dataclass, replace

import numpy as np

from host_sim import parallel
from host_sim.errors import InputError
from host_sim.studies.calibration.constants import FEWEST_CASES, Observation, fit_delta_r, fit_phase_jump
from host_sim.studies.calibration.slope_table import slope_table
from host_sim.studies.emt.relay_settings import settings_data, settings_of
from host_sim.studies.emt.scenario import Data, Scenario, changed, merged
from host_sim.studies.sweep.cases import REPORTED, Case, Outcome, cases, run_case, with_fault

DEFAULT_OHM = [0.0, 50.0]  # when the scenario's [sweep] gives no resistances
WORTHWHILE = 0.9  # a correction helps if it leaves less than this of the uncorrected error


@dataclass(frozen=True)
class Comparison:
    """Mean absolute errors, in per cent of the line, over the held-out faults on which the correction answered."""

    method: str
    corrects: str
    cases: int
    uncorrected: float
    before: float | None  # with the scenario's own constants: the published ones, unless it sets others
    fitted: float

    @property
    def helps(self) -> bool:
        return self.fitted < WORTHWHILE * self.uncorrected


@dataclass(frozen=True)
class Calibration:
    """`settings` are the scenario's with `fitted` laid over them."""

    fitted: Data
    settings: Data
    comparisons: list[Comparison]
    reported_error: float | None  # of the relay's one answer, which uses none of the corrections


def calibrate(
    scenario: Scenario, source: str, count: int, method: str, jump_method: str, jobs: int | None = None
) -> Calibration:
    """`count` faults to fit and as many held out. Delta-R is fitted to `method`, the phase jump to `jump_method`."""
    resistances_ohm = scenario.sweep.resistances_ohm or DEFAULT_OHM
    sweep = {"resistances_ohm": resistances_ohm, "two_ended": False}
    grid = cases(changed(scenario, {"sweep": sweep}, source), source)
    drawn = _draw(grid, 2 * count, scenario.run.seed)
    outcomes = list(parallel.run_all(run_case, drawn, jobs, len(drawn)))
    training, held_out = outcomes[:count], outcomes[count:]
    if sum(method in outcome.distances_pu for outcome in training) < FEWEST_CASES:
        raise InputError(
            source, f"the {method} method located fewer than {FEWEST_CASES} of {count} faults: nothing to fit"
        )

    observations = [found for outcome in training if (found := _observe(outcome))]
    constants = fit_delta_r(observations, method, scenario.limiter is not None)
    constants |= fit_phase_jump(observations, jump_method, settings_of(scenario, source).locator.phase_jump_limit)
    types, most_ohm = list(dict.fromkeys(case.fault.type for case in grid)), max(resistances_ohm)
    fitted = {"locator": constants, "slope_table": slope_table(scenario, source, types, most_ohm, jobs)}

    again = [replace(case, scenario=changed(case.scenario, {"settings": fitted}, source)) for case in drawn[count:]]
    refitted = list(parallel.run_all(run_case, again, jobs, count))
    pairs = {f"{method}_delta_r": method, f"{method}_delta_r_limiter": method, "slope": "reactance"}
    pairs |= {f"{name}_phase_jump": name for name in ("reactance", "differential_equation")}
    comparisons = [row for name, base in pairs.items() if (row := _compare(name, base, held_out, refitted))]
    return Calibration(fitted, merged(settings_data(scenario), fitted), comparisons, _mean_error(refitted, REPORTED))


def _draw(grid: list[Case], count: int, seed: int) -> list[Case]:
    """Faults of the grid's variants and types, anywhere within its range of positions and resistances."""
    random = np.random.default_rng(seed)
    positions_pu = [case.fault.position_pu for case in grid]
    resistances_ohm = [case.fault.resistance_ohm for case in grid]
    drawn = []
    for index in random.integers(len(grid), size=count):
        case = grid[index]
        position_pu, ohm = (random.uniform(min(values), max(values)) for values in (positions_pu, resistances_ohm))
        scenario = with_fault(case.scenario, case.fault.type, position_pu, ohm)
        drawn.append(replace(case, scenario=changed(scenario, {"run": {"seed": int(random.integers(1 << 30))}})))
    return drawn


def _observe(outcome: Outcome) -> Observation | None:
    """None when there was no load before the fault, without which neither correction is defined."""
    if outcome.event is None or "delta_r" not in (factors := outcome.event.get("factors", {})):
        return None
    true_pu = outcome.case.fault.position_pu
    return Observation(true_pu, outcome.distances_pu, factors["delta_r"], factors["phase_jump"], factors["importing"])


def _compare(name: str, base: str, before: list[Outcome], after: list[Outcome]) -> Comparison | None:
    answered = [k for k, outcome in enumerate(after) if name in outcome.distances_pu]
    before, after = [before[k] for k in answered], [after[k] for k in answered]
    uncorrected, fitted = _mean_error(after, base), _mean_error(after, name)
    if uncorrected is None or fitted is None:
        return None
    return Comparison(name, base, len(answered), uncorrected, _mean_error(before, name), fitted)


def _mean_error(outcomes: list[Outcome], method: str) -> float | None:
    errors = [abs(outcome.errors_percent[method]) for outcome in outcomes if method in outcome.distances_pu]
    return round(float(np.mean(errors)), 3) if errors else None
