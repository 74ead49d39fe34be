"""The scheme's settings in frames and counts."""

import math

from firmware.core.frame import FULL_SCALE
from firmware.core.settings import SchemeConfig
from host_sim.settings.compile.distance import line_of
from host_sim.settings.compile.levels import line_siemens
from host_sim.settings.compile.overcurrent import pickup_counts
from host_sim.settings.scale import Scale
from host_sim.settings.schema import Settings

PICKUP_OHM = 500.0  # the phase voltage over this is the directional elements' pickup: the same at both ends
FAILURE_SHARE = 0.1  # of the CT's rating
RECLOSED = ("21Z1", "POTT", "67G", "67P", "50P", "50G", "67N")
LARGEST_FACTOR = (1 << 15) - 1


def compile_scheme(settings: Settings, scale: Scale) -> SchemeConfig:
    """Only the keys of the functions that are on."""

    def frames(seconds: float | None) -> int:
        return round((seconds or 0) * scale.rate_hz)

    def counts(amperes: float, key: str) -> int:
        pickup = round(pickup_counts(amperes, key, scale))
        if settings.inputs.ct_ratio and pickup > FULL_SCALE:
            raise ValueError(f"{key} is beyond the current inputs' range, {amperes * FULL_SCALE / pickup:.0f} A")
        return pickup

    config: SchemeConfig = {}
    if reclose := settings.reclose:
        first_s, *later_s = reclose.shots_s or (0,)
        times_s = reclose.single_pole_s, first_s, reclose.close_pulse_s, reclose.reclaim_s
        config["reclose"] = {"times": list(map(frames, times_s)), "elements": sorted(reclosed_elements(settings))}
        if later_s:
            config["reclose"]["later"] = list(map(frames, later_s))
    if failure := settings.breaker_failure:
        pickup = counts(failure.pickup_a or FAILURE_SHARE * scale.rated_a, "breaker_failure.pickup_a")
        config["breaker_failure"] = {"pickup": pickup, "delay": frames(failure.delay_s)}
    if permissive := settings.permissive:
        config["permissive"] = {
            "pickup": counts(permissive_pickup_a(settings, scale), "permissive.pickup_a"),
            "charging": min(
                LARGEST_FACTOR, round(4096 * line_siemens(settings, scale.frequency_hz) * scale.ohms_per_count)
            ),
            "guard": frames(permissive.guard_s),
            "echo": permissive.echo,
        }
    if settings.out_of_step:
        reach_ohm = settings.out_of_step.reach_pu * abs(line_of(settings).z1_ohm)
        config["out_of_step"] = max(1, min(LARGEST_FACTOR, round(256 * reach_ohm / scale.ohms_per_count)))
    return config


def permissive_pickup_a(settings: Settings, scale: Scale) -> float:
    assert settings.permissive
    return settings.permissive.pickup_a or scale.voltage_kv * 1e3 / math.sqrt(3) / PICKUP_OHM


def reclosed_elements(settings: Settings) -> set[str]:
    """With no zones, the inverse-time elements are the main protection. A later shot follows a closing onto a fault."""
    assert settings.reclose
    usual = RECLOSED if settings.line else (*RECLOSED, "51P", "51G")
    return {*(settings.reclose.elements or usual), *["SOTF"] * (len(settings.reclose.shots_s) > 1)}
