"""The impedance to the fault along the line's angle, on the loop that the selector chose.

With u the line's direction, M the voltage memory and F a current in phase with the fault's:

    mho            Re(V M*) / Re(u I M*)
    quadrilateral  Im(V F*) / Im(u I F*), with a resistance of Im(V (u I)*) / Im(I (u I)*)

Impedances are Q12 counts of voltage a count of current.
"""

from firmware.core.kernel import kernel
from firmware.core.state import Struct
from firmware.line.seen import FAR, FAST_PASS, FULL_WINDOW, PASS, REVERSE, Loop, Seen, Sizes, is_closing, is_ground_loop
from firmware.measure.phasor import UNIT_BITS, Phasor, cross, dot, near_size, put, rough_size, shorten, turn

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import DistanceSettings

OHM_BITS = 12
PEAK_FADE_BITS = 7  # the peak current fades over eight cycles
# Between these ages at least (FILLED - age) / 18 of the window, but at most a half, still holds the healthy voltage,
# whatever the fault's angle. Zone 1 discounts six tenths of that, which saves it a sixth of a cycle.
FILLING = 10
HALF_FILLED = 15
FILLED = 23
DISCOUNT_Q10 = 34


class Ohmmeter(Struct):
    # Settings.
    least: int = 0  # loop current
    volts: int = 0  # nominal
    ground_quadrilateral: bool = False
    phase_quadrilateral: bool = False
    load_ohms: int = 0  # Q8; 0 turns load encroachment off
    load_cos: int = 0  # Q10
    max_load: int = 0
    margin: int = 0  # the error in the voltage's change that zone 1 allows for, Q10: at first,
    settled_margin: int = 0  # and once the transients are over,
    settling: int = 0  # after this many frames
    first_reach: int = 0
    line: Phasor = Phasor()  # u
    tilt: Phasor = Phasor()  # turns F so that the reactance line droops

    peak_current: int = 0  # of I1 and I2 together, since the window filled
    healthy_volts: int = 0  # as the disturbance began; 0 if all was not well then, or once the window has filled
    voltage: int = 0  # the formula's numerator
    along: int = 0  # and its denominator
    current: Phasor = Phasor()  # I, towards the fault
    drop: Phasor = Phasor()  # u I
    reference: Phasor = Phasor()


@kernel
def measure_impedance(meter: Ohmmeter, seen: Seen) -> None:
    """Every second frame of a disturbance, after the selector."""
    loop = seen.loop
    seen.ohms = seen.secure_ohms = FAR
    seen.resistance = 0
    _follow_history(meter, seen)
    sign = -1 if seen.direction == REVERSE else 1
    put(meter.current, sign * loop.current.re, sign * loop.current.im)
    current = near_size(meter.current)
    if current <= meter.least or _is_blocked(meter, seen):
        return
    turn(meter.drop, meter.current, meter.line)
    meter.voltage = dot(loop.voltage, loop.memory) >> UNIT_BITS
    meter.along = dot(meter.drop, loop.memory) >> UNIT_BITS
    if meter.along <= 0:
        if _closed_onto_bolted_fault(meter, seen):
            seen.ohms = seen.secure_ohms = 0
        return
    margin = _first_zone_margin(meter, seen)
    is_quadrilateral = meter.ground_quadrilateral if is_ground_loop(loop) else meter.phase_quadrilateral
    if is_quadrilateral and not _measure_quadrilateral(meter, seen, current):
        return
    seen.ohms = _ohms(meter.voltage, meter.along)
    if not _is_pole_opening(meter, seen.sizes):
        seen.secure_ohms = _ohms(meter.voltage + margin, meter.along)


@kernel
def _ohms(volts: int, amps: int) -> int:
    return (volts << OHM_BITS) // amps if volts > 0 else 0


@kernel
def _follow_history(meter: Ohmmeter, seen: Seen) -> None:
    current = seen.sizes.i1 + seen.sizes.i2
    faded = meter.peak_current - (meter.peak_current >> PEAK_FADE_BITS)
    meter.peak_current = current if seen.age <= FULL_WINDOW + PASS else max(current, faded)
    if seen.age <= FAST_PASS:  # the sizes are still those from before
        meter.healthy_volts = seen.sizes.v1 if seen.is_prompt and _is_healthy(meter, seen.sizes) else 0
    elif seen.age >= FILLED:
        meter.healthy_volts = 0


