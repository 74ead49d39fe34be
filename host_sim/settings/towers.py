"""The `[towers]` table: where each tower stands along the line."""

from itertools import pairwise
from typing import Literal

from host_sim.files.toml_file import NonNegative, Table
from host_sim.settings.line import KM_PER_MILE

MOST_TOWERS = 20_000
LONGEST_NAME = 60
OVERRUN = 1.1  # a surveyed route and a line's nominal length may differ, but not by more than this

Unit = Literal["km", "m", "miles", "feet"]
KM_PER: dict[Unit, float] = {"km": 1.0, "m": 0.001, "miles": KM_PER_MILE, "feet": KM_PER_MILE / 5280}

Place = tuple[str, float]  # a tower's name, and its distance in kilometres


class Towers(Table, frozen=True):
    """A list of [name, distance] pairs, or a CSV file, which `host_sim.settings.schema` reads into such a list."""

    distances_km: tuple[tuple[str | int, NonNegative], ...] | None = None
    distances_miles: tuple[tuple[str | int, NonNegative], ...] | None = None
    from_far_end: bool = False
    file: str | None = None
    name_column: str | None = None
    distance_column: str | None = None
    unit: Unit | None = None

    def __post_init__(self) -> None:
        if sum(source is not None for source in (self.distances_km, self.distances_miles, self.file)) != 1:
            raise ValueError("give one of distances_km, distances_miles and file")
        if self.file is not None:
            if not self.file or not self.file.isprintable():
                raise ValueError("file is not a file's name; put a path that has a backslash in single quotes")
            return
        for key in "name_column", "distance_column", "unit":
            if getattr(self, key) is not None:
                raise ValueError(f"{key} applies only to a file")
        check_list(self._listed())

    def _listed(self) -> list[Place]:
        km_per_unit = KM_PER_MILE if self.distances_miles else 1.0
        pairs = self.distances_km or self.distances_miles or ()
        return [(str(name), distance * km_per_unit) for name, distance in pairs]

    def places(self, length_km: float) -> list[Place]:
        """The towers in order from the relay."""
        places = [(name, length_km - km if self.from_far_end else km) for name, km in self._listed()]
        return sorted(places, key=lambda place: place[1])

    def check_against(self, length_km: float) -> None:
        if self.file is None:
            check_fit(self._listed(), length_km)


def check_list(places: list[Place]) -> None:
    """Raise ValueError unless the towers have names and come in order, from either end. Disorder means a slip."""
    if not 2 <= len(places) <= MOST_TOWERS:
        raise ValueError(f"a tower list has 2 to {MOST_TOWERS:,} towers, not {len(places):,}")
    for number, (name, _) in enumerate(places, 1):
        if not name.strip() or len(name) > LONGEST_NAME:
            raise ValueError(f"tower number {number} in the list needs a name of 1 to {LONGEST_NAME} characters")
    steps = [(second[1] - first[1], first[0], second[0]) for first, second in pairwise(places)]
    rising = sum(1 if step > 0 else -1 for step, _, _ in steps) >= 0
    for step, first, second in steps:
        if step == 0:
            raise ValueError(f"towers {first} and {second} are at the same distance")
        if (step > 0) != rising:
            raise ValueError(f"towers {first} and {second} are out of order: check their distances")


def check_fit(places: list[Place], length_km: float) -> None:
    """Raise ValueError if the distances cannot be those of this line."""
    name, km = max(places, key=lambda place: place[1])
    if km > OVERRUN * length_km:
        raise ValueError(f"tower {name} is at {km:g} km, beyond the line's {length_km:g} km: check the unit")
    if km < 0.002 * length_km:
        raise ValueError(f"all the towers are within {km:g} km of one end of a {length_km:g} km line: check the unit")
