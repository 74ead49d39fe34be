"""The tables of a scenario that describe one end of the line: `[local.*]` and `[remote.*]`."""

import math
from typing import Annotated, Literal

from msgspec import Meta, field

from host_sim.files.toml_file import NonNegative, Positive, Table

Ohms = tuple[NonNegative, NonNegative]
Degrees = Annotated[float, Meta(ge=-360, le=360)]
Exponent = Annotated[float, Meta(ge=1, le=60)]
Seconds = Annotated[float, Meta(ge=0, le=3600)]
Milliseconds = Annotated[float, Meta(ge=0, le=1000)]
Poles = Literal["A", "B", "C", "AB", "BC", "CA", "ABC"]
Remanence = Annotated[float, Meta(ge=-0.9, le=0.9)]


class Swing(Table, frozen=True):
    """The source's angle leaves its steady value at `start_s`, to swing out and back or to slip poles."""

    start_s: Seconds = 0.1
    peak_deg: Degrees | None = None
    period_s: Annotated[float, Meta(ge=0.05, le=100)] = 1.0
    slip_hz: Annotated[float, Meta(ge=-10, le=10)] | None = None
    ramp_s: Annotated[float, Meta(ge=0.001, le=100)] = 0.3

    def __post_init__(self) -> None:
        if (self.peak_deg is None) == (self.slip_hz is None):
            raise ValueError("give one of peak_deg, for a stable swing, and slip_hz, for a pole slip")


class Sag(Table, frozen=True):
    """The source's voltage steps to this share of itself, which is above 1 for a swell."""

    voltage_pu: Annotated[float, Meta(ge=0, le=3)]
    start_s: Seconds = 0.1
    duration_s: Positive | None = None


class Source(Table, frozen=True):
    z1_ohm: Ohms
    z0_ohm: Ohms | None = None
    voltage_pu: Annotated[float, Meta(gt=0, le=10)] = 1.0
    angle_deg: Degrees = 0.0
    eddy_loss: Annotated[float, Meta(ge=0, le=0.9)] = 0.05
    swing: Swing | None = None
    sag: Sag | None = None

    def __post_init__(self) -> None:
        for key, ohms in ("z1_ohm", self.z1_ohm), ("z0_ohm", self.z0_ohm):
            if ohms is not None and max(ohms) < 1e-6:
                raise ValueError(f"{key} is a zero impedance, which would feed an infinite current into a fault")

    @property
    def admittances(self) -> tuple[complex, complex]:
        """Of the positive and the zero sequence. Z0 defaults to Z1."""
        return 1 / complex(*self.z1_ohm), 1 / complex(*(self.z0_ohm or self.z1_ohm))


class Inverter(Table, frozen=True):
    """A grid-following plant behind an earthed transformer. Per-unit values are of its rating."""

    power_mw: Annotated[float, Meta(ge=0, le=1e4)]
    rating_mva: Annotated[float, Meta(ge=0.01, le=1e4)] | None = None
    limit_pu: Annotated[float, Meta(ge=1, le=2)] = 1.2
    gain: Annotated[float, Meta(ge=0, le=4)] = 2.0
    negative_sequence: bool = False
    transformer_pu: Annotated[float, Meta(ge=0.02, le=1e4)] = 0.12
    ride_through_s: Annotated[float, Meta(ge=0.02, le=3600)] = 0.15

    def __post_init__(self) -> None:
        if self.mva < 0.01:
            raise ValueError("a plant that exports nothing needs a rating_mva")
        if self.power_mw > self.mva:
            raise ValueError("power_mw is more than rating_mva")

    @property
    def mva(self) -> float:
        return self.rating_mva or self.power_mw


class Load(Table, frozen=True):
    power_mw: NonNegative
    reactive_mvar: Annotated[float, Meta(ge=-1e6, le=1e6)] = 0.0
    grounded: bool = True
    on_s: Seconds = 0.0
    off_s: Seconds | None = None

    def __post_init__(self) -> None:
        if max(self.power_mw, abs(self.reactive_mvar)) < 1e-6:
            raise ValueError("the load draws no power: give power_mw or reactive_mvar, or leave the table out")
        if self.off_s is not None and self.off_s <= self.on_s:
            raise ValueError("off_s must come after on_s")


class Harmonic(Table, frozen=True):
    order: Annotated[float, Meta(ge=0.01, le=100)] | None = None
    frequency_hz: Annotated[float, Meta(ge=0.5, le=6000)] | None = None
    voltage_percent: Annotated[float, Meta(ge=0, le=1000)] = 0.0
    current_a: NonNegative = 0.0
    angle_deg: Degrees = 0.0

    def __post_init__(self) -> None:
        if (self.order is None) == (self.frequency_hz is None):
            raise ValueError("give one of order and frequency_hz")
        if not (self.voltage_percent or self.current_a):
            raise ValueError("give voltage_percent or current_a")

    def hz(self, fundamental_hz: float) -> float:
        return self.frequency_hz or (self.order or 1) * fundamental_hz


