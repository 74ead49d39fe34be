"""The settings file as a whole."""

from functools import cache
from pathlib import Path
from typing import Any, Literal

from msgspec import NODEFAULT, field, structs

from host_sim.files import toml_file
from host_sim.settings.board import Trim, Trip
from host_sim.settings.feeder import BrokenConductor, EarthFault, Frequency, NegativeSequence, Voltage
from host_sim.settings.inputs import Channels, Inputs, RemoteRecords, System
from host_sim.settings.line import BareLine, Limiter, Line, ParallelLine, RemoteSource, SeriesCapacitor, check_together
from host_sim.settings.locator import InstrumentErrors, Locator
from host_sim.settings.process_bus import ProcessBus
from host_sim.settings.protection import Detector, Distance, Measure, Overcurrents
from host_sim.settings.scheme import BreakerFailure, Contacts, OutOfStep, Permissive, Reclose
from host_sim.settings.slope import SlopeTable
from host_sim.settings.towers import Towers
from host_sim.settings.transformer import Differential, Transformer
from host_sim.settings.waves import Waves

VERSION = 1
_COMMON = ("version", "system", "inputs", "channels", "trip", "trim", "process_bus")
_TRANSFORMER = ("transformer", "differential")
_ELEMENTS = ("overcurrent", "earth_fault", "voltage", "frequency", "negative_sequence", "broken_conductor")
_FEEDER = (*_ELEMENTS, "measure", "detector", "reclose", "breaker_failure", "contacts")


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
    earth_fault: EarthFault | None = None
    voltage: Voltage | None = None
    frequency: Frequency | None = None
    negative_sequence: NegativeSequence | None = None
    broken_conductor: BrokenConductor | None = None
    process_bus: ProcessBus = field(default_factory=ProcessBus)
    waves: Waves = field(default_factory=Waves)

    def __post_init__(self) -> None:
        if not 1 <= self.version <= VERSION:
            raise ValueError(f"this release reads settings of version {VERSION}, not {self.version}")
        given = {name for name, default in _defaults().items() if getattr(self, name) != default}
        self._check_plant(given)
        if self.line and self.towers:
            self.towers.check_against(self.line.total_km)
        self.trim.check_against(is_transformer=self.transformer is not None)
        self.process_bus.check_against(is_transformer=self.transformer is not None)
        self._check_scheme()
        usable = {"line": given - {*_TRANSFORMER}, "feeder": {*_FEEDER}, "transformer": {*_TRANSFORMER}}[self.kind]
        if name := min(given - usable - {*_COMMON}, default=None):
            needs = ": it needs [line]" if self.kind == "feeder" and name not in _TRANSFORMER else ""
            raise ValueError(f"[{name}] has no effect on a {self.kind} relay{needs}")
        self._check_core_balance()

    def _check_plant(self, given: set[str]) -> None:
        if self.line and self.transformer or not given & {"line", "transformer", *_ELEMENTS}:
            raise ValueError(
                "give one of the tables [line] and [transformer], or a feeder relay's, such as [overcurrent.phase]"
            )
        if self.line:
            check_together(self.line, self.inputs, self.remote_source, self.parallel_line, self.series_capacitor)

    @property
    def kind(self) -> Literal["line", "feeder", "transformer"]:
        return "transformer" if self.transformer else "line" if self.line else "feeder"

    @property
    def has_vts(self) -> bool:
        """A feeder relay has them if its settings use or name them."""
        channels, overcurrents = self.channels, (self.overcurrent.phase, self.overcurrent.ground)
        is_directional = any(table and table.direction != "both" for table in overcurrents)
        is_named = self.inputs.vt_ratio or channels.va is not None or channels.vab is not None
        is_used = self.line or self.earth_fault or self.voltage or self.frequency or is_directional
        return self.transformer is None and bool(is_named or is_used)

    @property
    def watches_neutral(self) -> bool:
        """Whether the relay follows the zero sequence on its own, for which a core-balance CT serves."""
        return self.has_vts and (self.earth_fault is not None or not self.system.is_solid)

    def _check_core_balance(self) -> None:
        inputs, channels = self.inputs, self.channels
        if not (inputs.core_balance_ratio or inputs.core_balance_full_scale_a or channels.i_residual is not None):
            return
        if self.parallel_line or channels.in_parallel is not None:
            raise ValueError("one input takes either a core-balance CT or a parallel circuit's current, not both")
        if not self.watches_neutral:
            raise ValueError(
                "a core-balance CT has no effect without [earth_fault], or VTs and an earthing in [system]"
            )

    @property
    def has_far_end_in_record(self) -> bool:
        return bool(self.remote_records and self.remote_records.same_record)

    def _check_scheme(self) -> None:
        zone2, reclose, trip = self.distance.zone2, self.reclose, self.trip
        if self.permissive and not (zone2.enabled and zone2.direction == "forward" and (zone2.reach_pu or 2) > 1):
            raise ValueError("[permissive] needs a zone 2 that is enabled, forward, and reaches beyond the line")
        if self.permissive and self.distance.zone1.direction != "forward":
            raise ValueError("[permissive] needs a zone 1 that looks forward")
        for dead_s in (reclose.single_pole_s, *reclose.shots_s) if reclose else ():
            if dead_s and dead_s < trip.minimum_s + 0.05:
                raise ValueError(f"a dead time in [reclose] must outlast [trip] minimum_s, {trip.minimum_s:g}, by 0.05")
        if self.breaker_failure and self.breaker_failure.delay_s >= trip.seal_in_s:
            raise ValueError(f"[breaker_failure] delay_s must be less than [trip] seal_in_s, {trip.seal_in_s:g}")


class BareSettings(Settings, frozen=True):
    """Enough for travelling waves: a line that need have only its length."""

    line: BareLine | None = None

    def _check_plant(self, given: set[str]) -> None:
        if not self.line or self.transformer:
            raise ValueError("travelling waves need a line: give its length_km in [line]")


@cache
def _defaults() -> dict[str, Any]:
    return {
        f.name: f.default if f.default_factory is NODEFAULT else f.default_factory() for f in structs.fields(Settings)
    }


def load(path: Path, table: type[Settings] = Settings) -> Settings:
    return _with_tower_file(toml_file.load(path, table), Path(path).parent)


def convert(data: dict[str, Any], source: str, folder: Path, table: type[Settings] = Settings) -> Settings:
    """Settings from plain data. `source` names them in a message, and a relative path starts from `folder`."""
    return _with_tower_file(toml_file.convert(data, table, source), folder)


def _with_tower_file(settings: Settings, folder: Path) -> Settings:
    if not (settings.line and settings.towers and settings.towers.file):
        return settings
    from host_sim.settings import tower_file

    return structs.replace(settings, towers=tower_file.read(settings.towers, folder, settings.line.total_km))
