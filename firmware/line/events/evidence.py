"""Whether the phasors show a fault, and not a load, an open pole or an instrument's error.

Only the sizes of phasors are compared over time, so a frequency off nominal, which turns them, does no harm.
"""

from firmware.core.kernel import kernel
from firmware.core.state import Struct
from firmware.line.measured import LEAK_SHARE, Measured, Sizes, copy_sizes
from firmware.line.signals import Signals
from firmware.line.terms import ALL_POLES, FORWARD
from firmware.measure.phasor import Phasor, aim, cross, dot, near_size

NONE, FAINT, PLAIN = range(3)  # faint evidence must last before it is believed

FINE_BITS = 8
RISING_BITS = 9  # what stands follows a rise over 128 cycles, so that a fault which grows stands out,
FALLING_BITS = 4  # and a fall over four
ASYMMETRY_SHARE = 8  # of a rise in I1: what unequal conductors and CTs may turn into unbalance
SAG_SHARE = 8  # of the nominal voltage: more than switching a load takes off it
DIP_SHARE = 16  # and more than any unbalanced load leaves as V2
RISE_SHARE = 4  # of a phase's load: more than it takes over from a neighbour that opens
POWER_SHARE = 4  # of a charging current: more than a line's losses and its neighbours' coupling make of it


class Evidence(Struct):
    # The unbalance that the healthy system has, and the load that goes with it. Q8.
    residual: int = 0
    i2: int = 0
    i1: int = 0

    active: int = 0  # with `before`,
    latest_active: int = 0  # and with `latest`
    before: Sizes = Sizes()  # half a cycle to a cycle before the disturbance
    latest: Sizes = Sizes()  # while quiet: at the end of the last half cycle
    volts: Phasor = Phasor()


@kernel
def keep_sizes(evidence: Evidence, signals: Signals) -> None:
    """Every quiet half cycle."""
    copy_sizes(evidence.before, evidence.latest)
    copy_sizes(evidence.latest, signals.now.sizes)
    evidence.active, evidence.latest_active = evidence.latest_active, signals.memory.active


@kernel
def follow_standing(evidence: Evidence, sizes: Sizes) -> None:
    """Every quiet pass."""
    evidence.residual = _follow(evidence.residual, sizes.residual)
    evidence.i2 = _follow(evidence.i2, sizes.i2)
    evidence.i1 = _follow(evidence.i1, sizes.i1)


@kernel
def _follow(standing: int, size: int) -> int:
    gap = (size << FINE_BITS) - standing
    return standing + (gap >> (RISING_BITS if gap > 0 else FALLING_BITS))


@kernel
def set_standing(evidence: Evidence, sizes: Sizes) -> None:
    evidence.residual, evidence.i2 = sizes.residual << FINE_BITS, sizes.i2 << FINE_BITS
    evidence.i1 = sizes.i1 << FINE_BITS


@kernel
def added_unbalance(evidence: Evidence, sizes: Sizes) -> int:
    """The I2 or 3 I0 beyond what stood."""
    return max(sizes.residual - (evidence.residual >> FINE_BITS), sizes.i2 - (evidence.i2 >> FINE_BITS))


@kernel
def _has_new_unbalance(evidence: Evidence, now: Measured) -> bool:
    i1 = now.sizes.i1
    errors = max(i1, evidence.before.i1) // LEAK_SHARE + max(0, i1 - (evidence.i1 >> FINE_BITS)) // ASYMMETRY_SHARE
    return added_unbalance(evidence, now.sizes) > now.levels.unbalance + errors


@kernel
def unbalanced_evidence(evidence: Evidence, signals: Signals) -> int:
    now, poles = signals.now, signals.poles
    if signals.inrush.in_unbalance:
        return NONE
    if poles.opened:  # the load then flows unbalanced, and an open phase couples into the others
        return FAINT if is_heavy(evidence, now) else NONE
    if not _has_new_unbalance(evidence, now) or open_beyond(evidence, signals):
        return NONE
    has_dipped = DIP_SHARE * (now.sizes.v2 - evidence.before.v2) > now.levels.volts
    return PLAIN if has_dipped and not poles.closed_for else FAINT


@kernel
def has_risen(evidence: Evidence, now: Measured, phases: int) -> bool:
    """The current in any of these."""
    for k in range(3):
        was = evidence.before.currents[k]
        if phases >> k & 1 and now.sizes.currents[k] > was + was // RISE_SHARE + now.levels.unbalance:
            return True
    return False


