"""The currents and the voltage, in peak counts, by which a line relay tells a fault from load."""

import math

from firmware.core.frame import FULL_SCALE
from firmware.core.settings import DetectorSettings, Pair
from host_sim.settings.protection import Detector
from host_sim.settings.scale import Scale

LOAD_STEP_OHM = 250.0  # below a line's surge impedance: a step of more than its natural load is no load step
NOISE_COUNTS = 8


def levels(table: Detector, scale: Scale) -> DetectorSettings:
    def counts(amperes: float) -> int:
        return max(NOISE_COUNTS, min(2 * FULL_SCALE, round(amperes * math.sqrt(2) / scale.amps_per_count)))

    rated = scale.rated_a
    phase_v = scale.voltage_kv * 1000 / math.sqrt(3)
    unbalance = table.unbalance_a or 0.03 * rated
    return DetectorSettings(
        start=counts(unbalance * 2 / 3),
        unbalance=counts(unbalance),
        load_step=counts(table.load_step_a or min(max(phase_v / LOAD_STEP_OHM, 0.3 * rated), 0.7 * rated)),
        max_load=counts(table.max_load_a or 1.25 * rated),
        no_current=counts(0.02 * rated),
        volts=min(FULL_SCALE, round(phase_v * math.sqrt(2) / scale.volts_per_count)),
    )


def fixed_pair(value: complex, bits: int) -> Pair:
    """The real and imaginary parts, with this many fractional bits."""
    return [round(value.real * (1 << bits)), round(value.imag * (1 << bits))]
