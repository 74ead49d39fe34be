"""`[slope_table]`: the study behind slope compensation, as `microrelay calibrate` writes it."""

from itertools import pairwise
from typing import Annotated

from msgspec import Meta

from host_sim.files.toml_file import NonNegative, Positive, Table

# The table lives in the board's memory, at about 20 bytes a number.
MAX_POSITIONS = 12
MAX_RESISTANCES = 6


class Magnitudes(Table, frozen=True):
    """The faulted loop's primary rms magnitudes: a row for each position, a column for each resistance."""

    voltage_v: list[list[Positive]]
    current_a: list[list[Positive]]


class SlopeTable(Table, frozen=True):
    positions_pu: Annotated[list[NonNegative], Meta(min_length=2, max_length=MAX_POSITIONS)]
    resistances_ohm: Annotated[list[Positive], Meta(min_length=2, max_length=MAX_RESISTANCES)]
    ground: Magnitudes | None = None
    phase: Magnitudes | None = None
    phase_ground: Magnitudes | None = None
    three_phase: Magnitudes | None = None

    def __post_init__(self) -> None:
        for name, values in ("positions_pu", self.positions_pu), ("resistances_ohm", self.resistances_ohm):
            if any(b <= a for a, b in pairwise(values)):
                raise ValueError(f"{name} must rise")
        shape = [len(self.resistances_ohm)] * len(self.positions_pu)
        for name, part in self.classes().items():
            if any([len(row) for row in rows] != shape for rows in (part.voltage_v, part.current_a)):
                raise ValueError(f"{name} needs a row for each position, with a number for each resistance")

    def classes(self) -> dict[str, Magnitudes]:
        """The kinds of fault that the table covers."""
        names = "ground", "phase", "phase_ground", "three_phase"
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}
