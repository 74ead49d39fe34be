"""When a scenario's faults strike and die, and when its breakers move."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

from host_sim.settings.inputs import UNEARTHED
from host_sim.studies.emt.circuit import CircuitError, Nodes
from host_sim.studies.emt.equations import steady_state
from host_sim.studies.emt.plant import Bay, Plant
from host_sim.studies.emt.scenario import Fault, Scenario
from host_sim.studies.emt.solver import Operation, Quench
from host_sim.studies.emt.terminal_tables import Breaker

STRIKE_S = 0.0005  # the least that a strike burns: through the discharge of its own phase, until the recharging ends


@dataclass(frozen=True)
class _Arc:
    fault: Fault
    start_s: float
    end_s: float


def operations(scenario: Scenario, plant: Plant, protected: bool = True) -> list[Operation]:
    """Unless `protected`, nothing here trips the line's own breakers for a fault: that is left to relays."""
    cycle_s = 1 / scenario.system.frequency_hz
    result, arcs = list(plant.switching), []
    for fault, point in zip(scenario.fault, plant.faults, strict=True):
        start_s = _inception_s(fault, point.nodes, scenario, plant)
        bus_end = scenario.remote if fault.where == "remote_bus" else scenario.local
        stands = scenario.system.earthing in UNEARTHED and len(fault.phases) == 1  # no breaker need clear it
        lasts_s = math.inf if fault.on_line or stands else bus_end.breaker.clear_cycles * cycle_s
        burns_s = STRIKE_S if fault.strikes else fault.duration_s or lasts_s
        for strike in range(fault.strikes or 1):
            at_s = start_s + strike * fault.pause_cycles / scenario.system.running_hz
            result += _move(point.switches, at_s, close=True) + _move(point.switches, at_s + burns_s, close=False)
        is_second = stands and any(other.phases != fault.phases for other in scenario.fault)
        if is_second:  # the two make a short circuit, from the later one's start
            start_s = max(other.time_s for other in scenario.fault)
        if is_second or not stands:
            arcs.append(_Arc(fault, start_s, at_s + burns_s))
    for end, bay in (scenario.local, plant.local), (scenario.remote, plant.remote):
        breaker, own, other = end.breaker, bay.poles[:3], bay.poles[3:]
        open_s = math.inf if breaker.open_s is None else breaker.open_s
        moves = [] if breaker.starts_closed else _move(own, breaker.close_s, close=True)
        if protected and not breaker.scheduled("line"):
            moves += _trips(breaker, own, [arc for arc in arcs if arc.fault.where == "line"], breaker.close_s, cycle_s)
        moves += _scheduled(breaker, "line", own)
        moves = [move for move in moves if move.time_s < open_s] + _move(own, open_s, close=False)
        moves += _scheduled(breaker, "parallel", other) or _trips(
            breaker, other, [arc for arc in arcs if arc.fault.where == "parallel"], 0, cycle_s
        )
        result += as_performed(moves, breaker, bay)
    return result


def as_performed(commands: Sequence[Operation], breaker: Breaker, bay: Bay) -> list[Operation]:
    """Each pole moves late by its scatter, and a stuck one never opens."""
    stuck = [bay.poles["ABC".index(letter)] for letter in breaker.stuck or ""]
    return [
        Operation(move.time_s + breaker.scatter_ms[bay.poles.index(move.switch) % 3] / 1e3, move.switch, move.close)
        for move in commands
        if move.close or move.switch not in stuck
    ]


def quenches(scenario: Scenario, plant: Plant) -> list[Quench]:
    """A fault with `deionise_s` is fed through its own phases' poles, at each end that generates."""
    ends = (scenario.local, plant.local), (scenario.remote, plant.remote)
    bays = [bay for end, bay in ends if end.generates or scenario.parallel_line]
    return [
        Quench(
            tuple(point.switches),
            tuple(bay.poles[phase + 3 * (fault.where == "parallel")] for bay in bays for phase in fault.phases),
            fault.deionise_s,
        )
        for fault, point in zip(scenario.fault, plant.faults, strict=True)
        if fault.deionise_s is not None
    ]


def _scheduled(breaker: Breaker, circuit: str, poles: Nodes) -> list[Operation]:
    return [
        Operation(move.time_s, poles["ABC".index(letter)], move.action == "close")
        for move in breaker.scheduled(circuit)
        for letter in move.poles
    ]


def _move(switches: Nodes, time_s: float, close: bool) -> list[Operation]:
    return [Operation(time_s, switch, close) for switch in switches]


def _inception_s(fault: Fault, nodes: Nodes, scenario: Scenario, plant: Plant) -> float:
    """The first time from `time_s` on at which the healthy voltage across the fault is sin(angle_deg)."""
    if fault.angle_deg is None:
        return fault.time_s
    frequency_hz = scenario.system.running_hz
    voltages = steady_state(plant.circuit, frequency_hz)[[nodes[phase] for phase in fault.phases]]
    across = voltages[0] - voltages[1] if len(voltages) == 2 else voltages[0]
    if abs(across) < 0.01 * scenario.system.phase_peak_v:
        raise CircuitError("[[fault]]: the line starts dead, so angle_deg means nothing; give time_s alone")
    turns = frequency_hz * fault.time_s + cmath.phase(across) / (2 * math.pi) + 0.25
    start_s = fault.time_s + (fault.angle_deg / 360 - turns) % 1 / frequency_hz
    if start_s >= scenario.run.duration_s:
        raise CircuitError(f"a fault at {start_s:.4f} s comes after the run ends: raise [run] duration_s")
    return start_s


def _trips(breaker: Breaker, poles: Nodes, arcs: Sequence[_Arc], closed_s: float, cycle_s: float) -> list[Operation]:
    """A trip for the first fault, perhaps one reclose, and a three-pole trip if a fault is still there or comes."""
    moves: list[Operation] = []
    for dead_time_s in breaker.dead_time_s, None:
        arcs = [arc for arc in arcs if arc.end_s > closed_s]
        if not arcs:
            break
        trip_s = max(closed_s, min(arc.start_s for arc in arcs)) + breaker.clear_cycles * cycle_s
        faulted = {poles[phase] for arc in arcs if arc.start_s < trip_s for phase in arc.fault.phases}
        one_pole = breaker.single_pole and not moves and len(faulted) == 1
        moves += _move(list(faulted) if one_pole else poles, trip_s, close=False)
        if dead_time_s is None:
            break
        closed_s = trip_s + dead_time_s
        moves += _move(poles, closed_s, close=True)
    return moves
