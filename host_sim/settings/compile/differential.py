"""Turns a transformer's settings into the integers of `firmware.transformer.differential`."""

import math

from firmware.core.settings import DifferentialSettings
from firmware.transformer.state import BY_DIFFERENCE, BY_MAXIMUM, BY_SUM, NEVER
from firmware.transformer.windings import PU
from host_sim.settings.scale import Scale
from host_sim.settings.schema import Settings

Q8 = 256
_RESTRAINTS = {"sum": BY_SUM, "difference": BY_DIFFERENCE, "maximum": BY_MAXIMUM}
_COUNTS_PER_PU = (1, 1e6)  # the least and the most that rated current's peak may come to


def compile_differential(settings: Settings, scale: Scale) -> DifferentialSettings:
    """The element's settings, and `windings`: each one's weights."""
    transformer, table = settings.transformer, settings.differential
    if transformer is None:
        raise ValueError("these are not a transformer's settings")
    steps_a = (scale.amps_per_count, scale.amps2_per_count)
    return {
        "windings": [_weights(k + 1, transformer.rated_a[k], steps_a[k], transformer.shifts_deg[k]) for k in range(2)],
        "prony": int(table.filter == "prony"),
        "restraint": _RESTRAINTS[table.restraint],
        "restraint_factor": round(table.restraint_factor * Q8),
        "pickup": round(table.pickup_pu * PU),
        "slope1": _ratio(table.slope1_percent),
        "slope2": _ratio(table.slope2_percent),
        "breakpoint": round(table.breakpoint_pu * PU),
        "alpha_plane": int(table.characteristic == "alpha"),
        "alpha_radius": round(table.alpha_radius * Q8),
        "alpha_cosine": round(math.cos(math.radians(table.alpha_angle_deg / 2)) * Q8),
        "unrestrained": round(table.unrestrained_pu * PU) or NEVER,
        "second_harmonic": _ratio(table.second_harmonic_percent),
        "fifth_harmonic": _ratio(table.fifth_harmonic_percent),
        "cross_blocking": int(table.cross_blocking),
        "through_fault": round(table.through_fault_pu * PU) or NEVER,
        "interference": round(table.interference_pu * PU),
    }


def _ratio(percent: float) -> int:
    return round(percent * Q8 / 100)


def _weights(winding: int, rated_a: float, step_a: float, shift_deg: int) -> list[int]:
    """Phase A, shifted and without zero sequence, is (weight 0 (A - B) + weight 1 (B - C)) >> shift.

    The weights are the wiring of the windings, so they hold for either rotation: they advance the positive sequence
    and retard the negative.
    """
    counts = math.sqrt(2) * rated_a / step_a if step_a > 0 else math.inf
    if not _COUNTS_PER_PU[0] <= counts <= _COUNTS_PER_PU[1]:
        raise ValueError(
            f"winding {winding} is rated {rated_a:.4g} A, but one count of its input is {step_a:.3g} A: "
            "check power_mva, voltage_kv and the CT ratios",
        )
    gain = 2 / 3 * PU / counts
    shift = math.floor(math.log2(8191 / gain))
    angle = math.radians(shift_deg)
    return [round(gain * 2**shift * math.cos(a)) for a in (angle, angle + math.pi / 3)] + [shift]
