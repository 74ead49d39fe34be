"""A drawn sequence, simulated and replayed."""

from host_sim.rig.replay import replay
from host_sim.studies.emt.simulation import simulate
from tests.support.sequences.check import flaws
from tests.support.sequences.draw import draw


def told(seed, story=None):
    """The case, and the JSON of its replay from the local end."""
    case = draw(seed, story)
    simulation = simulate(case.scenario)
    return case, replay(simulation.local, simulation.settings).to_json()


def mistakes(seed, story=None):
    """What is wrong in the story. Where the faults lie is left to the locators' own tests."""
    case, result = told(seed, story)
    faults = [{key: value for key, value in fault.items() if key != "km"} for fault in case.truth["faults"]]
    return [f"{case.story} {seed}: {flaw}" for flaw in flaws(case.truth | {"faults": faults}, result)]
