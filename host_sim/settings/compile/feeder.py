"""The neutral's supervision and a feeder's elements, in counts and frames."""

import cmath
import math
from dataclasses import dataclass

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


@dataclass(frozen=True)
class Stage:
    """An element with one pickup and a definite time, with its defaults filled in."""

    pickup: float
    unit: str
    delay_s: float
    trips: bool = True


def earth_pickup_a(settings: Settings, scale: Scale) -> float:
    if settings.earth_fault and settings.earth_fault.pickup_a:
        return settings.earth_fault.pickup_a
    is_solid = settings.system.is_solid
    usual_a = PICKUP_SHARES[is_solid] * scale.rated_a
    if scale.residual_per_count and not is_solid:
        usual_a = CORE_BALANCE_PICKUP_A
    return max(usual_a, LEAST_COUNTS * (scale.residual_per_count or scale.amps_per_count) / math.sqrt(2))


def compile_feeder(settings: Settings, scale: Scale, volts: int) -> FeederSettings:
    """Empty if the settings have none of this. `volts` is the nominal voltage in counts."""
    stages = {
        name: [round(_pickup(name, stage, scale, volts)), round(stage.delay_s * scale.rate_hz)]
        for name, stage in stages_of(settings, scale).items()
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


def stages_of(settings: Settings, scale: Scale) -> dict[str, Stage]:
    """The elements that are set, by name."""
    stages: dict[str, Stage] = {}

    def add(name: str, pickup: float | None, unit: str, delay_s: float) -> None:
        if pickup:
            stages[name] = Stage(pickup, unit, delay_s)

    if earth := settings.earth_fault:
        add("67N", earth_pickup_a(settings, scale), "A", earth.delay_s)
        stages["59N"] = Stage(earth.voltage_percent, "%", earth.neutral_delay_s or 0, earth.neutral_delay_s is not None)
    if voltage := settings.voltage:
        add("27", voltage.under_percent, "%", voltage.under_delay_s)
        add("59", voltage.over_percent, "%", voltage.over_delay_s)
    if frequency := settings.frequency:
        add("81U", frequency.under_hz, "Hz", frequency.under_delay_s)
        add("81O", frequency.over_hz, "Hz", frequency.over_delay_s)
        add("81R", frequency.rate_hz_per_s, "Hz/s", frequency.rate_delay_s)
    if negative := settings.negative_sequence:
        add("46", negative.pickup_a, "A", negative.delay_s)
    if broken := settings.broken_conductor:
        add("46BC", broken.ratio_percent, "%", broken.delay_s)
    return stages


def _pickup(name: str, stage: Stage, scale: Scale, volts: int) -> float:
    """In the element's own unit. Those of 67N and 59N are the neutral's, and here say only that they trip."""
    if name == "59" and volts * stage.pickup / 100 > FULL_SCALE:
        raise ValueError("[voltage] over_percent is beyond the voltage inputs' range")
    match name:
        case "27" | "59":
            return math.sqrt(3) * volts * stage.pickup / 100
        case "81U":
            return _slip("under_hz", stage.pickup, -1, scale)
        case "81O":
            return _slip("over_hz", stage.pickup, 1, scale)
        case "81R":
            return TURN_Q14 * stage.pickup * RATE_CYCLES / scale.frequency_hz**2
        case "46":
            return pickup_counts(stage.pickup, "negative_sequence.pickup_a", scale)
        case "46BC":
            return 256 * stage.pickup / 100
    return stage.trips


def _slip(key: str, hertz: float, side: int, scale: Scale) -> float:
    share = hertz / scale.frequency_hz - 1
    if not 0.001 <= round(side * share, 9) <= MOST_OFF_NOMINAL:
        low, high = sorted(scale.frequency_hz * (1 + side * off) for off in (0.001, MOST_OFF_NOMINAL))
        raise ValueError(f"[frequency] {key} must be from {low:g} to {high:g} on a {scale.frequency_hz} Hz system")
    return TURN_Q14 * share
