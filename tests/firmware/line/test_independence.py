"""Protection does not hang on the events, and each supervising function alone writes its outputs."""

import sys

import pytest

from firmware import relay
from firmware.core.state import Struct
from firmware.line import schedule
from host_sim.rig import adc
from host_sim.rig.replay import frames_of
from host_sim.settings.compile.relay import compile_config
from host_sim.studies.emt.scenario import changed
from host_sim.studies.emt.simulation import simulate
from tests.firmware.line.test_relay import EVERYTHING
from tests.support import feeders
from tests.support.sequences.draw import draw

STORIES = ["onto_fault_1", "evolving", "behind_then_line", "slip_fault", "tree", "inverter", "switch_onto_fault"]
WRITERS = {
    "Disturbance": "disturbance",
    "OpenPole": "open_pole",
    "LossOfPotential": "potential",
    "Directional": "direction",
    "PhaseSelection": "phase_selection",
    "Swing": "swing",
    "Inrush": "inrush",
    "Neutral": "neutral",
}


def prepared(story):
    if story == "earth_fault":
        simulation = feeders.simulation(feeders.earth_fault(), feeders.earth_fault(type="AG", time_s=0.3))
    else:
        simulation = simulate(changed(draw(0, story).scenario, {"settings": EVERYTHING}))
    inputs = adc.sample(simulation.local, simulation.settings)
    return compile_config(simulation.settings, inputs.scale), inputs.frames


def decisions(config, frames):
    """Each frame's pickups, trips, trip output and contacts; and whether any event began."""
    subject, rows, has_event = relay.build(config), [], False
    verdicts = subject.path.recorder.verdicts
    for frame in frames_of(frames):
        subject.step(frame)
        rows.append((verdicts.pickups, verdicts.trips, verdicts.output, verdicts.contacts))
        has_event |= verdicts.event != 0
    return rows, has_event


@pytest.mark.parametrize("story", [*STORIES, "earth_fault"])
def test_with_the_events_stubbed_out_no_trip_changes(story, monkeypatch):
    config, frames = prepared(story)
    whole, has_event = decisions(config, frames)
    assert has_event and any(trips for _, trips, _, _ in whole)
    for name, value in vars(schedule).items():
        if getattr(value, "__module__", "").startswith("firmware.line.events") and not isinstance(value, type):
            monkeypatch.setattr(schedule, name, lambda *_: 0)
    assert decisions(config, frames) == (whole, False)


def test_each_supervising_function_alone_writes_its_struct(monkeypatch):
    config, frames = prepared("earth_fault")
    subject, writers = relay.build(config), {}

    def noted(struct, name, value):
        writers.setdefault(type(struct).__name__, set()).add(sys._getframe(1).f_globals["__name__"])
        object.__setattr__(struct, name, value)

    monkeypatch.setattr(Struct, "__setattr__", noted, raising=False)
    for frame in frames_of(frames):
        subject.step(frame)
    assert {name: writers[name] for name in WRITERS} == {
        name: {f"firmware.line.supervision.{module}"} for name, module in WRITERS.items()
    }
