"""One simulated case: the plant, the instrument transformers, the board's input filter and ADC, then the firmware."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from firmware.core.frame import CHANNELS, I_RESIDUAL, IA, IN_PARALLEL
from host_sim.errors import InputError
from host_sim.records.record import Record
from host_sim.rig.adc import board_record
from host_sim.rig.replay import replay
from host_sim.settings.locator import InstrumentErrors, ReadingErrors
from host_sim.settings.schema import Settings
from host_sim.studies.closed_loop.sensing import front_end
from host_sim.studies.emt import plant, solver, timeline
from host_sim.studies.emt.circuit import CircuitError
from host_sim.studies.emt.instruments import Trace, filtered, through_core_balance, through_ct, through_vt
from host_sim.studies.emt.scenario import Data, convert
from host_sim.studies.typetest.model import Model

STEPS_PER_FRAME = 16  # 39 us at 50 Hz, which is ample behind a filter of 536 Hz
NOISE_COUNTS = 1.5  # rms
FAR_START_S = (0.0, 0.02)  # the far recorder starts this much later, so the two ends' clocks and samples differ
EXACT: ReadingErrors = ((0, 0), (0, 0), (0, 0))

Event = dict[str, Any]


@dataclass(frozen=True)
class View:
    """The settings that a case is replayed with, and whether the far end's record is given too."""

    settings: Settings
    both_ends: bool = False


@dataclass(frozen=True)
class Case:
    """`facts` are what its test sorts it by. `errors` are the instruments' true ones, if not as the settings say."""

    model: Model
    group: str
    number: int
    seed: int
    story: str
    scenario: Data
    facts: Data = field(default_factory=dict)
    errors: InstrumentErrors | None = None
    views: dict[str, View] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return f"{self.group}-{self.number:03}"


@dataclass(frozen=True)
class Shot:
    """`events` are under the model's own settings, or under the first of the case's views."""

    inception_s: float
    events: list[Event]
    viewed: dict[str, list[Event]]

    def trips_s(self) -> dict[str, float]:
        """Each element's first trip, from inception."""
        trips = [trip for event in reversed(self.events) for trip in event["trips"]]
        return {trip["element"]: trip["time_s"] - self.inception_s for trip in trips}


def fire(case: Case) -> Shot:
    model = case.model
    inception_s, (local, *remote) = records(case)
    if not case.views:
        return Shot(inception_s, replay(local, model.relay, source=model.name).to_json()["events"], {})
    viewed = {}
    for name, view in case.views.items():
        try:
            viewed[name] = replay(local, view.settings, remote[0] if view.both_ends else None).to_json()["events"]
        except InputError:  # the far end's record was refused, so there is no location
            viewed[name] = []
    return Shot(inception_s, next(iter(viewed.values())), viewed)


def records(case: Case) -> tuple[float, list[Record]]:
    """When the first fault struck, and a board's counts at the local end, and at the far end if a view needs them."""
    model, scale = case.model, case.model.scale
    scenario = convert(case.scenario, f"{model.name}, as a simulated line")
    step_s, duration_s = 1 / (scale.rate_hz * STEPS_PER_FRAME), scenario.run.duration_s
    try:
        built = plant.build(scenario, plant.spans_of(scenario), step_s)
        waves = solver.run(built.circuit, step_s, duration_s, built.probes, timeline.operations(scenario, built))
    except CircuitError as error:
        raise InputError(model.name, f"the line cannot be simulated: {error}") from None
    traces = {probe: Trace(waves.times_s, waves.values[k], waves.steady[k]) for k, probe in enumerate(built.probes)}
    errors, chance = case.errors or model.settings.instrument_errors, np.random.default_rng(case.seed)
    ends = [(scenario.local, built.local, errors.vt, errors.ct, 0.0)]
    if any(view.both_ends for view in case.views.values()):
        ends.append((scenario.remote, built.remote, errors.remote_vt, errors.remote_ct, chance.uniform(*FAR_START_S)))
    found = []
    for end, bay, vt_errors, ct_errors, start_s in ends:
        at_s = start_s + np.arange(math.floor((duration_s - start_s) * scale.rate_hz) - 4) / scale.rate_hz
        inputs = [
            through_vt(traces[node], end.vt, k, scale.frequency_hz, front_end) for k, node in enumerate(bay.voltages)
        ]
        inputs += [(through_ct(traces[pole], end.ct, scale.frequency_hz), front_end) for pole in bay.poles]
        misreadings = [*(vt_errors or EXACT), *(ct_errors or EXACT), *EXACT]
        counts = np.zeros((len(at_s), CHANNELS))
        for k, ((trace, response), (percent, degrees)) in enumerate(zip(inputs, misreadings, strict=False)):
            values = (1 + percent / 100) * filtered(trace, response, at_s + degrees / 360 / scale.frequency_hz)
            counts[:, min(k, IN_PARALLEL)] += values / (scale.volts_per_count if k < IA else scale.amps_per_count)
        if end.core_balance and scale.residual_per_count:
            residual = through_core_balance(
                [traces[pole] for pole in bay.poles], end.core_balance, scale.frequency_hz, front_end
            )
            counts[:, I_RESIDUAL] = filtered(*residual, at_s) / scale.residual_per_count
        found.append(board_record(np.rint(chance.normal(counts, NOISE_COUNTS)), scale, case.name))
    first = built.faults[0].switches[0] if built.faults else None
    return next((move.time_s for move in waves.operations if move.switch == first), 0.0), found
