"""Random closed-loop cases for the whole scheme, and what is wrong with how one ended."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from random import Random

from host_sim.studies.emt.scenario import Scenario, convert
from tests.support.closed_loop import tripped
from tests.support.sequences import overlaps, stories, weak_ends
from tests.support.sequences.network import pair
from tests.support.sequences.script import ENDS, GROUND_TYPES, SOLID_SHARE, TYPES, LineFault, Script

DEAD_S = 0.35
AT_ONCE_S = 0.25  # both breakers are open by then, and zone 2 has yet to trip
SETTINGS = {
    "permissive": {"echo": True},
    "reclose": {"single_pole_s": DEAD_S, "three_pole_s": DEAD_S},
    "breaker_failure": {},
    "out_of_step": {},
}


@dataclass(frozen=True)
class Case:
    """`faults` are those on the line. `ends` is "closed" or "open" if the run lasts beyond the reclose.

    `weak` is an end that need trip only for a ground fault.
    """

    story: str
    scenario: Scenario
    faults: list[tuple[float, LineFault]]
    ends: str | None
    weak: str | None


def _any_fault(script, types=TYPES):
    """Anywhere on the line. Half are all but solid, and the rest have up to 50 ohm."""
    fault = replace(script.solid_fault(types), position_pu=round(script.rng.uniform(0.005, 0.995), 4))
    return replace(fault, resistance_ohm=script.rng.uniform(0, 50)) if script.rng.random() < 0.5 else fault


def on_line(script):
    script.run_until(script.start_s + AT_ONCE_S - 0.11)
    return [(script.start_s, _any_fault(script))], None


def reclosed(script, permanent):
    script.run_until(script.start_s + DEAD_S + 0.3)
    return [(script.start_s, _any_fault(script, TYPES + GROUND_TYPES))], "open" if permanent else "closed"


def evolving(script, earliest_s, latest_s):
    first = script.solid_fault(GROUND_TYPES)
    second = replace(first, type=script.rng.choice([name for name in GROUND_TYPES if name != first.type]))
    later_s = script.start_s + script.rng.uniform(earliest_s, latest_s)
    script.run_until(later_s + AT_ONCE_S - 0.11)
    return [(script.start_s, first), (later_s, second)], None


def _outside(script, where, **keys):
    ohms = script.rng.choice((0, script.rng.uniform(0, 5), script.rng.uniform(0, 50)))
    fault = {"where": where, "type": script.rng.choice(TYPES), "resistance_ohm": ohms, "time_s": script.start_s}
    script.tables["fault"].append(fault | keys)
    script.run_until(script.start_s + 0.2)
    return [], None


def on_a_bus(script):
    return _outside(script, script.rng.choice(("local_bus", "remote_bus")), duration_s=script.cycles(3, 8))


def on_parallel(script):
    """Its ends open one after the other, so the current often reverses."""
    network, rng = script.network, script.rng
    z0m = complex(network.z0.real - network.z1.real, network.z0.imag * rng.uniform(0.4, 0.6))
    script.tables["parallel_line"] = {"z0m_ohm": pair(z0m)}
    first_s = script.start_s + script.cycles(2, 4)
    for end, lag_s in zip(rng.sample(ENDS, 2), (0, script.cycles(0, 6)), strict=True):
        script.switch(end, "open", first_s + lag_s, circuit="parallel")
    return _outside(script, "parallel", position_pu=rng.uniform(0.01, 0.99))


def overlapping(script, nearer_bus, clears=False):
    """The line's fault is in zone 1 of each end that sees the bus fault behind it, since that end may be blocked."""
    end = script.rng.choice(ENDS)
    at_s = overlaps.lasting_bus_fault(script, end, clears)
    from_bus_pu = script.rng.uniform(0.03, 0.4) if nearer_bus else script.rng.uniform(0.4, 0.7)
    position_pu = from_bus_pu if end == "local" else 1 - from_bus_pu
    script.run_until(at_s + AT_ONCE_S - 0.11)
    return [(at_s, _solid_from_both_ends(script, position_pu))], None


def _solid_from_both_ends(script, position_pu):
    network, rng = script.network, script.rng
    share = min(network.local_share(position_pu), network.mirrored.local_share(1 - position_pu))
    ohms = rng.random() * overlaps.SOLIDITY * SOLID_SHARE * abs(network.z1) * share
    return LineFault(rng.choice(TYPES), round(position_pu, 4), ohms)