class Reactor(Table, frozen=True):
    mvar: Annotated[float, Meta(ge=0.01, le=1e4)]
    neutral_ohm: NonNegative = 0.0
    x_over_r: Annotated[float, Meta(ge=1, le=1e4)] = 300.0


class Transformer(Table, frozen=True):
    """An unloaded transformer with a grounded star towards the line."""

    power_mva: Annotated[float, Meta(ge=0.01, le=1e4)]
    side: Literal["bus", "line"] = "line"
    on_s: Seconds = 0.0
    knee_pu: Annotated[float, Meta(ge=1, le=2)] = 1.2
    saturated_pu: Annotated[float, Meta(ge=0.05, le=5)] = 0.3
    resistance_pu: Annotated[float, Meta(ge=0, le=0.2)] = 0.004
    remanence_pu: tuple[Remanence, Remanence, Remanence] = (0.0, 0.0, 0.0)
    delta: bool = False


class Switching(Table, frozen=True):
    time_s: Seconds
    action: Literal["open", "close"]
    poles: Poles = "ABC"
    circuit: Literal["line", "parallel"] = "line"


class Breaker(Table, frozen=True):
    clear_cycles: Positive = 4.0
    dead_time_s: Positive | None = None
    single_pole: bool = False
    close_s: Seconds = 0.0
    open_s: Seconds | None = None
    scatter_ms: tuple[Milliseconds, Milliseconds, Milliseconds] = (0.0, 0.0, 0.0)
    trip_ms: Milliseconds = 25.0
    close_ms: Milliseconds = 60.0
    backup_ms: Milliseconds = 40.0
    stuck: Poles | None = None
    switching: Annotated[tuple[Switching, ...], Meta(max_length=32)] = ()

    def __post_init__(self) -> None:
        if self.scheduled("line") and (self.dead_time_s or self.single_pole):
            raise ValueError("switching takes the place of dead_time_s and single_pole: give one or the other")
        if self.open_s is not None and self.close_s > 0 and self.open_s <= self.close_s:
            raise ValueError("open_s must come after close_s")

    def scheduled(self, circuit: str) -> list[Switching]:
        return [move for move in self.switching if move.circuit == circuit]

    @property
    def starts_closed(self) -> bool:
        return self.close_s == 0 and self.open_s != 0


class CurrentTransformer(Table, frozen=True):
    ratio: tuple[Annotated[float, Meta(ge=1, le=1e5)], Annotated[float, Meta(ge=0.1, le=10)]] = (1200.0, 5.0)
    knee_v: Annotated[float, Meta(ge=1, le=1e5)] | None = None
    burden_ohm: Positive = 2.0
    exponent: Exponent = 22.0
    remanence_pu: Remanence = 0.0


class CoreBalance(Table, frozen=True):
    ratio: tuple[Annotated[float, Meta(ge=1, le=1e5)], Annotated[float, Meta(ge=0.1, le=10)]] = (50.0, 1.0)
    angle_deg: Annotated[float, Meta(ge=0, le=20)] = 0.0  # by which its magnetising current makes it lead


class VoltageTransformer(Table, frozen=True):
    secondary_v: Annotated[float, Meta(ge=1, le=1000)] = 115.0
    side: Literal["bus", "line", "none"] = "bus"
    capacitive: bool = False
    capacitance_nf: Annotated[float, Meta(ge=10, le=1000)] = 100.0
    intermediate_kv: Annotated[float, Meta(ge=1, le=30)] = 8.0
    burden_va: Annotated[float, Meta(ge=1, le=1000)] = 100.0
    suppression: Literal["active", "passive"] = "active"
    fuse_s: Seconds | None = None
    fuse_phases: Poles = "A"

    def blown_s(self, phase: int) -> float:
        return math.inf if self.fuse_s is None or "ABC"[phase] not in self.fuse_phases else self.fuse_s


class Recorder(Table, frozen=True):
    rate_hz: Annotated[float, Meta(ge=400, le=10_000_000)] | None = None
    noise_percent: Annotated[float, Meta(ge=0, le=100)] = 0.0
    start_s: Seconds = 0.0
    clock_error_s: Annotated[float, Meta(ge=-86400, le=86400)] = 0.0


class Terminal(Table, frozen=True):
    source: Source | None = None
    inverter: Inverter | None = None
    load: Annotated[tuple[Load, ...], Meta(max_length=12)] = ()
    harmonic: Annotated[tuple[Harmonic, ...], Meta(max_length=50)] = ()
    reactor: Reactor | None = None
    transformer: Transformer | None = None
    breaker: Breaker = field(default_factory=Breaker)
    ct: CurrentTransformer = field(default_factory=CurrentTransformer)
    core_balance: CoreBalance | None = None
    vt: VoltageTransformer = field(default_factory=VoltageTransformer)
    recorder: Recorder = field(default_factory=Recorder)

    def __post_init__(self) -> None:
        if self.source and self.inverter:
            raise ValueError("an inverter takes the place of the source: give one or the other")
        if self.source is None and any(harmonic.voltage_percent for harmonic in self.harmonic):
            raise ValueError("a harmonic's voltage_percent needs a source at the same end; use current_a")

    @property
    def generates(self) -> bool:
        return bool(self.source or self.inverter)
