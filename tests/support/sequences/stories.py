"""The kinds of story. Each draws its own network, and returns the finished script."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from random import Random

import numpy as np

from host_sim.studies.emt.scenario import Data
from host_sim.studies.emt.terminal import swing_rad
from host_sim.studies.emt.terminal_tables import Swing
from tests.support.sequences import overlaps, weak_ends
from tests.support.sequences.network import log_uniform, pair
from tests.support.sequences.script import ENDS, GROUND_TYPES, SURE_REACH_PU, TYPES, LineFault, Script

EVOLUTIONS = (
    *((first, then) for then in ("ABG", "BCG", "CAG") for first in (then[0] + "G", then[1] + "G", then[:2])),
    *((first, "ABC") for first in ("AB", "BC", "CA")),
)
EARLY_S = 0.01  # an event may be dated this long before the pole that let its fault in was told to close
LEAST_CHARGING = 0.008  # of the CT's rating
OPPOSED_DEG = 120  # beyond this angle a swing itself looks like a three-phase fault


def plain(rng: Random) -> Script:
    script = Script(rng)
    script.cleared(script.solid_fault(), script.start_s)
    return script


def resistive(rng: Random) -> Script:
    script = Script(rng)
    script.cleared(replace(script.solid_fault(GROUND_TYPES), resistance_ohm=rng.uniform(5, 50)), script.start_s)
    return script


def radial(rng: Random) -> Script:
    script = Script(rng)
    _make_radial(script)
    script.cleared(script.solid_fault(), script.start_s)
    return script


def ring_down(rng: Random) -> Script:
    script = Script(rng, long=True)
    script.add_reactors(neutral=rng.random() < 0.5)
    script.tables["local"]["vt"]["side"] = "line"
    script.cleared(script.solid_fault(), script.start_s, deionise_s=rng.uniform(0.01, 0.05))
    script.run_until(script.last_s + rng.uniform(0.2, 0.5))
    return script


def reclose(rng: Random, single_pole: bool) -> Script:
    """The fault goes out in the dead time, and either end recloses first."""
    script = Script(rng)
    _, poles, close_s = _dead_time(script, single_pole, deionise_s=rng.uniform(0.03, 0.12))
    for end, lag_s in zip(rng.sample(ENDS, 2), (0, rng.uniform(0, 0.1)), strict=True):
        script.switch(end, "close", close_s + lag_s, poles)
    return script


def onto_fault(rng: Random, single_pole: bool, far_first: bool) -> Script:
    script = Script(rng)
    fault, poles, first_s = _dead_time(script, single_pole)
    local_s = first_s + far_first * rng.uniform(0.01, 0.04)
    script.switch("local", "close", local_s, poles)
    script.switch("local", "open", local_s + script.cycles(3, 5))
    if far_first:
        script.switch("remote", "close", first_s, poles)
    script.switch("remote", "open", first_s + script.cycles(3, 5))
    script.expect(fault, local_s, from_s=round(first_s - EARLY_S, 5))
    return script


def tree(rng: Random) -> Script:
    """A current grows from a hundredth of the CT's rating to as much as all of it, and then flashes over."""
    script = Script(rng)
    fault, rated_ohm = script.solid_fault(GROUND_TYPES), script.network.phase_v / script.network.ct_a(0)
    from_s, fall_s = rng.choice((0, script.start_s)), rng.uniform(0.2, 0.4)
    contact = replace(fault, resistance_ohm=rated_ohm * rng.uniform(1, 4))
    script.strike(contact, from_s, start_ohm=100 * rated_ohm, fall_s=fall_s)
    flash_s = from_s + fall_s + rng.uniform(0, 0.05)
    script.cleared(fault, flash_s)["from_s"] = round(from_s, 5)
    return script


def evolving(rng: Random) -> Script:
    script = Script(rng)
    first, then = rng.choice(EVOLUTIONS)
    fault, later_s = script.solid_fault((first,)), script.start_s + rng.uniform(0.04, 0.07)
    script.strike(fault, script.start_s)
    script.expect(fault, script.start_s)
    script.cleared(replace(fault, type=then), later_s).pop("trip", None)
    return script


def two_faults(rng: Random) -> Script:
    """One behind the relay, and soon afterwards one on the line."""
    script = Script(rng)
    _bus_fault(script, forward=False)
    script.cleared(script.solid_fault(), script.last_s + rng.uniform(0.08, 0.25))
    return script


def energise(rng: Random) -> Script:
    script = Script(rng, long=rng.random() < 0.6)
    script.energise(script.start_s)
    script.run_until(script.start_s + 0.2)
    return script


