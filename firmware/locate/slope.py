"""Slope compensation (Salas Varona, 2018, section 3.4.2).

A study gives the faulted loop's voltage and current magnitudes at several positions and fault resistances. The
measured magnitudes are walked down that table's slopes to what a nearly solid fault would give; the angles are kept.
All values are Q24: magnitudes in peak counts, the table's resistances in primary ohms.
"""

from firmware.core.fixed import HALF, ONE, Complex, clamp, div, mul

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import SlopeSettings


def fault_class(fault_type: str) -> str:
    """The part of the table that serves a fault type."""
    if fault_type == "ABC":
        return "three_phase"
    if fault_type[-1] != "G":
        return "phase"
    return "ground" if len(fault_type) == 2 else "phase_ground"


def slope(
    table: "SlopeSettings", fault_type: str, voltage: Complex, current: Complex, resistance: int, z1: Complex
) -> "int | None":
    """The reactance method's distance on the compensated phasors, or None if the table lacks this kind of fault.

    `resistance` is the fault's, in count-ohms like `z1`.
    """
    part = table["classes"].get(fault_class(fault_type))
    volts, amps = abs(voltage), abs(current)
    if part is None or not volts or not amps:
        return None
    knots_ohm = table["resistances_ohm"]
    fault_ohm = mul(resistance, table["ohms_per_count"])
    row, fraction = nearest_row(
        [div(_at_resistance(row, knots_ohm, fault_ohm), volts) for row in part["voltage"]],
        [div(_at_resistance(row, knots_ohm, fault_ohm), amps) for row in part["current"]],
    )
    volts = compensate(volts, fault_ohm, knots_ohm, _between(part["voltage"], row, fraction))
    amps = compensate(amps, fault_ohm, knots_ohm, _between(part["current"], row, fraction))
    if volts <= 0 or amps <= 0:
        return None
    return div((voltage.unit().scaled(volts) // current.unit().scaled(amps)).imag, z1.imag)


def compensate(magnitude: int, fault_ohm: int, knots_ohm: "list[int]", row: "list[int]") -> int:
    """One step for each tabled resistance below the fault's; within 1e-5 of the same steps in floating point.

    A slope over less than half an ohm is noise, so a resistance that close below the last one is passed over.
    """
    upper_ohm = fault_ohm
    for k in range(len(knots_ohm) - 1, -1, -1):
        if upper_ohm - knots_ohm[k] >= HALF:
            gradient = div(magnitude - row[k], upper_ohm - knots_ohm[k])
            magnitude = row[k] - div(gradient, upper_ohm)
            upper_ohm = knots_ohm[k]
    return magnitude


def nearest_row(voltages: "list[int]", currents: "list[int]") -> "tuple[int, int]":
    """Where along the line the table best explains the measurement: a row, and the fraction on to the next.

    The arguments are each row's magnitudes over the measured ones, so the place sought is the nearest to (1, 1).
    """
    misses = [Complex(ONE - voltage, ONE - current) for voltage, current in zip(voltages, currents)]
    places = []
    for row in range(len(misses) - 1):
        step = misses[row] - misses[row + 1]
        fraction = clamp(div(misses[row].dot(step), step.norm()), 0, ONE)
        places.append((abs(misses[row] - step.scaled(fraction)), row, fraction))
    return min(places)[1:]


def _at_resistance(row: "list[int]", knots_ohm: "list[int]", fault_ohm: int) -> int:
    """The row's magnitude at this resistance, on straight lines through the tabled ones."""
    k = 0
    while k + 2 < len(knots_ohm) and knots_ohm[k + 1] < fault_ohm:
        k += 1
    return row[k] + mul(row[k + 1] - row[k], div(fault_ohm - knots_ohm[k], knots_ohm[k + 1] - knots_ohm[k]))


def _between(rows: "list[list[int]]", row: int, fraction: int) -> "list[int]":
    return [near + mul(far - near, fraction) for near, far in zip(rows[row], rows[row + 1])]
