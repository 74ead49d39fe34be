"""The settings file as a whole."""

from functools import cache
from pathlib import Path
from typing import Any

from msgspec import NODEFAULT, field, structs

from host_sim.files import toml_file
from host_sim.settings.board import Trim, Trip
from host_sim.settings.inputs import Channels, Inputs, RemoteRecords, System
from host_sim.settings.line import (
    InstrumentErrors,
    Limiter,
    Line,
    Locator,
    ParallelLine,
    RemoteSource,
    SeriesCapacitor,
    check_together,
)
from host_sim.settings.protection import Detector, Distance, Measure, Overcurrents
from host_sim.settings.scheme import BreakerFailure, Contacts, OutOfStep, Permissive, Reclose
from host_sim.settings.slope import SlopeTable
from host_sim.settings.towers import Towers
from host_sim.settings.transformer import Differential, Transformer

VERSION = 1
_COMMON = ("version", "system", "inputs", "channels", "trip", "trim")
_TRANSFORMER_ONLY = ("transformer", "differential")


class Settings(toml_file.Table, frozen=True):
    version: int = VERSION
    system: System = field(default_factory=System)
    inputs: Inputs = field(default_factory=Inputs)
    channels: Channels = field(default_factory=Channels)
    remote_channels: Channels = field(default_factory=Channels)
    remote_records: RemoteRecords | None = None
    line: Line | None = None
    remote_source: RemoteSource | None = None
    parallel_line: ParallelLine | None = None
    series_capacitor: SeriesCapacitor | None = None
    limiter: Limiter | None = None
    locator: Locator = field(default_factory=Locator)
    instrument_errors: InstrumentErrors = field(default_factory=InstrumentErrors)
    slope_table: SlopeTable | None = None
    towers: Towers | None = None
    measure: Measure = field(default_factory=Measure)
    detector: Detector = field(default_factory=Detector)
    distance: Distance = field(default_factory=Distance)
    overcurrent: Overcurrents = field(default_factory=Overcurrents)
    permissive: Permissive | None = None
    reclose: Reclose | None = None
    breaker_failure: BreakerFailure | None = None
    out_of_step: OutOfStep | None = None
    contacts: Contacts = field(default_factory=Contacts)
    transformer: Transformer | None = None
    differential: Differential = field(default_factory=Differential)
    trip: Trip = field(default_factory=Trip)
    trim: Trim = field(default_factory=Trim)

    def __post_init__(self) -> None:
        if not 1 <= self.version <= VERSION:
            raise ValueError(f"this release reads settings of version {VERSION}, not {self.version}")
        if (self.line is None) == (self.transformer is None):
            raise ValueError("give one of the tables [line] and [transformer]")
        if self.line:
            check_together(self.line, self.inputs, self.remote_source, self.parallel_line, self.series_capacitor)
        if self.line and self.towers:
            self.towers.check_against(self.line.total_km)
        self.trim.check_against(is_transformer=self.transformer is not None)
        self._check_scheme()
        kind = "transformer" if self.transformer else "line"
        for name, default in _defaults().items():
            is_for = kind if name in _COMMON else "transformer" if name in _TRANSFORMER_ONLY else "line"
            if is_for != kind and getattr(self, name) != default:
                raise ValueError(f"[{name}] has no effect on a {kind} relay")

    @property
    def has_far_end_in_record(self) -> bool:
        return bool(self.remote_records and self.remote_records.same_record)

    def _check_scheme(self) -> None:
        zone2, reclose, trip = self.distance.zone2, self.reclose, self.trip
        if self.permissive and not (zone2.enabled and zone2.direction == "forward" and (zone2.reach_pu or 2) > 1):
            raise ValueError("[permissive] needs a zone 2 that is enabled, forward, and reaches beyond the line")
        if self.permissive and self.distance.zone1.direction != "forward":
            raise ValueError("[permissive] needs a zone 1 that looks forward")
        for dead_s in (reclose.single_pole_s, reclose.three_pole_s) if reclose else ():
            if dead_s and dead_s < trip.minimum_s + 0.05:
                raise ValueError(f"a dead time in [reclose] must outlast [trip] minimum_s, {trip.minimum_s:g}, by 0.05")
        if self.breaker_failure and self.breaker_failure.delay_s >= trip.seal_in_s:
            raise ValueError(f"[breaker_failure] delay_s must be less than [trip] seal_in_s, {trip.seal_in_s:g}")


@cache
def _defaults() -> dict[str, Any]:
    return {
        f.name: f.default if f.default_factory is NODEFAULT else f.default_factory() for f in structs.fields(Settings)
    }


def load(path: Path) -> Settings:
    return _with_tower_file(toml_file.load(path, Settings), Path(path).parent)


def convert(data: dict[str, Any], source: str, folder: Path) -> Settings:
    """Settings from plain data. `source` names them in a message, and a relative path starts from `folder`."""
    return _with_tower_file(toml_file.convert(data, Settings, source), folder)


def _with_tower_file(settings: Settings, folder: Path) -> Settings:
    if not (settings.line and settings.towers and settings.towers.file):
        return settings
    from host_sim.settings import tower_file

    return structs.replace(settings, towers=tower_file.read(settings.towers, folder, settings.line.total_km))
