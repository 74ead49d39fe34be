"""Tabulates the overcurrent curves for `firmware.line.elements.overcurrent`."""

import math

from firmware.core.frame import FULL_SCALE
from firmware.core.settings import OvercurrentSettings
from firmware.line.elements.overcurrent import DONE, POINTS
from firmware.line.terms import PASS
from host_sim.settings.protection import Overcurrent, Overcurrents
from host_sim.settings.scale import Scale

# t = multiplier * (k / (M**alpha - 1) + c), with the constants of IEC 60255-151 and IEEE C37.112.
CURVES = {
    "iec_standard": (0.14, 0.02, 0.0),
    "iec_very": (13.5, 1.0, 0.0),
    "iec_extremely": (80.0, 2.0, 0.0),
    "iec_long": (120.0, 1.0, 0.0),
    "ieee_moderately": (0.0515, 0.02, 0.114),
    "ieee_very": (19.61, 2.0, 0.491),
    "ieee_extremely": (28.2, 2.0, 0.1217),
}
LOOKS = {"both": 0, "forward": 1, "reverse": -1}
LAST_MULTIPLE = 30.0  # beyond it the time is constant
LEAST_COUNTS = 16
FILTER_DELAY = 16  # frames that the filter's own rise adds to a time, on average


def compile_overcurrent(tables: Overcurrents, scale: Scale, fixed_range: bool) -> list[OvercurrentSettings | None]:
    """50P, 50G, 51P and 51G; None for one that is off. `fixed_range` is false where the range follows the record."""
    named = ("phase", tables.phase), ("ground", tables.ground)
    range_a = FULL_SCALE * scale.amps_per_count / math.sqrt(2)
    for name, table in named:
        if fixed_range and table and max(table.instantaneous_a or 0, table.pickup_a or 0) > range_a:
            raise ValueError(f"[overcurrent.{name}] has a pickup beyond the current inputs' range, {range_a:.0f} A")
    return [make(table, name, scale) if table else None for make in (_definite, _inverse) for name, table in named]


def pickup_counts(amperes: float, key: str, scale: Scale) -> float:
    counts = amperes * math.sqrt(2) / scale.amps_per_count
    if counts < LEAST_COUNTS:
        raise ValueError(f"{key} is below what the current inputs resolve, {amperes * LEAST_COUNTS / counts:.3g} A")
    return min(counts, 1 << 20)


def inverse_s(table: Overcurrent, multiple: float) -> float:
    """The inverse-time element's delay at this multiple of its pickup, which is above one."""
    k, alpha, c = CURVES[table.curve]
    return float(table.time_multiplier * (k / (multiple**alpha - 1) + c))


def operate_s(table: Overcurrent, amperes: float) -> float:
    """The sooner of the two elements' delays at a steady current, or infinity."""
    multiple = amperes / (table.pickup_a or math.inf)
    definite_s = table.instantaneous_delay_s if amperes > (table.instantaneous_a or math.inf) else math.inf
    return min(definite_s, inverse_s(table, min(multiple, LAST_MULTIPLE)) if multiple > 1 else math.inf)


def _definite(table: Overcurrent, name: str, scale: Scale) -> OvercurrentSettings | None:
    if table.instantaneous_a is None:
        return None
    pickup = round(pickup_counts(table.instantaneous_a, f"overcurrent.{name}.instantaneous_a", scale))
    passes = max(1.0, table.instantaneous_delay_s * scale.rate_hz / PASS)
    return {"pickup": pickup, "looks": LOOKS[table.direction], "currents": [0], "speeds": [math.ceil(DONE / passes)]}


def _inverse(table: Overcurrent, name: str, scale: Scale) -> OvercurrentSettings | None:
    if table.pickup_a is None:
        return None
    pickup = pickup_counts(table.pickup_a, f"overcurrent.{name}.pickup_a", scale)

    def speed(counts: int) -> int:
        if counts <= pickup:
            return 0
        seconds = inverse_s(table, counts / pickup)
        return round(DONE / max(1.0, (seconds * scale.rate_hz - FILTER_DELAY) / PASS))

    # Closest together just above the pickup, where the speed is least and an error in it counts most.
    multiples = (LAST_MULTIPLE ** ((point / (POINTS - 1)) ** 1.5) for point in range(POINTS))
    currents = sorted({round(pickup * multiple) for multiple in multiples})
    speeds = [speed(counts) for counts in currents]
    return {"pickup": currents[0], "looks": LOOKS[table.direction], "currents": currents, "speeds": speeds}
