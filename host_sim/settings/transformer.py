"""The tables of a transformer relay."""

import math
import re
from typing import Annotated, Literal

from msgspec import Meta

from host_sim.files.toml_file import Table

_VECTOR_GROUP = re.compile(r"([YZ]N?|D)\s*([YZ]N?|D|A)\s*-?([0-9]{1,2})(?:\s*\+\s*D)?", re.IGNORECASE | re.ASCII)

_Kilovolts = Annotated[float, Meta(ge=0.01, le=2000)]
_Percent = Annotated[float, Meta(ge=5, le=200)]
_HarmonicPercent = Annotated[float, Meta(ge=0, le=100)]


class Transformer(Table, frozen=True):
    """A two-winding transformer's nameplate. The first voltage is that of the winding on `ia`, `ib` and `ic`."""

    power_mva: Annotated[float, Meta(ge=1e-4, le=1e4)]
    voltage_kv: tuple[_Kilovolts, _Kilovolts]
    vector_group: str

    def __post_init__(self) -> None:
        _parse(self.vector_group)

    @property
    def rated_a(self) -> tuple[float, float]:
        """Each winding's rated line current, rms."""
        first, second = (1000 * self.power_mva / (math.sqrt(3) * kv) for kv in self.voltage_kv)
        return first, second

    @property
    def shifts_deg(self) -> tuple[int, int]:
        """How far to advance each winding's positive sequence to line the two up.

        A delta winding is left as it is, so that each phase's differential current belongs to one limb.
        """
        high_is_delta, low_is_delta, clock = _parse(self.vector_group)
        high, low = (-30 * clock, 0) if low_is_delta and not high_is_delta else (0, 30 * clock)
        return (high, low) if self.voltage_kv[0] >= self.voltage_kv[1] else (low, high)


def _parse(vector_group: str) -> tuple[bool, bool, int]:
    """Whether the high- and low-voltage windings are deltas, and by how many hours the low side lags."""
    match = _VECTOR_GROUP.fullmatch(vector_group.strip())
    if not match or int(match[3]) > 12:
        raise ValueError(f'vector_group {vector_group[:40]!r} is not a two-winding group such as "Dyn1" or "YNd11"')
    high, low, clock = match[1][0].upper(), match[2][0].upper(), int(match[3]) % 12
    is_odd = (high == "Y") != (low in "YA")
    if clock % 2 != is_odd:
        raise ValueError(
            f"vector_group {vector_group!r} cannot exist: its number must be {'odd' if is_odd else 'even'}"
        )
    return high == "D", low == "D", clock


class Differential(Table, frozen=True):
    """Elements 87R and 87U. Currents are per unit of the transformer's rating."""

    filter: Literal["prony", "cosine"] = "prony"
    characteristic: Literal["slope", "alpha"] = "slope"
    restraint: Literal["sum", "difference", "maximum"] = "sum"
    restraint_factor: Annotated[float, Meta(ge=0.25, le=1)] = 0.5
    pickup_pu: Annotated[float, Meta(ge=0.05, le=2)] = 0.25
    slope1_percent: _Percent = 25
    slope2_percent: _Percent = 60
    breakpoint_pu: Annotated[float, Meta(ge=0, le=30)] = 2
    alpha_radius: Annotated[float, Meta(ge=1.1, le=10)] = 2
    alpha_angle_deg: Annotated[float, Meta(ge=30, le=270)] = 90
    unrestrained_pu: Annotated[float, Meta(ge=0, le=40)] = 8
    second_harmonic_percent: _HarmonicPercent = 15
    fifth_harmonic_percent: _HarmonicPercent = 35
    cross_blocking: bool = True
    through_fault_pu: Annotated[float, Meta(ge=0, le=30)] = 2
    interference_pu: Annotated[float, Meta(ge=0, le=30)] = 2.5

    def __post_init__(self) -> None:
        if self.slope2_percent < self.slope1_percent:
            raise ValueError(f"slope2_percent ({self.slope2_percent:g}) is under slope1_percent")
        if 0 < self.unrestrained_pu <= self.pickup_pu:
            raise ValueError("unrestrained_pu must be over pickup_pu, or 0 to turn 87U off")
        if 0 < self.through_fault_pu < 1.2:
            raise ValueError("through_fault_pu must be 1.2 or more, so that load is no fault, or 0 to turn it off")
        factor = 1 if self.restraint == "maximum" else self.restraint_factor
        if self.characteristic == "slope" and self.slope2_percent * factor >= 100:
            raise ValueError(
                f"slope2_percent must be under {100 / factor:g} with this restraint, "
                "or a fault fed from one side may never trip"
            )