def weak_on_line(script):
    script.run_until(script.start_s + AT_ONCE_S - 0.11)
    return [(script.start_s, _solid_from_both_ends(script, script.rng.uniform(0.005, 0.995)))], None


STORIES: dict[str, Callable] = {
    "line": on_line,
    "transient": lambda script: reclosed(script, permanent=False),
    "permanent": lambda script: reclosed(script, permanent=True),
    "evolving": lambda script: evolving(script, 0, 0.05),
    "dead_time": lambda script: evolving(script, 0.1, 0.25),
    "bus": on_a_bus,
    "parallel": on_parallel,
}
OVERLAPS: dict[str, Callable] = {
    "behind_then_line": lambda script: overlapping(script, nearer_bus=True),
    "far_bus_then_line": lambda script: overlapping(script, nearer_bus=False),
    "line_as_behind_clears": lambda script: overlapping(script, nearer_bus=True, clears=True),
}
WEAK = {
    kind + place: (kind, tell) for place, tell in (("", weak_on_line), ("_bus", on_a_bus)) for kind in weak_ends.KINDS
}
QUIET = ("load_step", "opening", "energise", "blown_fuse", "swing")  # of `stories.STORIES`: nothing may trip
QUIET_PAIRS = ("both_buses", "fault_then_fuse", "step_then_fuse")  # likewise
TURNS = ("line",) * 6 + ("bus",) * 3 + ("parallel",) * 4 + ("transient",) * 2 + ("quiet",) * 2
TURNS += ("permanent", "evolving", "dead_time", *OVERLAPS, *QUIET_PAIRS, *WEAK)


def draw(seed, story=None):
    """Successive seeds take the `TURNS`, unless a story is named."""
    story, rng, weak = story or TURNS[seed % len(TURNS)], Random(f"scheme {seed}"), None
    if story == "quiet":
        story = rng.choice(QUIET)
    if story in QUIET + QUIET_PAIRS:
        script, faults, ends = stories.STORIES[story](rng), [], None
    elif story in WEAK:
        (kind, tell), weak = WEAK[story], rng.choice(ENDS)
        script = weak_ends.with_weak_end(rng, kind, weak)
        faults, ends = tell(script)
    else:
        script = Script(rng)
        faults, ends = (STORIES | OVERLAPS)[story](script)
    keys = ({} if ends == "open" else {"deionise_s": 0.05}) | ({"arc_kv": 0} if story in OVERLAPS else {})
    for at_s, fault in faults:
        script.strike(fault, at_s, **keys)
    for end in ENDS:
        script.tables[end]["breaker"]["trip_ms"] = rng.uniform(18, 40)
    tables = script.scenario_data() | {"settings": SETTINGS, "channel": {"delay_ms": rng.uniform(2, 20)}}
    return Case(story, convert(tables, f"scheme {seed}"), faults, ends, weak)


def flaws(case, outcome):
    """A set of short phrases. Those in brackets cost only an outage that was avoidable."""
    if not case.faults:
        return {"tripped off the line" for end in ENDS if tripped(outcome, end)}
    found = set()
    first_s, last_s = case.faults[0][0], case.faults[-1][0]
    phases = {pole for _, fault in case.faults for pole in fault.poles}
    to_ground = any(fault.type.endswith("G") for _, fault in case.faults)
    for end in ENDS:
        poles = tripped(outcome, end, last_s + AT_ONCE_S)
        opened = {pole for pole in poles if outcome.times_s(end, f"52 {pole} CLOSED", on=False)}
        if end == case.weak:  # once the far end is open, its transformer's current may die away with no zero to open at
            opened = set(poles)
        if tripped(outcome, end, first_s):
            found.add("tripped before the fault")
        elif len(poles) == 1 and not set(poles) <= phases:
            found.add("opened a wrong pole")
        elif len(poles) == 1 and len(phases) > 1:
            found.add("one pole for several phases")
        elif not phases <= opened and (end != case.weak or to_ground):
            found.add("not cleared at once")
        elif len(poles) == 3 and len(phases) == 1 and case.story not in OVERLAPS | WEAK:
            found.add("(three poles for one phase)")
        if outcome.times_s(end, "BREAKER FAILURE"):
            found.add("breaker failure")
    if case.ends and "not cleared at once" not in found:
        closed = {int(exchange.inputs[-1]) & 7 for exchange in (outcome.local, outcome.remote)}
        if closed != {7 if case.ends == "closed" else 0}:
            found.add("(not restored)" if case.ends == "closed" else "left on a permanent fault")
    return found
