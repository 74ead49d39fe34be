"""The tables of a line relay's scheme. Each function is on when its table is there."""

from typing import Annotated, Literal

from msgspec import Meta

from firmware.line.scheme.recloser import MOST_SHOTS
from host_sim.files.toml_file import Positive, Table
from host_sim.settings.inputs import Reference

DeadTime = Annotated[float, Meta(ge=0.2, le=600)]
Reclosed = Literal["21Z1", "21Z2", "21Z3", "POTT", "67G", "67P", "50P", "50G", "51P", "51G", "67N", "46"]


class Reclose(Table, frozen=True):
    single_pole_s: Annotated[float, Meta(ge=0.2, le=5)] | None = None
    three_pole_s: DeadTime | Annotated[tuple[DeadTime, ...], Meta(min_length=1, max_length=MOST_SHOTS)] | None = None
    reclaim_s: DeadTime = 15.0
    close_pulse_s: Annotated[float, Meta(ge=0.05, le=2)] = 0.2
    elements: Annotated[tuple[Reclosed, ...], Meta(min_length=1)] | None = None

    def __post_init__(self) -> None:
        if self.single_pole_s is None and self.three_pole_s is None:
            raise ValueError("give a dead time: single_pole_s, three_pole_s or both")

    @property
    def shots_s(self) -> tuple[float, ...]:
        """The three-pole dead times in turn."""
        given = self.three_pole_s or ()
        return given if isinstance(given, tuple) else (given,)


class BreakerFailure(Table, frozen=True):
    delay_s: Annotated[float, Meta(ge=0.06, le=2)] = 0.15
    pickup_a: Positive | None = None


class Permissive(Table, frozen=True):
    pickup_a: Positive | None = None
    guard_s: Annotated[float, Meta(ge=0.04, le=1)] = 0.1
    echo: bool = False


class OutOfStep(Table, frozen=True):
    reach_pu: Annotated[float, Meta(ge=0.1, le=5)] = 1.0


class Contacts(Table, frozen=True):
    """The status channels that a replay takes its contact inputs from."""

    closed: Reference | tuple[Reference, Reference, Reference] | None = None
    receive: Reference | None = None
    block_reclose: Reference | None = None
    invert: tuple[Literal["closed", "receive", "block_reclose"], ...] = ()