def switch_onto_fault(rng: Random) -> Script:
    """Wherever it is on the line, it must trip, if the relay can tell that the line was dead.

    VTs on the bus do not say so. Then it takes a charging current large enough to be missed.
    """
    script = Script(rng)
    fault = script.solid_fault()
    script.strike(fault, 0)
    script.energise(script.start_s)
    script.switch("local", "open", script.start_s + script.cycles(4, 6))
    network, truth = script.network, script.expect(fault, script.start_s)
    shows_charging = network.siemens * network.phase_v > LEAST_CHARGING * network.ct_a(0)
    if script.tables["local"]["vt"]["side"] == "line" or shows_charging:
        truth["trip"] = True
        truth.pop("optional", None)
    return script


def inrush(rng: Random) -> Script:
    """The line is energised with a transformer tapped at its far end, or the transformer is switched onto it."""
    script = Script(rng)
    residual_pu = rng.uniform(0, 0.7)
    transformer = _tap_transformer(script)
    transformer["remanence_pu"] = rng.sample((residual_pu, 0, -residual_pu), 3)
    if rng.random() < 0.6:
        script.energise(script.start_s)
    else:
        transformer["on_s"] = script.start_s
    script.run_until(script.start_s + 0.2)
    return script


def inrush_on_reclose(rng: Random) -> Script:
    script = Script(rng)
    _tap_transformer(script)
    _, poles, close_s = _dead_time(script, single_pole=False, deionise_s=rng.uniform(0.03, 0.12))
    script.run_until(script.switch("local", "close", close_s, poles) + 0.1)
    return script


def on_a_bus(rng: Random, forward: bool) -> Script:
    script = Script(rng)
    _bus_fault(script, forward)
    return script


def parallel(rng: Random) -> Script:
    """The healthy circuit carries current away from the end that sags less, so the fault is kept near one end."""
    script = Script(rng)
    network, forward = script.network, rng.random() < 0.5
    near, far = (abs(z) for z in network.sources)
    balance_pu, inset = near / (near + far), rng.uniform(0.02, 0.3)
    position_pu = 1 - inset * (1 - balance_pu) if forward else inset * balance_pu
    z0m = complex(network.z0.real - network.z1.real, network.z0.imag * rng.uniform(0.4, 0.6))
    script.tables["parallel_line"] = {"z0m_ohm": pair(z0m)}
    keys = {"where": "parallel", "type": rng.choice(TYPES), "position_pu": position_pu}
    script.outside(
        keys, script.start_s, forward, network.local_fault_a(1, 0) / 4 if forward else network.reverse_fault_a / 4
    )
    open_s = script.start_s + script.cycles(3, 5)
    for end in ENDS:
        script.switch(end, "open", open_s, circuit="parallel")
    return script


def load_step(rng: Random) -> Script:
    script = Script(rng)
    if rng.random() < 0.5:
        _make_radial(script)
    load = script.load() | {rng.choice(("on_s", "off_s")): script.start_s}
    script.tables["remote"].setdefault("load", []).append(load)
    script.run_until(script.start_s + 0.1)
    return script


def opening(rng: Random) -> Script:
    """With no fault, one end opens or both do, on one pole or three."""
    script = Script(rng)
    poles = rng.choice(("ABC", "ABC", "ABC", "A", "B", "C"))
    for end, lag_s in zip(rng.sample(ENDS, rng.choice((1, 2))), (0, rng.uniform(0, 0.1)), strict=False):
        script.switch(end, "open", script.start_s + lag_s, poles)
    script.run_until(script.last_s + 0.1)
    return script


def capacitor_behind(rng: Random) -> Script:
    """A bank just behind the relay's VTs, often larger than the source's reactance. The fault is on the line."""
    script = Script(rng, long=True, most_sir=0.6)
    network = script.network
    reactance_ohm = rng.uniform(0.25, 0.5) * network.z1.imag
    script.tables["series_capacitor"] = {
        "position_km": 0,
        "line_side_vts": True,
        "reactance_ohm": reactance_ohm,
        "varistor_kv": rng.uniform(2, 3.5) * math.sqrt(2) * network.full_load_a * reactance_ohm / 1e3,
    }
    script.cleared(script.solid_fault(), script.start_s)["one_ended"] = False
    return script


def blown_fuse(rng: Random) -> Script:
    script = Script(rng)
    script.blow_fuse(script.start_s)
    return script


