"""The neutral's supervision and a feeder's elements, in counts and frames."""

import cmath
import math

from firmware.core.frame import FULL_SCALE
from firmware.core.settings import FeederSettings, NeutralSettings
from firmware.line.elements.frequency import RATE_CYCLES
from firmware.line.memory import TURN_Q14
from host_sim.settings.compile.levels import fixed_pair
from host_sim.settings.compile.overcurrent import pickup_counts
from host_sim.settings.feeder import EarthFault
from host_sim.settings.inputs import UNEARTHED
from host_sim.settings.scale import Scale
from host_sim.settings.schema import Settings

# How far the boundary is turned from "the feeder's conductance is negative" towards "its capacitance is". A coil may
# leave the faulted feeder's capacitance as a healthy one's, so there it turns only past the instruments' errors.
TILTS_DEG = {"solid": 0.0, "resistance": 15.0, "isolated": 60.0, "compensated": 5.0}
CORE_BALANCE_PICKUP_A = 0.3  # more than a feeder's unequal capacitances and such a CT's errors leave
PICKUP_SHARES = {False: 0.01, True: 0.1}  # of the phase CTs' rating, by whether the earthing is solid
LEAST_COUNTS = 8
MOST_OFF_NOMINAL = 0.07  # that the frequency is measured to


def earth_pickup_a(settings: Settings, scale: Scale) -> float:
    if settings.earth_fault and settings.earth_fault.pickup_a:
        return settings.earth_fault.pickup_a
    is_solid = settings.system.earthing in (None, "solid")
    usual_a = PICKUP_SHARES[is_solid] * scale.rated_a
    if scale.residual_per_count and not is_solid:
        usual_a = CORE_BALANCE_PICKUP_A
    return max(usual_a, LEAST_COUNTS * (scale.residual_per_count or scale.amps_per_count) / math.sqrt(2))


def compile_feeder(settings: Settings, scale: Scale, volts: int) -> FeederSettings:
    """Empty if the settings have none of this. `volts` is the nominal voltage in counts."""
    stages = {
        name: [round(pickup), round(delay_s * scale.rate_hz)]
        for name, (pickup, delay_s) in _stages(settings, scale, volts).items()
    }
    compiled: FeederSettings = {"stages": stages} if stages else {}
    if settings.watches_neutral:
        compiled["neutral"] = _neutral(settings, scale, volts)
    return compiled


def _neutral(settings: Settings, scale: Scale, volts: int) -> NeutralSettings:
    table, earthing = settings.earth_fault or EarthFault(), settings.system.earthing or "solid"
    per_count = scale.residual_per_count or scale.amps_per_count
    pickup = round(earth_pickup_a(settings, scale) * math.sqrt(2) / per_count)
    if not LEAST_COUNTS <= pickup <= FULL_SCALE:
        least_a, most_a = (counts * per_count / math.sqrt(2) for counts in (LEAST_COUNTS, FULL_SCALE))
        raise ValueError(f"[earth_fault] pickup_a is beyond what its input measures, {least_a:.2g} to {most_a:.0f} A")
    return {
        "earthing": earthing,
        "volts": round(volts * table.voltage_percent / 100),
        "pickup": pickup,
        "tilt": fixed_pair(cmath.rect(1, math.radians(TILTS_DEG[earthing])), 10),
        "most": min(round(settings.detector.earth_fault_a * math.sqrt(2) / scale.amps_per_count), 1 << 17)
        * (earthing in UNEARTHED),
        "reset": round(table.reset_s * scale.rate_hz),
    }


def _stages(settings: Settings, scale: Scale, volts: int) -> dict[str, tuple[float, float]]:
    """Each element's pickup in its own unit, and its delay in seconds."""
    stages: dict[str, tuple[float, float]] = {}
    if earth := settings.earth_fault:
        stages["67N"] = 0, earth.delay_s
        stages["59N"] = earth.neutral_delay_s is not None, earth.neutral_delay_s or 0
    if voltage := settings.voltage:
        for name, percent, delay_s in (
            ("27", voltage.under_percent, voltage.under_delay_s),
            ("59", voltage.over_percent, voltage.over_delay_s),
        ):
            if percent and volts * percent / 100 > FULL_SCALE:
                raise ValueError("[voltage] over_percent is beyond the voltage inputs' range")
            if percent:
                stages[name] = math.sqrt(3) * volts * percent / 100, delay_s
    if frequency := settings.frequency:
        if frequency.under_hz:
            stages["81U"] = _slip("under_hz", frequency.under_hz, -1, scale), frequency.under_delay_s
        if frequency.over_hz:
            stages["81O"] = _slip("over_hz", frequency.over_hz, 1, scale), frequency.over_delay_s
        if frequency.rate_hz_per_s:
            stages["81R"] = (
                TURN_Q14 * frequency.rate_hz_per_s * RATE_CYCLES / scale.frequency_hz**2,
                frequency.rate_delay_s,
            )
    if negative := settings.negative_sequence:
        stages["46"] = pickup_counts(negative.pickup_a, "negative_sequence.pickup_a", scale), negative.delay_s
    if broken := settings.broken_conductor:
        stages["46BC"] = 256 * broken.ratio_percent / 100, broken.delay_s
    return stages


def _slip(key: str, hertz: float, side: int, scale: Scale) -> float:
    share = hertz / scale.frequency_hz - 1
    if not 0.001 <= round(side * share, 9) <= MOST_OFF_NOMINAL:
        low, high = sorted(scale.frequency_hz * (1 + side * off) for off in (0.001, MOST_OFF_NOMINAL))
        raise ValueError(f"[frequency] {key} must be from {low:g} to {high:g} on a {scale.frequency_hz} Hz system")
    return TURN_Q14 * share
