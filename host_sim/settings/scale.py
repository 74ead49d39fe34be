"""What an ADC count means in the primary system, and what else the firmware must know of its inputs."""

from dataclasses import dataclass

from firmware.core.frame import SAMPLES_PER_CYCLE
from host_sim.settings.inputs import Ratio


@dataclass(frozen=True)
class Scale:
    """Instantaneous primary volts and amperes a count, and the nominal values that defaults are based on."""

    frequency_hz: int
    volts_per_count: float
    amps_per_count: float
    voltage_kv: float  # nominal, phase to phase, rms
    rated_a: float  # the CT's primary rating, or an estimate of it
    amps2_per_count: float = 0.0  # a transformer's second winding
    has_parallel: bool = False  # whether IN_PARALLEL carries a signal
    vt_ratio: Ratio | None = None  # these four, where known, are only for the records that are written
    ct_ratio: Ratio | None = None
    ct2_ratio: Ratio | None = None
    core_balance_ratio: Ratio | None = None
    residual_per_count: float | None = None  # amperes, if a core-balance CT is on IN_PARALLEL
    no_vts: bool | None = None  # the voltages' figures are then stand-ins

    @property
    def rate_hz(self) -> int:
        return self.frequency_hz * SAMPLES_PER_CYCLE

    @property
    def ohms_per_count(self) -> float:
        """The impedance across which one count of current drops one count of voltage."""
        return self.volts_per_count / self.amps_per_count


@dataclass(frozen=True)
class Origins:
    """How a record's waveforms differ from those of three CTs and three VTs. Each is a key in the compiled settings."""

    two_cts: bool = False  # one current is minus the sum of the others, so none shows ground
    prefiltered: bool = False  # a relay's one-cycle filter has spread every change over a cycle
    no_voltage: bool = False  # the voltage channels hold only noise
