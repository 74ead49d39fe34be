"""The tables of the elements that a feeder relay adds. Voltages are per cent of nominal, and currents primary rms."""

from typing import Annotated

from msgspec import Meta

from host_sim.files.toml_file import Positive, Table
from host_sim.settings.protection import Delay

Settled = Annotated[float, Meta(ge=0.1, le=600)]  # a jump in phase looks like a change of frequency for less


class EarthFault(Table, frozen=True):
    delay_s: Delay = 0.5
    pickup_a: Positive | None = None
    voltage_percent: Annotated[float, Meta(ge=3, le=80)] = 15.0  # a healthy compensated network stays under this
    reset_s: Annotated[float, Meta(ge=0.05, le=5)] = 0.5
    neutral_delay_s: Delay | None = None


class Voltage(Table, frozen=True):
    under_percent: Annotated[float, Meta(ge=10, lt=100)] | None = None
    under_delay_s: Delay = 2.0
    over_percent: Annotated[float, Meta(gt=100, le=190)] | None = None
    over_delay_s: Delay = 2.0

    def __post_init__(self) -> None:
        if self.under_percent is None and self.over_percent is None:
            raise ValueError("give under_percent, over_percent or both")


class Frequency(Table, frozen=True):
    under_hz: Positive | None = None
    under_delay_s: Settled = 0.2
    over_hz: Positive | None = None
    over_delay_s: Settled = 0.2
    rate_hz_per_s: Annotated[float, Meta(ge=0.2, le=10)] | None = None
    rate_delay_s: Settled = 0.2

    def __post_init__(self) -> None:
        if not (self.under_hz or self.over_hz or self.rate_hz_per_s):
            raise ValueError("give one or more of under_hz, over_hz and rate_hz_per_s")


class NegativeSequence(Table, frozen=True):
    pickup_a: Positive
    delay_s: Annotated[float, Meta(ge=0.04, le=600)] = 1.0  # any change looks unbalanced while it is in the filter


class BrokenConductor(Table, frozen=True):
    ratio_percent: Annotated[float, Meta(ge=5, le=90)] = 20.0
    delay_s: Settled = 5.0
