"""The distance zones with their defaults filled in: in ohms for people, and in counts for the firmware."""

import cmath
import math
from dataclasses import dataclass

from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.core.settings import DetectorSettings, DistanceSettings, HighSpeedSettings
from firmware.line.terms import FAR, FAST_PASS
from host_sim.settings.compile.levels import fixed_pair, line_siemens
from host_sim.settings.line import LineTotals, totals
from host_sim.settings.scale import Scale
from host_sim.settings.schema import Settings

ZONES = ("21Z1", "21Z2", "21Z3")
REACHES_PU = (0.8, 1.2, 2.0)
CLOSING_REACH_PU = 1.3  # the whole line, with room for an arc and for the line's own charging
DELAYS_S = (0.0, 0.3, 1.0)
ASSUMED_COMPENSATION = 0.7
SUBSYNCHRONOUS_MARGIN = 0.4  # the share of the net reactance that stays clear of the bank's oscillation
# What zone 1 takes as a VT's error: shares of a sudden fall and of the whole dip, and cycles for the first to fade.
MARGINS = {False: (0.03, 0.01, 1.5), True: (0.15, 0.02, 2.5)}  # by capacitive_vt
# The high-speed sum's threshold is the nominal voltage for this many frames, and for this share of a wave's crossing.
HIGH_SPEED_FRAMES, HIGH_SPEED_CROSSINGS = 0.45, 0.5
HIGH_SPEED_MARGINS = {False: 0.02, True: 0.15}
LARGEST_GAIN = 1 << 11


@dataclass(frozen=True)
class ZoneReach:
    """A zone in primary ohms. `reach_ohm` points backwards for a reverse zone; resistances are a quadrilateral's."""

    element: str
    enabled: bool
    reach_ohm: complex
    delay_s: float
    forward: bool
    ground_resistance_ohm: float
    phase_resistance_ohm: float


def line_of(settings: Settings) -> LineTotals:
    assert settings.line is not None
    return totals(settings.line, settings.inputs)


def net_share(settings: Settings) -> float:
    """The share of the line's reactance that a series capacitor leaves. One behind the relay's VTs takes none."""
    bank = settings.series_capacitor
    if bank is None or (bank.line_side_vts and bank.km < line_of(settings).length_km / 2):
        return 1.0
    return max(
        0.05, 1 - (bank.reactance_ohm / line_of(settings).z1_ohm.imag if bank.reactance_ohm else ASSUMED_COMPENSATION)
    )


def zones(settings: Settings) -> list[ZoneReach]:
    z1 = line_of(settings).z1_ohm
    tables = settings.distance.zone1, settings.distance.zone2, settings.distance.zone3
    first = SUBSYNCHRONOUS_MARGIN * net_share(settings) if settings.series_capacitor else REACHES_PU[0]
    result = []
    for element, table, reach_pu, delay_s in zip(ZONES, tables, (first, *REACHES_PU[1:]), DELAYS_S, strict=True):
        reach = z1 * (table.reach_pu or reach_pu)
        forward = table.direction == "forward"
        result.append(
            ZoneReach(
                element,
                table.enabled,
                reach if forward else -reach,
                delay_s if table.delay_s is None else table.delay_s,
                forward,
                table.ground_resistance_ohm or abs(reach),
                table.phase_resistance_ohm or abs(reach) / 2,
            )
        )
    return result


def compile_distance(settings: Settings, scale: Scale, levels: DetectorSettings) -> DistanceSettings:
    table = settings.distance

    def ohms_q12(ohms: float) -> int:
        return min(FAR - 1, max(1, round(4096 * ohms / scale.ohms_per_count)))

    first, settled, cycles = MARGINS[settings.inputs.capacitive_vt]
    load_ohm = table.load_ohm or 0.8 * levels["volts"] / levels["max_load"] * scale.ohms_per_count
    return {
        "line": fixed_pair(cmath.rect(1, cmath.phase(line_of(settings).z1_ohm)), 10),
        "tilt": fixed_pair(cmath.rect(1, -math.radians(table.tilt_deg)), 10),
        "ground_quadrilateral": int(table.ground_shape == "quadrilateral"),
        "phase_quadrilateral": int(table.phase_shape == "quadrilateral"),
        "least": 2 * levels["no_current"],
        "volts": levels["volts"],
        "max_load": levels["max_load"],
        "load_ohms": min(1 << 16, max(1, ohms_q12(load_ohm) >> 4)) if table.load_encroachment else 0,
        "load_cos": round(1024 * math.cos(math.radians(table.load_angle_deg))),
        "margins": [round(1024 * first), round(1024 * settled), round(cycles * SAMPLES_PER_CYCLE)],
        "closing_reach": ohms_q12(CLOSING_REACH_PU * abs(line_of(settings).z1_ohm)) if table.switch_onto_fault else 0,
        "high_speed": _high_speed(settings, scale, levels),
        "zones": [
            {
                "reach": ohms_q12(abs(zone.reach_ohm)) if zone.enabled else 0,
                "looks": 1 if zone.forward else -1,
                "ground_ohms": ohms_q12(zone.ground_resistance_ohm),
                "phase_ohms": ohms_q12(zone.phase_resistance_ohm),
                "delay": round(zone.delay_s * scale.rate_hz),
            }
            for zone in zones(settings)
        ],
    }


def _high_speed(settings: Settings, scale: Scale, levels: DetectorSettings) -> HighSpeedSettings | None:
    zone, line = zones(settings)[0], line_of(settings)
    if not (settings.distance.high_speed and zone.enabled and zone.forward):
        return None
    step = 2 * math.pi / SAMPLES_PER_CYCLE
    reach = zone.reach_ohm / scale.ohms_per_count
    residual = reach * (line.z0_ohm / line.z1_ohm - 1) / 3
    gains = [complex(z.real, z.imag / (4 * math.tan(step / 2))) for z in (reach, residual)]
    bits = math.floor(math.log2(LARGEST_GAIN / max(map(abs, gains))))
    if not 0 <= bits <= 24:
        return None
    crossing = math.sqrt(abs(line.z1_ohm) * line_siemens(settings, scale.frequency_hz)) / step
    return {
        "threshold": round(levels["volts"] * (HIGH_SPEED_FRAMES + HIGH_SPEED_CROSSINGS * crossing) / FAST_PASS),
        "margin": round(1024 * HIGH_SPEED_MARGINS[settings.inputs.capacitive_vt]),
        "bits": bits,
        "gains": fixed_pair(gains[0], bits),
        "residual_gains": fixed_pair(gains[1], bits),
    }
