"""A scenario in the closed loop with the firmware at both ends."""

from dataclasses import replace

from host_sim.studies.closed_loop import engine
from host_sim.studies.closed_loop.firmware_relay import FirmwareRelay
from host_sim.studies.closed_loop.outcome import ENDS, Outcome, changes
from host_sim.studies.emt.relay_settings import remote_settings_of, settings_of
from host_sim.studies.emt.scenario import Scenario


def run(scenario: Scenario, source: str = "scenario", local: FirmwareRelay | None = None) -> Outcome:
    """The outcome has each relay's events too, and its elements in the timeline. `local` may stand in for that end."""
    near = local or FirmwareRelay(settings_of(scenario, source), source)
    relays = near, FirmwareRelay(remote_settings_of(scenario, source), source)
    outcome = engine.run(scenario, *relays, source, lambda: [relay.finish() for relay in relays])
    events = {end: relay.described() for end, relay in zip(ENDS, relays, strict=True)}
    elements = [
        moment
        for end, relay in zip(ENDS, relays, strict=True)
        for signal, levels in relay.elements().items()
        for moment in changes(levels, outcome.local.rate_hz, end, signal)
    ]
    timeline = sorted(elements + outcome.timeline, key=lambda moment: moment.time_s)
    return replace(outcome, events=events, timeline=timeline)