@kernel
def open_beyond(evidence: Evidence, signals: Signals) -> int:
    """The phases that a break or an open pole ahead would explain, if no other's current rose.

    Such a phase only charges the line; or, on a feeder, it has lost the load beyond the break, as no fault ahead does.
    """
    now, phases = signals.now, 0
    is_feeding = evidence.active > 0 and signals.direction.of_fault == FORWARD
    for k in range(3):
        was = evidence.before.currents[k]
        has_lost_load = is_feeding and now.sizes.currents[k] < was - was // RISE_SHARE - now.levels.unbalance
        phases |= int(has_lost_load or _only_charges(evidence, now, k)) << k
    return 0 if has_risen(evidence, now, ALL_POLES & ~phases) else phases


@kernel
def _only_charges(evidence: Evidence, now: Measured, phase: int) -> bool:
    """It takes no power, does not lag, and is no more than twice what the line should draw."""
    volts, levels = evidence.volts, now.levels
    current, size = now.phasors.currents[phase], now.sizes.currents[phase]
    if size <= levels.no_current:
        return True
    if now.sizes.voltages[phase] < levels.normal_volts or 0 < levels.charging < size // 2 - levels.unbalance:
        return False
    aim(volts, now.phasors.voltages[phase])
    length = near_size(volts)
    takes_power = abs(dot(current, volts)) > (size // POWER_SHARE + levels.unbalance) * length
    return not takes_power and cross(volts, current) < 2 * levels.unbalance * length


@kernel
def balanced_evidence(evidence: Evidence, signals: Signals, is_wary: bool) -> int:
    """After a sudden change: a sag, or more current than a load step."""
    sizes, before, levels = signals.now.sizes, evidence.before, signals.now.levels
    if signals.inrush.in_phases or signals.poles.opened:
        return NONE
    if signals.poles.closed_for:  # any load is picked up at once, so only a voltage that is held down tells
        return FAINT if is_held_down(signals) else NONE
    rise = sizes.i1 - before.i1
    has_sagged = SAG_SHARE * (before.v1 - sizes.v1) > levels.volts and not signals.potential.is_blocking
    if is_wary:  # a swing sags too, but smoothly, and a sag with less current is the network being rearranged
        return PLAIN if has_sagged and rise > 0 and SAG_SHARE * signals.disturbance.volts > levels.volts else NONE
    if before.i1 <= levels.no_current and levels.charging < levels.no_current:  # so a closing would not have shown
        return PLAIN if has_sagged or sizes.i1 > levels.max_load else NONE
    # A fault that cancels an import raises no current. Nor does the far breaker opening, but that leaves no power.
    active = signals.memory.active
    if abs(active) > levels.no_current + sizes.i1 // ASYMMETRY_SHARE:
        rise = max(rise, active - evidence.active)
    return PLAIN if has_sagged or rise > levels.load_step else NONE


@kernel
def is_held_down(signals: Signals) -> bool:
    """The voltage is low, under a heavy current that is more reactive than any load."""
    sizes, levels = signals.now.sizes, signals.now.levels
    is_low = SAG_SHARE * (levels.volts - sizes.v1) > levels.volts and signals.memory.is_valid
    is_reactive = abs(signals.memory.active) < sizes.i1 - sizes.i1 // POWER_SHARE
    return is_low and is_reactive and sizes.i1 > levels.load_step and not signals.potential.is_blocking


@kernel
def is_heavy(evidence: Evidence, now: Measured) -> bool:
    """A phase's current has risen by half of a load step or more, and has pulled its voltage down."""
    before, sizes = evidence.before, now.sizes
    for k in range(3):
        has_dipped = DIP_SHARE * (min(before.voltages[k], now.levels.volts) - sizes.voltages[k]) > now.levels.volts
        if has_dipped and 2 * (sizes.currents[k] - before.currents[k]) > max(now.levels.load_step, before.currents[k]):
            return True
    return False


@kernel
def was_faulted_from_start(signals: Signals) -> bool:
    """With no change to go by, the voltages must bear the currents out. A reversed CT unbalances no voltage."""
    now = signals.now
    sizes = now.sizes
    is_miswired = SAG_SHARE * (sizes.v2 - sizes.v1) > now.levels.volts or sizes.i2 > RISE_SHARE * sizes.i1
    if is_miswired or signals.inrush.in_unbalance:
        return False
    is_unbalanced = max(sizes.i2, sizes.residual // 2) > now.levels.unbalance + sizes.i1 // RISE_SHARE
    if is_unbalanced and sizes.v2 > now.levels.faint_volts:
        return signals.poles.opened == 0 or sizes.i1 > now.levels.load_step
    return is_held_down(signals)
