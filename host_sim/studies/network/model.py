"""A network in per unit, whatever file it came from, and the checks that it can be solved."""

import cmath
import math
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from host_sim.errors import InputError, listing

MAX_BUSES = 3500  # the matrices are dense: this many take about a gigabyte
SMALLEST_PU = 1e-9

# Where zero-sequence current can flow: along the branch, from one of its ends to ground, or not at all.
ZeroPath = Literal["through", "from", "to", "none"]


@dataclass(frozen=True)
class Branch:
    """A line or transformer: an ideal `ratio`:1 at the from end, then a nominal pi. `z0` is None when unknown."""

    from_bus: str
    to_bus: str
    z1: complex
    z0: complex | None = None
    b1: float = 0.0
    b0: float = 0.0
    ratio: complex = 1.0
    zero_path: ZeroPath = "through"
    name: str = ""
    length_km: float | None = None


@dataclass(frozen=True)
class Source:
    """A voltage behind an impedance. `emf` is relative to its bus's phase shift; `z0` is None when unknown."""

    bus: str
    z1: complex
    z0: complex | None = None
    emf: complex | None = None
    grounded: bool = True


@dataclass(frozen=True)
class Load:
    """A constant, ungrounded admittance."""

    bus: str
    y1: complex


@dataclass(frozen=True)
class Mutual:
    """Zero-sequence coupling along the whole of two branches, given by index, each from its from bus."""

    first: int
    second: int
    z0m: complex


@dataclass(frozen=True)
class Line:
    """A branch as seen from the relay, which is at `near`."""

    index: int
    near: str
    far: str


@dataclass(frozen=True)
class Network:
    """`source` names it in messages. `base_kv` holds the buses whose voltage is known."""

    source: str
    base_mva: float
    base_kv: dict[str, float]
    branches: list[Branch]
    sources: list[Source]
    loads: list[Load] = field(default_factory=list)
    mutuals: list[Mutual] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)

    @cached_property
    def buses(self) -> dict[str, int]:
        """Each bus's row in the matrices."""
        ends = dict.fromkeys(bus for branch in self.branches for bus in (branch.from_bus, branch.to_bus))
        return {bus: row for row, bus in enumerate(ends)}

    @cached_property
    def labels(self) -> list[str]:
        """Each branch's name, or else its buses, numbered where several branches join the same two."""
        alongside = defaultdict(list)
        for index, branch in enumerate(self.branches):
            alongside[frozenset((branch.from_bus, branch.to_bus))].append(index)
        labels = [""] * len(self.branches)
        for group in alongside.values():
            for number, index in enumerate(group, 1):
                branch = self.branches[index]
                labels[index] = branch.name or f"{branch.from_bus}-{branch.to_bus}" + f":{number}" * (len(group) > 1)
        return labels

    def base_ohm(self, bus: str) -> float | None:
        return self.base_kv[bus] ** 2 / self.base_mva if bus in self.base_kv else None

    def base_ka(self, bus: str) -> float | None:
        return self.base_mva / math.sqrt(3) / self.base_kv[bus] if bus in self.base_kv else None

    def line(self, text: str) -> Line:
        """The branch that a name, "NEAR-FAR" or "NEAR-FAR:2" stands for."""
        named = [Line(i, b.from_bus, b.to_bus) for i, b in enumerate(self.branches) if b.name == text]
        found = named or self._joining(text)
        ends, _, number = text.rpartition(":")
        if not found and number.isdecimal() and 0 < len(number) < 4 and int(number) > 0:
            found = self._joining(ends)[int(number) - 1 : int(number)]
        if len(found) > 1:
            choices = " or ".join(f"{text}:{number}" for number in range(1, len(found) + 1))
            raise InputError(self.source, f"{len(found)} branches join {text}: choose {choices}")
        if not found:
            raise InputError(self.source, f"there is no line {text}; the branches are {listing(self.labels)}")
        return found[0]

    def _joining(self, text: str) -> list[Line]:
        return [
            Line(index, near, far)
            for index, b in enumerate(self.branches)
            for near, far in ((b.from_bus, b.to_bus), (b.to_bus, b.from_bus))
            if text == f"{near}-{far}"
        ]

    def reach(self, starts: list[str], without: frozenset[int] = frozenset()) -> dict[str, complex]:
        """The buses joined to any of `starts`, each with the phase shift that transformers put on it."""
        neighbours = defaultdict(list)
        for index, branch in enumerate(self.branches):
            if index not in without:
                shift = cmath.rect(1, cmath.phase(branch.ratio))
                neighbours[branch.from_bus].append((branch.to_bus, 1 / shift))
                neighbours[branch.to_bus].append((branch.from_bus, shift))
        shifts: dict[str, complex] = {}
        for start in starts:
            shifts.setdefault(start, 1)
            queue = [start]
            for bus in queue:
                for other, shift in neighbours.pop(bus, []):
                    if other not in shifts:
                        shifts[other] = shifts[bus] * shift
                        queue.append(other)
        return shifts

    def check(self) -> None:
        """Raise InputError, with the cause, if the network has no solution."""
        if len(self.buses) > MAX_BUSES:
            raise InputError(self.source, f"it has {len(self.buses)} buses, and the limit is {MAX_BUSES}")
        if not self.sources:
            raise InputError(self.source, "it has no source")
        for label, branch in zip(self.labels, self.branches, strict=True):
            if branch.from_bus == branch.to_bus:
                raise InputError(self.source, f"branch {label} joins a bus to itself")
            if _vanishes(branch.z1, branch.z0):
                raise InputError(self.source, f"branch {label} has zero impedance: make its two buses one")
        for source in self.sources:
            if _vanishes(source.z1, source.z0):
                raise InputError(self.source, f"the source at bus {source.bus} has zero impedance")
        for bus in [source.bus for source in self.sources] + [load.bus for load in self.loads]:
            if bus not in self.buses:
                raise InputError(self.source, f"bus {bus} has a source or load, but no branch reaches it")
        fed = self.reach([source.bus for source in self.sources])
        if island := [bus for bus in self.buses if bus not in fed]:
            raise InputError(self.source, f"buses {listing(island)} are an island with no source")

    def lacking_z0(self) -> str | None:
        """The first element whose zero-sequence impedance is needed and unknown."""
        for label, branch in zip(self.labels, self.branches, strict=True):
            if branch.z0 is None and branch.zero_path != "none":
                return f"branch {label}"
        return next((f"the source at bus {s.bus}" for s in self.sources if s.z0 is None and s.grounded), None)


def _vanishes(*impedances: complex | None) -> bool:
    return any(z is not None and abs(z) < SMALLEST_PU for z in impedances)
