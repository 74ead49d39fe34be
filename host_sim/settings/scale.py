"""What an ADC count means in the primary system."""

from dataclasses import dataclass

from firmware.core.frame import SAMPLES_PER_CYCLE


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

    @property
    def rate_hz(self) -> int:
        return self.frequency_hz * SAMPLES_PER_CYCLE

    @property
    def ohms_per_count(self) -> float:
        """The impedance across which one count of current drops one count of voltage."""
        return self.volts_per_count / self.amps_per_count
