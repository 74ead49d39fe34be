"""The currents and the voltage, in peak counts, by which a line relay tells a fault from load."""

import math

from firmware.core.frame import FULL_SCALE
from firmware.core.settings import DetectorSettings, Pair
from host_sim.settings.line import capacitances, to_primary
from host_sim.settings.scale import Scale
from host_sim.settings.schema import Settings

LOAD_STEP_OHM = 250.0  # below a line's surge impedance: a step of more than its natural load is no load step
NOISE_COUNTS = 8


def levels(settings: Settings, scale: Scale) -> DetectorSettings:
    def counts(amperes: float) -> int:
        return max(NOISE_COUNTS, min(2 * FULL_SCALE, round(amperes * math.sqrt(2) / scale.amps_per_count)))

    table, rated = settings.detector, scale.rated_a
    phase_v = scale.voltage_kv * 1000 / math.sqrt(3)
    unbalance = table.unbalance_a or 0.03 * rated
    capacity = 5 * rated if is_ct_turns(scale) and not settings.inputs.ct_ratio else rated
    charging = counts(phase_v * line_siemens(settings, scale.frequency_hz))
    return DetectorSettings(
        start=counts(unbalance * 2 / 3),
        unbalance=counts(unbalance),
        load_step=counts(table.load_step_a or min(max(phase_v / LOAD_STEP_OHM, 0.3 * capacity), 0.7 * capacity)),
        max_load=counts(table.max_load_a or 1.25 * capacity),
        no_current=counts(0.02 * rated),
        volts=min(FULL_SCALE, round(phase_v * math.sqrt(2) / scale.volts_per_count)),
        charging=charging if charging > NOISE_COUNTS else 0,
    )


def is_ct_turns(scale: Scale) -> bool:
    """Recorders often state only the turns ratio, as 400:1 for 2000:5. No CT is rated under its line's natural load."""
    natural_a = scale.voltage_kv * 1000 / math.sqrt(3) / LOAD_STEP_OHM
    return not scale.no_vts and scale.ct_ratio == (scale.rated_a, 1) and scale.rated_a < natural_a


def line_siemens(settings: Settings, frequency_hz: float) -> float:
    if settings.line is None:
        return 0.0
    factor = to_primary(settings.line, settings.inputs)
    nanofarads = sum(capacitances(part, factor, frequency_hz)[0] * part.km for part in settings.line.parts)
    return 2e-9 * math.pi * frequency_hz * nanofarads


def fixed_pair(value: complex, bits: int) -> Pair:
    """The real and imaginary parts, with this many fractional bits."""
    return [round(value.real * (1 << bits)), round(value.imag * (1 << bits))]
