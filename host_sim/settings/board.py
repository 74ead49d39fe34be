"""The tables `[trip]`, for the trip output, and `[trim]`, for a board's own inputs."""

from typing import Annotated

from msgspec import Meta, structs

from firmware.core.trip import MINIMUM_MS, SEAL_IN_MS
from host_sim.files.toml_file import Table

MOST_GAIN_ERROR = 0.1
MOST_PHASE_DEG = 4.0  # more is a wiring fault, and the two-point filter that trims it would distort harmonics

Correction = tuple[float, float]  # the gain to multiply by, and the degrees to advance by


class Trip(Table, frozen=True):
    minimum_s: Annotated[float, Meta(ge=0, le=10)] = MINIMUM_MS / 1000
    seal_in_s: Annotated[float, Meta(ge=0.1, le=10)] = SEAL_IN_MS / 1000

    def __post_init__(self) -> None:
        if self.minimum_s >= self.seal_in_s:
            raise ValueError(f"minimum_s must be less than seal_in_s, which is {self.seal_in_s:g}")


class Trim(Table, frozen=True):
    va: Correction | None = None
    vb: Correction | None = None
    vc: Correction | None = None
    ia: Correction | None = None
    ib: Correction | None = None
    ic: Correction | None = None
    in_parallel: Correction | None = None
    ia2: Correction | None = None
    ib2: Correction | None = None
    ic2: Correction | None = None
    i_residual: Correction | None = None

    def __post_init__(self) -> None:
        for role, correction in self.given().items():
            if not is_within_reach(correction):
                raise ValueError(
                    f"{role} is [gain, degrees], with a gain from {1 - MOST_GAIN_ERROR:g} to {1 + MOST_GAIN_ERROR:g} "
                    f"and at most {MOST_PHASE_DEG:g} degrees, not [{correction[0]:g}, {correction[1]:g}]"
                )

    def given(self) -> dict[str, Correction]:
        return {role: correction for role, correction in structs.asdict(self).items() if correction}

    def check_against(self, is_transformer: bool) -> None:
        for role in self.given():
            if role not in ("ia", "ib", "ic") and role.endswith("2") != is_transformer:
                raise ValueError(f"[trim] {role} is no input of a {'transformer' if is_transformer else 'line'} relay")


def is_within_reach(correction: Correction) -> bool:
    return 1 - MOST_GAIN_ERROR <= correction[0] <= 1 + MOST_GAIN_ERROR and abs(correction[1]) <= MOST_PHASE_DEG
