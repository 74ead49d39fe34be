"""One random case from a seed."""

from dataclasses import dataclass
from random import Random

from host_sim.studies.emt.relay_settings import settings_data
from host_sim.studies.emt.scenario import Data, Scenario, convert
from tests.support.sequences.stories import STORIES


@dataclass(frozen=True)
class Case:
    """`settings` are the local relay's, as plain tables. `check.flaws` describes `truth`."""

    seed: int
    story: str
    scenario: Scenario
    settings: Data
    truth: Data


def draw(seed: int, story: str | None = None) -> Case:
    """Successive seeds take the stories in turn, unless one is named. Nothing is simulated yet."""
    story = story or list(STORIES)[seed % len(STORIES)]
    script = STORIES[story](Random(f"{story} {seed}"))
    scenario = convert(script.scenario_data(), f"{story} {seed}")
    return Case(seed, story, scenario, settings_data(scenario), script.truth(story))
