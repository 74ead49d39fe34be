"""Runs the plant and two relays in lock-step, a frame at a time."""

import math
from array import array
from collections.abc import Callable

import numpy as np

from firmware.core.frame import FRAME_CHANNELS, SAMPLES_PER_CYCLE
from host_sim.errors import InputError
from host_sim.studies.closed_loop.contacts import Input, Output, Relay
from host_sim.studies.closed_loop.outcome import Exchange, Outcome, timeline_of
from host_sim.studies.closed_loop.sensing import Sensor
from host_sim.studies.closed_loop.switchgear import Switchgear
from host_sim.studies.emt import plant, recorder, solver, timeline
from host_sim.studies.emt.circuit import Array, CircuitError
from host_sim.studies.emt.relay_settings import settings_of
from host_sim.studies.emt.scenario import Scenario
from host_sim.studies.emt.simulation import recorded, step_for


def run(
    scenario: Scenario, local: Relay, remote: Relay, source: str = "scenario", then: Callable[[], object] = tuple
) -> Outcome:
    """Only the relays trip and reclose the line. All else in the scenario happens at its own time.

    `then` is called after the last frame, and before the records are made, which may take longer than a board waits.
    """
    settings = settings_of(scenario, source)
    if any(relay.scale.frequency_hz != scenario.system.frequency_hz for relay in (local, remote)):
        raise InputError(source, f"the system is {scenario.system.frequency_hz:g} Hz, and a relay is set otherwise")
    try:
        loop = _Loop(scenario, (local, remote))
        waves = loop.run()
    except CircuitError as error:
        raise InputError(source, str(error)) from None
    then()
    simulation = recorded(scenario, loop.plant, waves, settings, source)
    records, ends = (simulation.local, simulation.remote), (scenario.local, scenario.remote)
    for record, end, exchange in zip(records, ends, loop.exchanges, strict=True):
        record.status += exchange.status_channels(
            recorder.sample_times_s(end, scenario.system, scenario.run.duration_s)
        )
    near, far = loop.exchanges
    starts_s = scenario.local.recorder.start_s, scenario.remote.recorder.start_s
    return Outcome(simulation, near, far, timeline_of(loop.plant, waves.operations, loop.exchanges), starts_s)


class _Loop:
    """The solver's step is shortened until a whole number of them make a frame."""

    def __init__(self, scenario: Scenario, relays: tuple[Relay, Relay]) -> None:
        self.relays, self.rate_hz = relays, int(scenario.system.frequency_hz) * SAMPLES_PER_CYCLE
        spans = plant.spans_of(scenario)
        self.steps_per_frame = math.ceil(1 / (self.rate_hz * step_for(scenario, spans)))
        step_s = 1 / (self.rate_hz * self.steps_per_frame)
        self.count = math.ceil((solver.step_count(scenario.run.duration_s, step_s) - 1) / self.steps_per_frame) + 1
        self.channel_frames = max(1, math.ceil(scenario.channel.delay_ms * self.rate_hz / 1e3))
        self.noise = np.random.default_rng([scenario.run.seed, 1])  # apart from the recorders'

        self.plant = built = plant.build(scenario, spans, step_s, backup=True)
        operations, quenches = timeline.operations(scenario, built, protected=False), timeline.quenches(scenario, built)
        self.stepper = solver.Stepper(built.circuit, step_s, built.probes, operations, quenches)
        half, steady = len(built.probes) // 2, self.stepper.steady_signals()
        self.rows = slice(half), slice(half, None)
        ends = scenario.local, scenario.remote
        self.sensors = [
            Sensor(end, scenario.system, relay.scale, step_s, steady[rows])
            for end, relay, rows in zip(ends, relays, self.rows, strict=True)
        ]
        self.switchgear = [
            Switchgear(end.breaker, bay, self.stepper)
            for end, bay in zip(ends, (built.local, built.remote), strict=True)
        ]
        self.exchanges = [
            Exchange(
                self.rate_hz, np.zeros((self.count, FRAME_CHANNELS), np.int16), *np.zeros((2, self.count), np.uint8)
            )
            for _ in relays
        ]

    def run(self) -> solver.Waveforms:
        blocks = []
        for frame in range(self.count):
            blocks.append(self.stepper.advance(self.steps_per_frame if frame else 1))
            for end, rows in enumerate(self.rows):
                self._serve(end, frame, blocks[-1][rows])
        return self.stepper.waveforms(np.hstack(blocks))

    def _serve(self, end: int, frame: int, steps: Array) -> None:
        time_s, exchange, switchgear = frame / self.rate_hz, self.exchanges[end], self.switchgear[end]
        counts, inputs = self.sensors[end].frame(steps, time_s, self.noise), switchgear.positions()
        sent = frame - self.channel_frames
        if sent >= 0 and Output.SEND in Output(int(self.exchanges[1 - end].outputs[sent])):
            inputs |= Input.RECEIVE
        outputs = self.relays[end].step(array("i", counts.tobytes()), inputs)
        exchange.frames[frame], exchange.inputs[frame], exchange.outputs[frame] = counts, inputs, outputs
        switchgear.obey(outputs, time_s)
