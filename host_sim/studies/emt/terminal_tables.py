"""The tables of a scenario that describe one end of the line: `[local.*]` and `[remote.*]`."""

from typing import Annotated, Literal

from msgspec import Meta, field

from host_sim.files.toml_file import NonNegative, Positive, Table

Ohms = tuple[NonNegative, NonNegative]
Degrees = Annotated[float, Meta(ge=-360, le=360)]
Exponent = Annotated[float, Meta(ge=1, le=60)]
Seconds = Annotated[float, Meta(ge=0, le=3600)]


class Source(Table, frozen=True):
    z1_ohm: Ohms
    z0_ohm: Ohms | None = None
    voltage_pu: Annotated[float, Meta(gt=0, le=10)] = 1.0
    angle_deg: Degrees = 0.0
    eddy_loss: Annotated[float, Meta(ge=0, le=0.9)] = 0.05

    def __post_init__(self) -> None:
        for key, ohms in ("z1_ohm", self.z1_ohm), ("z0_ohm", self.z0_ohm):
            if ohms is not None and max(ohms) < 1e-6:
                raise ValueError(f"{key} is a zero impedance, which would feed an infinite current into a fault")

    @property
    def admittances(self) -> tuple[complex, complex]:
        """Of the positive and the zero sequence. Z0 defaults to Z1."""
        return 1 / complex(*self.z1_ohm), 1 / complex(*(self.z0_ohm or self.z1_ohm))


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


class Breaker(Table, frozen=True):
    clear_cycles: Positive = 4.0
    dead_time_s: Positive | None = None
    single_pole: bool = False
    close_s: Seconds = 0.0
    open_s: Seconds | None = None

    def __post_init__(self) -> None:
        if self.open_s is not None and self.close_s > 0 and self.open_s <= self.close_s:
            raise ValueError("open_s must come after close_s")

    @property
    def starts_closed(self) -> bool:
        return self.close_s == 0 and self.open_s != 0


class CurrentTransformer(Table, frozen=True):
    ratio: tuple[Annotated[float, Meta(ge=1, le=1e5)], Annotated[float, Meta(ge=0.1, le=10)]] = (1200.0, 5.0)
    knee_v: Annotated[float, Meta(ge=1, le=1e5)] | None = None
    burden_ohm: Positive = 2.0
    exponent: Exponent = 22.0
    remanence_pu: Annotated[float, Meta(ge=-0.9, le=0.9)] = 0.0


class VoltageTransformer(Table, frozen=True):
    secondary_v: Annotated[float, Meta(ge=1, le=1000)] = 115.0
    side: Literal["bus", "line"] = "bus"
    capacitive: bool = False
    capacitance_nf: Annotated[float, Meta(ge=10, le=1000)] = 100.0
    intermediate_kv: Annotated[float, Meta(ge=1, le=30)] = 8.0
    burden_va: Annotated[float, Meta(ge=1, le=1000)] = 100.0
    suppression: Literal["active", "passive"] = "active"


class Recorder(Table, frozen=True):
    rate_hz: Annotated[float, Meta(ge=400, le=200_000)] | None = None
    noise_percent: Annotated[float, Meta(ge=0, le=100)] = 0.0
    start_s: Seconds = 0.0
    clock_error_s: Annotated[float, Meta(ge=-86400, le=86400)] = 0.0


class Terminal(Table, frozen=True):
    source: Source | None = None
    load: Annotated[tuple[Load, ...], Meta(max_length=12)] = ()
    harmonic: Annotated[tuple[Harmonic, ...], Meta(max_length=50)] = ()
    breaker: Breaker = field(default_factory=Breaker)
    ct: CurrentTransformer = field(default_factory=CurrentTransformer)
    vt: VoltageTransformer = field(default_factory=VoltageTransformer)
    recorder: Recorder = field(default_factory=Recorder)

    def __post_init__(self) -> None:
        if self.source is None and any(harmonic.voltage_percent for harmonic in self.harmonic):
            raise ValueError("a harmonic's voltage_percent needs a source at the same end; use current_a")
