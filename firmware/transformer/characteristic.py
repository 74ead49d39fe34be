"""The differential element's characteristics, dual slope and alpha plane, and its harmonic blocking.

Magnitudes are under 2**20, and ratios are Q8.
"""

from firmware.core.kernel import kernel
from firmware.transformer.cosine import Readings
from firmware.transformer.inrush import has_one_gap
from firmware.transformer.state import (
    BY_DIFFERENCE,
    BY_SUM,
    FRESH,
    NEVER,
    NO_PHASE,
    Differential,
    Settings,
    Waveform,
)
from firmware.transformer.windings import PU

LOAD = PU // 10
WITH_A_GAP = 4  # the second harmonic then counts this many times over. A gap of 70 degrees leaves 4 %


@kernel
def compare(relay: Differential) -> None:
    """Once a pass: each phase's threshold, and which phases are over it and blocked."""
    found = relay.comparison
    found.operating = found.second_blocks = found.fifth_blocks = found.margin = found.largest = found.heaviest = 0
    found.gaps = 0
    found.candidate = NO_PHASE
    through = 0
    for phase in range(3):
        readings = relay.phases[phase]
        found.restraints[phase] = restraint = _restraint(relay.settings, readings)
        found.thresholds[phase] = threshold = _threshold(relay.settings, readings, restraint)
        if readings.operate.size > threshold:
            _note_operating(relay, readings, phase, readings.operate.size - threshold)
        found.largest = max(found.largest, readings.operate.size)
        found.heaviest = max(found.heaviest, readings.first.size, readings.other.size)
        through = max(through, min(readings.first.size, readings.other.size))
    if relay.waveform.age == 0:
        relay.waveform.was_loaded = through > LOAD


@kernel
def _restraint(settings: Settings, readings: Readings) -> int:
    if settings.restraint == BY_SUM:
        return settings.restraint_factor * (readings.first.size + readings.other.size) >> 8
    if settings.restraint == BY_DIFFERENCE:
        return settings.restraint_factor * readings.through.size >> 8
    return max(readings.first.size, readings.other.size)


@kernel
def _threshold(settings: Settings, readings: Readings, restraint: int) -> int:
    if settings.alpha_plane:
        return NEVER if _is_in_restraint_region(settings, readings) else settings.pickup
    threshold = settings.slope1 * restraint >> 8
    if restraint > settings.breakpoint:
        threshold += (settings.slope2 - settings.slope1) * (restraint - settings.breakpoint) >> 8
    return max(threshold, settings.pickup)


@kernel
def _is_in_restraint_region(settings: Settings, readings: Readings) -> bool:
    large, small = max(readings.first.size, readings.other.size), min(readings.first.size, readings.other.size)
    if small == 0 or large << 7 > settings.alpha_radius * (small >> 1):
        return False
    # Within the radius, the angle of I2/I1 follows from the law of cosines. Q10 of the larger current.
    ratio, side = (small << 10) // large, (readings.operate.size << 10) // large
    return side * side <= (1 << 20) + ratio * (ratio - (settings.alpha_cosine << 3))


@kernel
def _note_operating(relay: Differential, readings: Readings, phase: int, margin: int) -> None:
    found, bit = relay.comparison, 1 << phase
    found.operating |= bit
    if not _is_saturated_by_internal_fault(relay.waveform, bit):
        second, setting, operate = readings.second.size, relay.settings.second_harmonic, readings.operate.size
        ticks, newest = relay.windings.differentials[phase].ticks, relay.windings.newest
        if _exceeds(WITH_A_GAP * second, setting, operate) and has_one_gap(ticks, newest, operate):
            found.gaps |= bit
        if _exceeds(second, setting, operate) or found.gaps & bit:
            found.second_blocks |= bit
        if _exceeds(readings.fifth.size, relay.settings.fifth_harmonic, operate):
            found.fifth_blocks |= bit
    if not (found.second_blocks | found.fifth_blocks) & bit and margin > found.margin:
        found.margin = margin
        found.candidate = phase


@kernel
def _is_saturated_by_internal_fault(waveform: Waveform, bit: int) -> bool:
    """Then the harmonics are the CT's."""
    return waveform.age <= FRESH and waveform.collapsed & bit != 0 and waveform.external == 0


@kernel
def _exceeds(harmonic: int, ratio: int, operate: int) -> bool:
    return ratio != 0 and harmonic > ratio * operate >> 8
