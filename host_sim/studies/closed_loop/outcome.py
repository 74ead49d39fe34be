"""What a closed-loop run leaves: the records, what each relay saw and did, and one timeline."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from host_sim.records.record import Status
from host_sim.studies.closed_loop.contacts import Input, Output
from host_sim.studies.emt.circuit import Array
from host_sim.studies.emt.plant import Plant
from host_sim.studies.emt.simulation import Simulation
from host_sim.studies.emt.solver import Operation

ENDS = "local", "remote"


@dataclass(frozen=True)
class Exchange:
    """All that passed between the loop and one relay, one row a frame. Frame k is at k / `rate_hz`."""

    rate_hz: int
    frames: NDArray[np.int16]
    inputs: NDArray[np.uint8]
    outputs: NDArray[np.uint8]

    def contacts(self) -> dict[str, NDArray[np.bool_]]:
        """The outputs and the channel's input, by name. The breaker's poles are the plant's to tell."""
        flags = [(flag, self.outputs) for flag in Output], [(Input.RECEIVE, self.inputs)]
        return {str(flag.name).replace("_", " "): words & int(flag) != 0 for group in flags for flag, words in group}

    def status_channels(self, at_s: Array) -> list[Status]:
        rows = np.minimum((at_s * self.rate_hz + 1e-6).astype(int), len(self.frames) - 1)
        return [Status(name, levels[rows]) for name, levels in self.contacts().items()]


@dataclass(frozen=True)
class Moment:
    """At `time_s` from the start of the run, a signal of one of `ENDS`, or of the "plant", went on or off."""

    time_s: float
    place: str
    signal: str
    on: bool


@dataclass(frozen=True)
class Outcome:
    """The records in `simulation` have the relays' contacts among their status channels."""

    simulation: Simulation
    local: Exchange
    remote: Exchange
    timeline: list[Moment]
    starts_s: tuple[float, float]  # of the two records
    events: dict[str, list[dict[str, Any]]] = field(default_factory=dict)  # by end, as a replay's JSON has them
    differences: list[str] = field(default_factory=list)  # between a board and the host

    def times_s(self, place: str, signal: str, on: bool = True) -> list[float]:
        return [each.time_s for each in self.timeline if (each.place, each.signal, each.on) == (place, signal, on)]


def timeline_of(plant: Plant, moves: Sequence[Operation], exchanges: Sequence[Exchange]) -> list[Moment]:
    moments = list(_plant_moments(plant, moves))
    for place, exchange in zip(ENDS, exchanges, strict=True):
        for signal, levels in exchange.contacts().items():
            moments += changes(levels, exchange.rate_hz, place, signal)
    return sorted(moments, key=lambda moment: moment.time_s)


def changes(levels: NDArray[np.bool_], rate_hz: int, place: str, signal: str) -> list[Moment]:
    frames = np.flatnonzero(np.diff(levels, prepend=False)).tolist()
    return [Moment(frame / rate_hz, place, signal, bool(levels[frame])) for frame in frames]


def _plant_moments(plant: Plant, moves: Sequence[Operation]) -> Iterator[Moment]:
    """A signal that stands for several switches is on while any of them conducts."""
    groups = [("plant", f"FAULT {number}", point.switches) for number, point in enumerate(plant.faults, 1)]
    for place, bay in zip(ENDS, (plant.local, plant.remote), strict=True):
        names = [f"{breaker} {phase} CLOSED" for breaker in ("52", "PARALLEL") for phase in "ABC"]
        groups += [(place, name, [pole]) for name, pole in zip(names, bay.poles, strict=False)]
        groups.append((place, "BACKUP CLOSED", list(bay.backup)))
    for place, signal, switches in groups:
        closed = {switch for switch in switches if plant.circuit.switches[switch].closed}
        for move in (move for move in moves if move.switch in switches):
            was_on = bool(closed)
            closed ^= {move.switch}
            if bool(closed) != was_on:
                yield Moment(move.time_s, place, signal, move.close)
