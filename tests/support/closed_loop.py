"""Runs a shipped closed-loop scenario with changes, and reads its outcome."""

import math

from host_sim.studies.closed_loop import trial
from host_sim.studies.closed_loop.outcome import ENDS as ENDS
from host_sim.studies.emt.scenario import changed, load
from tests.support.scenarios import EXAMPLES


def scenario(name="closed_loop", **changes):
    return changed(changed(load(EXAMPLES / f"{name}.toml"), {"run": {"step_us": 50}}), changes)


def run(name="closed_loop", local_relay=None, **changes):
    return trial.run(scenario(name, **changes), name, local_relay)


def tripped(outcome, end, until_s=math.inf):
    """The poles whose trip contact has come on."""
    return "".join(pole for pole in "ABC" if min(outcome.times_s(end, f"TRIP {pole}"), default=until_s) < until_s)


def operated(outcome, end):
    """The elements that tripped, the earliest first."""
    signals = (moment.signal for moment in outcome.timeline if moment.place == end and moment.signal.endswith(" trip"))
    return [signal.split()[0] for signal in dict.fromkeys(signals)]


def is_closed(outcome, end):
    """The poles that are closed at the end."""
    return "".join(pole for bit, pole in enumerate("ABC") if getattr(outcome, end).inputs[-1] >> bit & 1)
