"""Runs a scenario: the records of both ends, the settings that match them, and what really happened."""

from dataclasses import dataclass

import numpy as np

from host_sim.errors import InputError
from host_sim.records.record import Record
from host_sim.settings.schema import Settings
from host_sim.studies.emt import plant, recorder, solver, timeline
from host_sim.studies.emt.circuit import CircuitError
from host_sim.studies.emt.instruments import Trace
from host_sim.studies.emt.relay_settings import settings_of
from host_sim.studies.emt.scenario import Scenario

LONGEST_STEP_S = 20e-6
SHORTEST_STEP_S = 5e-6  # by default; a line that is crossed in less is lumped
STEPS_PER_SAMPLE = 4
STEPS_PER_PERIOD = 20  # of the highest injected frequency


@dataclass(frozen=True)
class Truth:
    """One fault. `inception_s` counts from the local record's first sample; one off the line has no distance."""

    where: str
    fault_type: str
    distance_pu: float | None
    distance_km: float | None
    fault_resistance_ohm: float
    inception_s: float


@dataclass(frozen=True)
class Simulation:
    local: Record
    remote: Record
    settings: Settings
    faults: list[Truth]
    step_s: float


def simulate(scenario: Scenario, source: str = "scenario") -> Simulation:
    """`source` names the scenario in the records and in an InputError."""
    settings = settings_of(scenario, source)
    try:
        spans = plant.spans_of(scenario)
        step_s = step_for(scenario, spans)
        built = plant.build(scenario, spans, step_s)
        operations, quenches = timeline.operations(scenario, built), timeline.quenches(scenario, built)
        waves = solver.run(built.circuit, step_s, scenario.run.duration_s, built.probes, operations, quenches)
    except CircuitError as error:
        raise InputError(source, str(error)) from None
    return recorded(scenario, built, waves, settings, source)


def recorded(
    scenario: Scenario, built: plant.Plant, waves: solver.Waveforms, settings: Settings, source: str
) -> Simulation:
    """What each end's recorder makes of the plant's probes."""
    traces = {probe: Trace(waves.times_s, waves.values[k], waves.steady[k]) for k, probe in enumerate(built.probes)}
    struck_s = [
        next((move.time_s for move in waves.operations if move.switch == point.switches[0]), scenario.run.duration_s)
        for point in built.faults
    ]
    noise = np.random.default_rng(scenario.run.seed)
    local, remote = (
        Record(
            source=f"{source} ({name} end)",
            frequency_hz=scenario.system.frequency_hz,
            times_s=at_s - at_s[0],
            analog=recorder.analog_channels(end, scenario.system, bay, traces, at_s, noise),
            status=recorder.status_channels(built, bay, waves.operations, at_s),
            station=name.upper(),
            device="microrelay simulate",
            start=recorder.start(end),
            trigger_s=max(0.0, min(struck_s, default=0.0) - end.recorder.start_s),
        )
        for name, end, bay in (("local", scenario.local, built.local), ("remote", scenario.remote, built.remote))
        for at_s in [recorder.sample_times_s(end, scenario.system, scenario.run.duration_s)]
    )
    faults = [
        Truth(
            fault.where,
            fault.type,
            fault.position_pu if fault.on_line else None,
            round(fault.position_pu * built.length_km, 6) if fault.on_line else None,
            fault.resistance_ohm,
            round(time_s - scenario.local.recorder.start_s, 9),
        )
        for fault, time_s in zip(scenario.fault, struck_s, strict=True)
    ]
    return Simulation(local, remote, settings, faults, float(waves.times_s[1]))


def step_for(scenario: Scenario, spans: list[plant.Span]) -> float:
    """The scenario's own step, if it resolves everything that it must; or else one chosen so that it does."""
    system, ends = scenario.system, (scenario.local, scenario.remote)
    crossing_s = sum(float(span.modes.seconds_per_km.min()) * (span.end_km - span.start_km) for span in spans)
    fastest_hz = max(recorder.rate_hz(end, system) for end in ends)
    highest_hz = max((harmonic.hz(system.running_hz) for end in ends for harmonic in end.harmonic), default=1.0)
    limits = {
        f"a recorder at {fastest_hz:g} Hz": 1 / (STEPS_PER_SAMPLE * fastest_hz),
        f"a harmonic at {highest_hz:g} Hz": 1 / (STEPS_PER_PERIOD * highest_hz),
    }
    if scenario.run.step_us is None:
        return min(LONGEST_STEP_S, max(crossing_s / 2, SHORTEST_STEP_S), *limits.values())
    if crossing_s > 0:
        limits[f"the line, which a wave crosses in {crossing_s * 1e6:.3g} us"] = crossing_s
    cause = min(limits, key=limits.__getitem__)
    if scenario.run.step_us * 1e-6 > limits[cause]:
        raise CircuitError(
            f"[run]: step_us = {scenario.run.step_us:g} is too long for {cause}; "
            f"use less than {limits[cause] * 1e6:.3g}, or leave it out"
        )
    return scenario.run.step_us * 1e-6
