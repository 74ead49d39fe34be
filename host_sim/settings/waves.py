"""The `[waves]` table, for travelling-wave records."""

from typing import Annotated

from msgspec import Meta

from host_sim.files.toml_file import Positive, Table
from host_sim.settings.inputs import Reference

Microseconds = Annotated[float, Meta(ge=0, le=100)]
Phases = tuple[Reference, Reference, Reference]


class Waves(Table, frozen=True):
    travel_time_us: Positive | None = None
    cable_delay_us: tuple[Microseconds, Microseconds] = (0.0, 0.0)  # this end's, and the far end's
    clock_error_us: Microseconds = 1.0
    channels: Phases | None = None
    remote_channels: Phases | None = None
