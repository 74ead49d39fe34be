"""A 230 kV line relay, and waveforms for it: drawn from phasors, or solved by the transient simulator."""

from pathlib import Path

import numpy as np

from firmware import relay
from host_sim.results.events import describe
from host_sim.rig import adc
from host_sim.rig.replay import frames_of, replay
from host_sim.settings import schema
from host_sim.settings.compile.relay import compile_config
from host_sim.studies.emt import scenario
from host_sim.studies.emt.simulation import simulate

N = 32
VOLTS = 230e3 / 3**0.5
BALANCED = np.exp(-2j * np.pi * np.arange(3) / 3)
LINE_OHM = 5.5 + 63j
SETTINGS = {
    "system": {"frequency_hz": 60, "voltage_kv": 230},
    "inputs": {"ct_ratio": [1200, 5], "vt_ratio": [230000, 115]},
    "line": {"length_km": 150, "z1_ohm": [5.5, 63], "z0_ohm": [29, 193]},
}
TWO_SOURCE = Path(__file__).parents[2] / "examples/scenarios/two_source.toml"


def configured(**tables):
    """The compiled settings, with these tables laid over the plain ones, and their scale."""
    settings = schema.convert(scenario.merged(SETTINGS, tables), "settings", Path())
    scale = adc.board_scale(settings, "settings")
    return compile_config(settings, scale), scale


def load(amperes, angle_deg=-10):
    """The six rms phasors of a balanced load."""
    return np.r_[VOLTS * BALANCED, amperes * np.exp(1j * np.radians(angle_deg)) * BALANCED]


def stages(*steps):
    """One row of phasors a frame, from pairs of a length in cycles and six phasors."""
    return np.concatenate([np.tile(phasors, (round(cycles * N), 1)) for cycles, phasors in steps])


def to_frames(phasors, scale, angle=None, extra=0.0):
    """The ADC's counts. `angle` is the fundamental's at each frame, and `extra` is added in volts and amperes."""
    angle = 2 * np.pi * np.arange(len(phasors)) / N if angle is None else angle
    values = 2**0.5 * (phasors * np.exp(1j * angle)[:, None]).real + extra
    counts = values / np.repeat([scale.volts_per_count, scale.amps_per_count], 3)
    return np.pad(counts.round().clip(-32767, 32767), ((0, 0), (0, 2))).astype(np.int16)


def events_of(config, frames):
    return [describe(event, config) for event, _ in relay.run(relay.build(config), frames_of(frames))]


def played(*steps, **tables):
    """The JSON events of a relay that is fed these stages."""
    config, scale = configured(**tables)
    return events_of(config, to_frames(stages(*steps), scale))


def simulated(*faults, **changes):
    """The replay's JSON for the example's two-source line with these faults and changes, and the simulation."""
    simulation = simulate(scenario.changed(scenario.load(TWO_SOURCE), changes | {"fault": list(faults)}))
    return replay(simulation.local, simulation.settings).to_json(), simulation


def trips(event):
    """Each element's operate time, in seconds from the inception that the relay found."""
    return {trip["element"]: trip["time_s"] - event["inception_s"] for trip in event["trips"]}


def source(ohm):
    """A scenario's source of this reactance."""
    return {"source": {"z1_ohm": [ohm / 12, ohm], "z0_ohm": [ohm / 8, 1.5 * ohm]}}
