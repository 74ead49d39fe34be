"""An overhead line's conductors and where the towers hold them, as a TOML file gives them."""

import cmath
import math
from dataclasses import dataclass
from itertools import combinations
from typing import Annotated, Literal

from msgspec import Meta

from host_sim.errors import listing
from host_sim.files.toml_file import NonNegative, Positive, Table

Offset = Annotated[float, Meta(ge=-100, le=100)]
Height = Annotated[float, Meta(gt=0, le=500)]
Millimetres = Annotated[float, Meta(ge=0.5, le=200)]


@dataclass(frozen=True)
class Wire:
    """`place_m` is the offset plus j times the mean height. `phase` counts on through the circuits; None is earthed."""

    name: str
    phase: int | None
    place_m: complex
    radius_m: float
    gmr_m: float
    resistance_ohm_per_km: float


class Conductor(Table, frozen=True):
    name: str
    diameter_mm: Millimetres
    resistance_ohm_per_km: Annotated[float, Meta(ge=0, le=1000)]  # at power frequency and working temperature
    gmr_mm: Annotated[float, Meta(ge=1e-30)] | None = None  # that of a steel wire is minute

    def __post_init__(self) -> None:
        if self.gmr_mm and self.gmr_mm > self.diameter_mm / 2:
            raise ValueError("gmr_mm cannot exceed half of diameter_mm")

    def wire(self, name: str, phase: int | None, place_m: complex) -> Wire:
        radius_m = self.diameter_mm / 2000
        gmr_m = self.gmr_mm / 1000 if self.gmr_mm else radius_m * math.exp(-1 / 4)  # a solid round wire's
        return Wire(name, phase, place_m, radius_m, gmr_m, self.resistance_ohm_per_km)


class Circuit(Table, frozen=True):
    conductor: str
    x_m: tuple[Offset, Offset, Offset]
    height_m: tuple[Height, Height, Height]
    sag_m: NonNegative = 0.0
    bundle: Annotated[int, Meta(ge=1, le=8)] = 1
    bundle_spacing_m: Annotated[float, Meta(gt=0, le=2)] | None = None

    def __post_init__(self) -> None:
        if (self.bundle > 1) != (self.bundle_spacing_m is not None):
            raise ValueError("a bundle needs both bundle (2 or more) and bundle_spacing_m")

    def bundle_offsets_m(self) -> list[complex]:
        """The corners of a regular polygon that lies on one of its sides."""
        if self.bundle_spacing_m is None:
            return [0]
        half = math.pi / self.bundle
        radius_m = self.bundle_spacing_m / 2 / math.sin(half)
        return [cmath.rect(radius_m, (2 * k + 1) * half - math.pi / 2) for k in range(self.bundle)]


class EarthWire(Table, frozen=True):
    conductor: str
    x_m: Offset
    height_m: Height
    sag_m: NonNegative = 0.0


class Tower(Table, frozen=True):
    frequency_hz: Annotated[float, Meta(ge=10, le=1000)]
    length_km: Positive
    conductor: list[Conductor]
    circuit: Annotated[list[Circuit], Meta(min_length=1, max_length=2)]
    earth_wire: Annotated[list[EarthWire], Meta(max_length=8)] = []
    earth_resistivity_ohm_m: Annotated[float, Meta(ge=0.1, le=1e5)] = 100.0
    version: Literal[1] = 1

    def __post_init__(self) -> None:
        wires = self.wires()
        for wire in wires:
            if wire.place_m.imag <= wire.radius_m:
                raise ValueError(f"{wire.name} sags to the ground")
        for one, other in combinations(wires, 2):
            if abs(one.place_m - other.place_m) <= one.radius_m + other.radius_m:
                touched = "another wire of its bundle" if one.name == other.name else other.name
                raise ValueError(f"{one.name} touches {touched}")

    def wires(self) -> list[Wire]:
        wires = []
        for number, circuit in enumerate(self.circuit):
            conductor = self._conductor(circuit.conductor)
            for phase, (x_m, height_m) in enumerate(zip(circuit.x_m, circuit.height_m, strict=True)):
                name = f"phase {'ABC'[phase]} of circuit {number + 1}"
                centre_m = _mean_place(name, x_m, height_m, circuit.sag_m)
                wires += [conductor.wire(name, 3 * number + phase, centre_m + m) for m in circuit.bundle_offsets_m()]
        for number, earth in enumerate(self.earth_wire, 1):
            name = f"earth wire {number}"
            place_m = _mean_place(name, earth.x_m, earth.height_m, earth.sag_m)
            wires.append(self._conductor(earth.conductor).wire(name, None, place_m))
        return wires

    def _conductor(self, name: str) -> Conductor:
        names = [conductor.name for conductor in self.conductor]
        if names.count(name) != 1:
            raise ValueError(f'exactly one [[conductor]] must be named "{name}"; they are {listing(names)}')
        return self.conductor[names.index(name)]


def _mean_place(name: str, x_m: float, height_m: float, sag_m: float) -> complex:
    """A span is a parabola, whose mean height is two thirds of the sag below the towers."""
    if sag_m >= height_m:
        raise ValueError(f"{name} sags to the ground")
    return complex(x_m, height_m - 2 * sag_m / 3)
