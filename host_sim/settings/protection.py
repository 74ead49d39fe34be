"""The tables of a line relay's filter, detector and protection elements. Currents are primary rms amperes."""

from typing import Annotated, Literal

from msgspec import Meta, field

from host_sim.files.toml_file import Positive, Table

Reach = Annotated[float, Meta(ge=0.01, le=20)]
Delay = Annotated[float, Meta(ge=0, le=600)]
Shape = Literal["mho", "quadrilateral"]
Curve = Literal[
    "iec_standard", "iec_very", "iec_extremely", "iec_long", "ieee_moderately", "ieee_very", "ieee_extremely"
]


class Measure(Table, frozen=True):
    dc_correction: bool = True


class Detector(Table, frozen=True):
    unbalance_a: Positive | None = None
    load_step_a: Positive | None = None
    max_load_a: Positive | None = None
    earth_fault_a: Positive = 300.0


class Zone(Table, frozen=True):
    enabled: bool = True
    reach_pu: Reach | None = None
    delay_s: Delay | None = None
    direction: Literal["forward", "reverse"] = "forward"
    ground_resistance_ohm: Positive | None = None
    phase_resistance_ohm: Positive | None = None


class Distance(Table, frozen=True):
    ground_shape: Shape = "mho"
    phase_shape: Shape = "mho"
    tilt_deg: Annotated[float, Meta(ge=0, le=30)] = 7.0
    load_encroachment: bool = True
    load_ohm: Positive | None = None
    load_angle_deg: Annotated[float, Meta(ge=5, le=60)] = 30.0
    loss_of_potential: bool = True
    switch_onto_fault: bool = True
    high_speed: bool = True
    zone1: Zone = field(default_factory=Zone)
    zone2: Zone = field(default_factory=Zone)
    zone3: Zone = field(default_factory=Zone)


class Overcurrent(Table, frozen=True):
    """One quantity's two elements. Each is on when its pickup is given."""

    instantaneous_a: Positive | None = None
    instantaneous_delay_s: Delay = 0.0
    pickup_a: Positive | None = None
    curve: Curve = "iec_standard"
    time_multiplier: Annotated[float, Meta(ge=0.01, le=20)] = 1.0
    direction: Literal["both", "forward", "reverse"] = "both"

    def __post_init__(self) -> None:
        if self.instantaneous_a is None and self.pickup_a is None:
            raise ValueError("give pickup_a for the inverse-time element, instantaneous_a, or both")


class Overcurrents(Table, frozen=True):
    phase: Overcurrent | None = None
    ground: Overcurrent | None = None
