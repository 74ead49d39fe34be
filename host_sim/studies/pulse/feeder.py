"""A branched feeder and its pulse injector, as a TOML file describes them. Impedances are per phase."""

from dataclasses import dataclass
from typing import Annotated, Literal

from msgspec import Meta

from host_sim.errors import InputError
from host_sim.files.toml_file import Table

MAX_SECTIONS = 40
MAX_TOTAL_KM = 200.0
MAX_ROUND_TRIP_S = 500e-6  # 74 km of overhead line

Ohms = Annotated[float, Meta(ge=1, le=1e6)]
Velocity = Annotated[float, Meta(ge=50_000, le=300_000)]


@dataclass(frozen=True)
class Waves:
    """How a section carries the wave between two phases, at some tens of kilohertz."""

    surge_ohm: float
    velocity_km_per_s: float
    loss_db_per_km: float


TYPICAL = {"overhead": Waves(350, 295_000, 0.03), "cable": Waves(30, 170_000, 0.2)}


class Section(Table, frozen=True):
    name: str | int
    length_km: Annotated[float, Meta(ge=0.01, le=MAX_TOTAL_KM)]
    after: str | int | None = None  # the section that feeds it; without one it starts at the bus
    kind: Literal["overhead", "cable"] = "overhead"
    surge_ohm: Annotated[float, Meta(ge=5, le=1000)] | None = None
    velocity_km_per_s: Velocity | None = None
    loss_db_per_km: Annotated[float, Meta(ge=0, le=5)] | None = None
    load_ohm: Ohms | None = None  # what the pulse sees at its far end

    @property
    def waves(self) -> Waves:
        typical = TYPICAL[self.kind]
        loss = typical.loss_db_per_km if self.loss_db_per_km is None else self.loss_db_per_km
        return Waves(self.surge_ohm or typical.surge_ohm, self.velocity_km_per_s or typical.velocity_km_per_s, loss)


class Bus(Table, frozen=True):
    source_mh: Annotated[float, Meta(ge=0.05, le=1e4)] | None = None
    shunt_ohm: Ohms | None = None


class Injector(Table, frozen=True):
    resistance_ohm: Ohms = 100.0  # between the two phases
    coupling_nf: Annotated[float, Meta(ge=1, le=1e6)] = 220.0  # on each
    width_us: Annotated[float, Meta(ge=0.5, le=20)] = 2.0
    rate_hz: Literal[50_000, 100_000, 125_000, 200_000] = 100_000
    interleave: Literal[1, 2, 4, 8] = 8
    repeats: Annotated[int, Meta(ge=1, le=64)] = 16


@dataclass(frozen=True)
class Placed:
    """A section in the tree: `parent` is an index, or -1 at the bus. Distance and time count from the bus."""

    name: str
    section: Section
    parent: int
    start_km: float
    start_s: float

    @property
    def end_km(self) -> float:
        return self.start_km + self.section.length_km

    @property
    def end_s(self) -> float:
        return self.start_s + self.section.length_km / self.section.waves.velocity_km_per_s


class Feeder(Table, frozen=True):
    section: Annotated[list[Section], Meta(min_length=1, max_length=MAX_SECTIONS)]
    frequency_hz: Literal[50, 60] = 50
    bus: Bus = Bus()
    injector: Injector = Injector()
    version: Literal[1] = 1

    def __post_init__(self) -> None:
        if sum(section.length_km for section in self.section) > MAX_TOTAL_KM:
            raise ValueError(f"the sections add up to more than the limit of {MAX_TOTAL_KM:g} km")
        if self.round_trip_s() > MAX_ROUND_TRIP_S:
            raise ValueError(f"the farthest echo takes more than the limit of {MAX_ROUND_TRIP_S * 1e6:g} us")

    def round_trip_s(self) -> float:
        return 2 * max(placed.end_s for placed in self.tree())

    def tree(self) -> list[Placed]:
        """The sections, each after the one that feeds it."""
        names = [str(section.name) for section in self.section]
        for name, section in zip(names, self.section, strict=True):
            if names.count(name) > 1:
                raise ValueError(f"two sections are named {name}")
            if section.after is not None and str(section.after) not in names:
                raise ValueError(f"section {name} comes after {section.after}, which is not a section")
        tree = [Placed(str(section.name), section, -1, 0, 0) for section in self.section if section.after is None]
        for index, parent in enumerate(tree):
            fed = [s for s in self.section if s.after is not None and str(s.after) == parent.name]
            tree += [Placed(str(section.name), section, index, parent.end_km, parent.end_s) for section in fed]
        if island := sorted(set(names) - {placed.name for placed in tree}):
            raise ValueError(f"sections {', '.join(island)} are an island: no path leads to them from the bus")
        return tree


def plain_line(velocity_km_per_s: float, source: str) -> Feeder:
    """The longest single section that is allowed, for turning time into distance when no feeder is described."""
    if not 50_000 <= velocity_km_per_s <= 300_000:
        raise InputError(source, "it must be from 50000 to 300000 km/s")
    return Feeder([Section("", 0.499 * MAX_ROUND_TRIP_S * velocity_km_per_s, velocity_km_per_s=velocity_km_per_s)])
