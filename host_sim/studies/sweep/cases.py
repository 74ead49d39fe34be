"""The cases of a sweep, and what the firmware makes of each."""

from dataclasses import dataclass
from itertools import product
from typing import Any

from msgspec.structs import replace

from host_sim.errors import InputError
from host_sim.rig.replay import replay
from host_sim.studies.emt.relay_settings import settings_of
from host_sim.studies.emt.scenario import Fault, FaultType, Scenario, changed
from host_sim.studies.emt.simulation import simulate

MAX_CASES = 20_000
REPORTED = "reported"  # the relay's one answer, listed beside its methods
MATCH_CYCLES = 1.5  # an event belongs to the fault if its inception is this close


@dataclass(frozen=True)
class Case:
    scenario: Scenario
    source: str
    variant: str

    @property
    def fault(self) -> Fault:
        return self.scenario.fault[0]


@dataclass(frozen=True)
class Outcome:
    """`event` is the one that `replay --json` gives for the fault, or None if the relay did not see it."""

    case: Case
    inception_s: float
    event: dict[str, Any] | None
    warnings: list[str]

    @property
    def distances_pu(self) -> dict[str, float]:
        if self.event is None:
            return {}
        location = self.event["location"]
        return ({REPORTED: location["distance_pu"]} if location else {}) | dict(self.event["estimates"])

    @property
    def errors_percent(self) -> dict[str, float]:
        """Of the line's length; positive is too far."""
        return {name: 100 * (pu - self.case.fault.position_pu) for name, pu in self.distances_pu.items()}


def with_fault(scenario: Scenario, fault_type: FaultType, position_pu: float, resistance_ohm: float) -> Scenario:
    """The scenario with its first fault changed."""
    first, *rest = scenario.fault or (Fault(),)
    first = replace(first, type=fault_type, position_pu=position_pu, resistance_ohm=resistance_ohm)
    return replace(scenario, fault=(first, *rest))


def cases(scenario: Scenario, source: str) -> list[Case]:
    """Every variant, type, resistance and position of the scenario's `[sweep]`, in that order."""
    result: list[Case] = []
    for name, changes in (scenario.sweep.variants or {"": {}}).items():
        where = f"{source} (variant {name})" if name else source
        if "sweep" in changes:
            raise InputError(where, "a variant cannot change [sweep]")
        variant = changed(scenario, {"fault": scenario.fault or [{}]} | changes, where)
        if not variant.fault or variant.fault[0].where != "line":
            raise InputError(where, 'a sweep moves the first [[fault]] along the line, so it needs where = "line"')
        settings_of(variant, where)  # a slip in the last variant is better found now
        sweep, first = scenario.sweep, variant.fault[0]
        types, resistances = sweep.types or [first.type], sweep.resistances_ohm or [first.resistance_ohm]
        if len(result) + len(types) * len(resistances) * len(sweep.positions_pu) > MAX_CASES:
            raise InputError(source, f"the sweep has more than {MAX_CASES:,} cases")
        for fault_type, ohm, position_pu in product(types, resistances, sweep.positions_pu):
            result.append(Case(with_fault(variant, fault_type, position_pu, ohm), where, name))
    return result


def run_case(case: Case) -> Outcome:
    run = simulate(case.scenario, case.source)
    result, refusal = None, []
    if case.scenario.sweep.two_ended:
        try:
            result = replay(run.local, run.settings, run.remote, case.source)
        except InputError as error:  # as when the far end cannot see the fault: one case must not end the study
            refusal = [f"The far end's record was refused: {error.cause}."]
    result = result or replay(run.local, run.settings, source=case.source)
    inception_s, window_s = run.faults[0].inception_s, MATCH_CYCLES / case.scenario.system.frequency_hz
    matches = (event for event in result.to_json()["events"] if abs(event["inception_s"] - inception_s) < window_s)
    event = next(matches, None)
    remarks = event["warnings"] if event else ["The relay did not detect this fault."]
    return Outcome(case, inception_s, event, remarks + refusal + result.warnings)