@kernel
def _is_healthy(meter: Ohmmeter, sizes: Sizes) -> bool:
    if 4 * sizes.v1 < 3 * meter.volts or 16 * sizes.v2 > sizes.v1:
        return False
    half_ohms = (sizes.v1 << (OHM_BITS - 1)) // (sizes.i1 + sizes.i2 + sizes.residual + 1)
    return half_ohms >= meter.first_reach


@kernel
def _is_blocked(meter: Ohmmeter, seen: Seen) -> bool:
    if seen.age == 0 or seen.vt_failed or (seen.from_dead and seen.age < FULL_WINDOW):
        return True
    if is_closing(seen) and (seen.closed_for < FULL_WINDOW or 4 * seen.sizes.v1 > meter.volts):  # it may be inrush
        return True
    if seen.is_inrush or seen.is_swinging or seen.is_beside_open_pole:
        return True
    return meter.load_ohms != 0 and not seen.is_unbalanced and _is_load(meter, seen.sizes)


@kernel
def _is_load(meter: Ohmmeter, sizes: Sizes) -> bool:
    is_far = sizes.v1 > (sizes.i1 >> 2) * meter.load_ohms >> 6
    return is_far and abs(sizes.active) > sizes.i1 * meter.load_cos >> UNIT_BITS


@kernel
def _closed_onto_bolted_fault(meter: Ohmmeter, seen: Seen) -> bool:
    """A fault that leaves no voltage at all on a line that was dead can only be ahead, and near.

    Missing VT fuses look the same, so unless those were seen to be sound the current must be more than any load.
    """
    least = 4 * meter.least if seen.closed_with_volts else meter.max_load
    return seen.from_dead and seen.closed_onto_dead and seen.sizes.v1 < meter.volts // 8 and seen.sizes.i1 > least


@kernel
def _is_pole_opening(meter: Ohmmeter, sizes: Sizes) -> bool:
    """The current is falling, so the window holds two states."""
    return sizes.i1 + sizes.i2 < meter.peak_current - meter.peak_current // 8


@kernel
def _in_loop(volts: int, loop: Loop) -> int:
    """A phase's voltage as this loop has it."""
    return volts if is_ground_loop(loop) else volts * 7 // 4


@kernel
def _first_zone_margin(meter: Ohmmeter, seen: Seen) -> int:
    """What zone 1 adds to the voltage."""
    since_dip = min(seen.age, seen.since_onset) if 8 * seen.volts_surprise > meter.volts else seen.age
    share = meter.margin if since_dip < meter.settling else meter.settled_margin
    margin = max(0, _in_loop(meter.volts, seen.loop) - meter.voltage) * share >> UNIT_BITS
    if FILLING <= seen.age < FILLED:
        unfilled = FILLED - max(seen.age, HALF_FILLED)
        margin -= _in_loop(meter.healthy_volts, seen.loop) * unfilled * DISCOUNT_Q10 >> UNIT_BITS
    return margin


@kernel
def _measure_quadrilateral(meter: Ohmmeter, seen: Seen, current: int) -> bool:
    """Returns whether it could. The reactance of a window that is part load means nothing."""
    loop, reference = seen.loop, meter.reference
    shorten(meter.current, current)
    turn(reference, meter.current, meter.line)
    across = (dot(meter.drop, reference) >> UNIT_BITS) * (meter.line.im >> 2) >> (UNIT_BITS - 2)
    resistive = cross(reference, loop.voltage) >> UNIT_BITS

    put(reference, loop.fault.re * seen.direction, loop.fault.im * seen.direction)
    shorten(reference, rough_size(reference))
    turn(reference, reference, meter.tilt)
    meter.voltage = cross(loop.voltage, reference) >> UNIT_BITS
    meter.along = cross(meter.drop, reference) >> UNIT_BITS
    if meter.along <= 0 or across <= 0 or seen.age < FULL_WINDOW:
        return False
    seen.resistance = _ohms(abs(resistive), across)
    return True


def set_up(meter: Ohmmeter, settings: "DistanceSettings") -> None:
    meter.line.re, meter.line.im = settings["line"]
    meter.tilt.re, meter.tilt.im = settings["tilt"]
    meter.ground_quadrilateral = bool(settings["ground_quadrilateral"])
    meter.phase_quadrilateral = bool(settings["phase_quadrilateral"])
    meter.least, meter.volts, meter.max_load = settings["least"], settings["volts"], settings["max_load"]
    meter.load_ohms, meter.load_cos = settings["load_ohms"], settings["load_cos"]
    meter.margin, meter.settled_margin, meter.settling = settings["margins"]
    meter.first_reach = settings["zones"][0]["reach"]