def swinging(rng: Random, slips: bool, faulted: bool) -> Script:
    """The swing's centre is on the line. Half the swings are begun by a fault behind the relay."""
    script = Script(rng, most_sir=0.9)
    if rng.random() < 0.5:
        _bus_fault(script, forward=False)
    source = script.tables["remote"]["source"]
    sign = math.copysign(1, source["angle_deg"])
    swing: Data = {"start_s": script.start_s}
    if slips:
        swing |= {"slip_hz": sign * log_uniform(rng, 1, 5), "ramp_s": rng.uniform(0.2, 0.6)}
    else:
        swing |= {"peak_deg": sign * rng.uniform(60, 130) - source["angle_deg"], "period_s": rng.uniform(0.6, 1.4)}
    source["swing"] = swing
    if not faulted:
        script.run_until(script.start_s + 1)
        return script
    fault, at_s = script.solid_fault(reach_pu=SURE_REACH_PU), script.start_s + rng.uniform(0.35, 0.8)
    truth = script.cleared(fault, at_s)
    truth["one_ended"] = False
    apart_deg = source["angle_deg"] + math.degrees(float(swing_rad(Swing(**swing), np.array(at_s))))
    if fault.type == "ABC" and abs(math.remainder(apart_deg, 360)) > OPPOSED_DEG:
        del truth["trip"]
        truth["optional"] = True
    return script


def _dead_time(script: Script, single_pole: bool, **keys: float) -> tuple[LineFault, str, float]:
    """A fault and its trip. Returns it, the open poles, and the time to reclose."""
    fault = script.solid_fault(GROUND_TYPES if single_pole else TYPES)
    poles = fault.poles if single_pole else "ABC"
    script.strike(fault, script.start_s, **keys)
    script.expect(fault, script.start_s)
    return fault, poles, script.clear(script.start_s, poles) + script.rng.uniform(0.25, 0.5)


def _bus_fault(script: Script, forward: bool) -> None:
    rng, network = script.rng, script.network
    keys = {
        "where": "remote_bus" if forward else "local_bus",
        "type": rng.choice(TYPES),
        "resistance_ohm": rng.uniform(0, 0.2) * abs(network.sources[forward]),
        "duration_s": script.cycles(3, 6),
    }
    script.outside(keys, script.start_s, forward, network.local_fault_a(1, 0) if forward else network.reverse_fault_a)


def _make_radial(script: Script) -> None:
    script.tables["remote"] |= {"source": None, "load": [script.load()]}


def _tap_transformer(script: Script) -> Data:
    rng = script.rng
    transformer = {
        "power_mva": rng.uniform(0.4, 1.2) * script.network.full_load_mw,
        "knee_pu": rng.uniform(1.17, 1.3),
        "saturated_pu": rng.uniform(0.2, 0.45),
        "delta": rng.random() < 0.5,
    }
    script.tables["remote"]["transformer"] = transformer
    return transformer


STORIES: dict[str, Callable[[Random], Script]] = {
    "plain": plain,
    "resistive": resistive,
    "radial": radial,
    "ring_down": ring_down,
    "reclose_3": partial(reclose, single_pole=False),
    "reclose_1": partial(reclose, single_pole=True),
    "onto_fault_3": partial(onto_fault, single_pole=False, far_first=False),
    "onto_fault_1": partial(onto_fault, single_pole=True, far_first=False),
    "far_first_3": partial(onto_fault, single_pole=False, far_first=True),
    "far_first_1": partial(onto_fault, single_pole=True, far_first=True),
    "tree": tree,
    "evolving": evolving,
    "two_faults": two_faults,
    "energise": energise,
    "switch_onto_fault": switch_onto_fault,
    "inrush": inrush,
    "inrush_on_reclose": inrush_on_reclose,
    "behind": partial(on_a_bus, forward=False),
    "far_bus": partial(on_a_bus, forward=True),
    "parallel": parallel,
    "load_step": load_step,
    "opening": opening,
    "capacitor_behind": capacitor_behind,
    "blown_fuse": blown_fuse,
    "swing": partial(swinging, slips=False, faulted=False),
    "slip": partial(swinging, slips=True, faulted=False),
    "swing_fault": partial(swinging, slips=False, faulted=True),
    "slip_fault": partial(swinging, slips=True, faulted=True),
    "behind_then_line": partial(overlaps.bus_then_line, end="local"),
    "far_bus_then_line": partial(overlaps.bus_then_line, end="remote"),
    "line_as_behind_clears": partial(overlaps.bus_then_line, end="local", clears=True),
    "both_buses": overlaps.both_buses,
    "fault_then_fuse": overlaps.fault_then_fuse,
    "step_then_fuse": overlaps.step_then_fuse,
    **{kind: partial(weak_ends.on_line, kind=kind) for kind in weak_ends.KINDS},
    **{f"{kind}_behind": partial(weak_ends.behind, kind=kind) for kind in weak_ends.KINDS},
}
