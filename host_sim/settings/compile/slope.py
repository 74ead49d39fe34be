"""`[slope_table]` in the firmware's units."""

import math

from firmware.core.fixed import ONE
from firmware.core.settings import SlopeSettings
from host_sim.settings.scale import Scale
from host_sim.settings.slope import SlopeTable


def compile_slope(table: SlopeTable | None, scale: Scale) -> SlopeSettings | None:
    """What `firmware.locate.slope` reads."""
    if table is None:
        return None
    return {
        "ohms_per_count": round(scale.ohms_per_count * ONE),
        "resistances_ohm": [round(ohms * ONE) for ohms in table.resistances_ohm],
        "classes": {
            name: {
                "voltage": _peak_counts(part.voltage_v, scale.volts_per_count),
                "current": _peak_counts(part.current_a, scale.amps_per_count),
            }
            for name, part in table.classes().items()
        },
    }


def _peak_counts(rows: list[list[float]], per_count: float) -> list[list[int]]:
    return [[round(rms * math.sqrt(2) / per_count * ONE) for rms in row] for row in rows]
