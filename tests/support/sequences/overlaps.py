"""Stories in which a second event comes while the first is still there. Only the first trip is judged."""

from dataclasses import replace
from random import Random

from tests.support.sequences.script import ENDS, SURE_REACH_PU, Script

PROMPT_CYCLES = 4
LASTING_S = 5.0  # beyond the end of any run
SOLIDITY = 0.3  # of a solid fault's resistance, since a bus fault takes some of the current that the relay would see
# A bus fault's resistance, in multiples of the network's impedance.
HEAVY = 0.3, 2  # it leaves a quarter of the voltage or more, so the end on that bus can still measure and feed
MILD = 0.8, 3  # heavier faults on both buses can put a healthy loop into zone 1
FAINT = 15, 40
FAINT_SHARE = 0.5  # of the CT's rating: about the most that a faint fault draws


def lasting_bus_fault(script: Script, end: str, clears: bool = False) -> float:
    """Returns the time for a second fault, well before zone 2's. With `clears`, the first goes out about then."""
    gap_s = script.cycles(3 if clears else 1.5, 8)
    duration_s = gap_s + script.cycles(-1, 0.5) if clears else LASTING_S
    fault = script.bus_fault(end, *HEAVY)
    script.tables["fault"].append(fault | {"time_s": script.start_s, "duration_s": duration_s})
    return script.start_s + gap_s


def bus_then_line(rng: Random, end: str, clears: bool = False) -> Script:
    script = Script(rng)
    at_s, fault = lasting_bus_fault(script, end, clears), script.solid_fault(reach_pu=SURE_REACH_PU)
    script.strike(replace(fault, resistance_ohm=SOLIDITY * fault.resistance_ohm), at_s, arc_kv=0)
    script.clear(at_s + 1 / script.network.hz)  # not before the relay has had its time
    script.expect_first_trip((at_s, at_s + PROMPT_CYCLES / script.network.hz))
    return script


def both_buses(rng: Random) -> Script:
    """A fault on each, in either order. Both are gone before zone 2's time."""
    script = Script(rng)
    second_s = script.start_s + script.cycles(1, 5)
    for end, at_s in zip(rng.sample(ENDS, 2), (script.start_s, second_s), strict=True):
        gone_s = second_s + script.cycles(2, 6)
        script.tables["fault"].append(script.bus_fault(end, *MILD) | {"time_s": at_s, "duration_s": gone_s - at_s})
        script.run_until(gone_s)
    script.expect_first_trip(None)
    return script


def fault_then_fuse(rng: Random) -> Script:
    script = Script(rng)
    fault, network = script.bus_fault(rng.choice(ENDS), *FAINT), script.network
    fault["resistance_ohm"] = max(fault["resistance_ohm"], network.phase_v / (FAINT_SHARE * network.ct_a(0)))
    script.tables["fault"].append(fault | {"time_s": script.start_s, "duration_s": LASTING_S})
    return _then_fuse(script)


def step_then_fuse(rng: Random) -> Script:
    script = Script(rng)
    script.tables[rng.choice(ENDS)]["load"] = [script.load() | {rng.choice(("on_s", "off_s")): script.start_s}]
    return _then_fuse(script)


def _then_fuse(script: Script) -> Script:
    """The currents have settled by then: no relay tells a fuse from a fault if they change with the voltage."""
    script.blow_fuse(script.start_s + script.cycles(3, 12))
    script.expect_first_trip(None)
    return script
