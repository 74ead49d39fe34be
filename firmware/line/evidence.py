"""Whether the phasors show a fault, and not a load, an open pole or an instrument's error.

Only the sizes of phasors are compared over time, so a frequency off nominal, which turns them, does no harm.
"""

from firmware.core.kernel import kernel
from firmware.core.state import Struct
from firmware.line.seen import ALL_POLES, NO_PHASE, Seen, Sizes
from firmware.measure.phasor import Phasor, cross, dot, near_size, put, shorten

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import DetectorSettings

NONE, FAINT, PLAIN = range(3)  # faint evidence must last before it is believed

FINE_BITS = 8
RISING_BITS = 9  # what stands follows a rise over 128 cycles, so that a fault which grows stands out,
FALLING_BITS = 4  # and a fall over four


class Levels(Struct):
    """See `firmware.core.settings.DetectorSettings`."""

    unbalance: int = 0
    load_step: int = 0
    max_load: int = 0
    no_current: int = 0
    volts: int = 0
    charging: int = 0


class Standing(Struct):
    """The unbalance that the healthy system has, and the load that goes with it. Q8."""

    residual: int = 0
    i2: int = 0
    i1: int = 0


class Evidence(Struct):
    drift: int = 0  # how much the currents change in a cycle
    surprise: int = 0  # their greatest in the last two cycles
    sudden_amps: int = 0  # the greatest surprises of the onset that began this disturbance
    sudden_volts: int = 0
    is_sudden: bool = False  # there was such an onset, so `before` is a fair comparison
    repeats: bool = False  # the second harmonic is the same in each cycle
    is_wary: bool = False  # soon after a fault, when the network is being rearranged and may swing
    standing: Standing = Standing()
    levels: Levels = Levels()
    before: Sizes = Sizes()  # half a cycle to a cycle before the disturbance
    volts: Phasor = Phasor()


@kernel
def follow_standing(standing: Standing, sizes: Sizes) -> None:
    """Every quiet pass."""
    standing.residual = _follow(standing.residual, sizes.residual)
    standing.i2 = _follow(standing.i2, sizes.i2)
    standing.i1 = _follow(standing.i1, sizes.i1)


@kernel
def _follow(standing: int, size: int) -> int:
    gap = (size << FINE_BITS) - standing
    return standing + (gap >> (RISING_BITS if gap > 0 else FALLING_BITS))


@kernel
def set_standing(standing: Standing, sizes: Sizes) -> None:
    standing.residual, standing.i2 = sizes.residual << FINE_BITS, sizes.i2 << FINE_BITS
    standing.i1 = sizes.i1 << FINE_BITS


@kernel
def has_unbalance(evidence: Evidence, sizes: Sizes) -> bool:
    """Beyond what stood, what unequal CTs and conductors make of a balanced current, and what drift leaks."""
    standing = evidence.standing
    allowed = evidence.levels.unbalance + sizes.i1 // 32 + evidence.drift // 4
    before = evidence.before
    if evidence.is_sudden and sizes.i2 > before.i2 + allowed + max(0, sizes.i1 - before.i1) // 8:
        return True
    allowed += max(0, sizes.i1 - (standing.i1 >> FINE_BITS)) // 8
    if sizes.residual > (standing.residual >> FINE_BITS) * 5 // 4 + allowed:
        return True
    return sizes.i2 > (standing.i2 >> FINE_BITS) + allowed


@kernel
def unbalanced_evidence(evidence: Evidence, seen: Seen) -> int:
    if seen.is_inrush or seen.is_beside_open_pole:
        return NONE
    if seen.open_poles:  # the load then flows unbalanced, so a fault must raise a current
        return FAINT if has_risen(evidence, seen, NO_PHASE) and seen.open_poles != ALL_POLES else NONE
    if not has_unbalance(evidence, seen.sizes) or _is_open_beyond(evidence, seen):
        return NONE
    has_sagged = seen.sizes.v2 > evidence.before.v2 + evidence.levels.volts // 16
    return PLAIN if has_sagged and not seen.closed_for else FAINT


@kernel
def has_risen(evidence: Evidence, seen: Seen, but_for: int) -> bool:
    for k in range(3):
        if k != but_for and seen.sizes.currents[k] > evidence.before.currents[k] * 5 // 4 + evidence.levels.unbalance:
            return True
    return False


@kernel
def _is_open_beyond(evidence: Evidence, seen: Seen) -> bool:
    """Whether poles at the far end explain it: all three phases only charge the line, or one does and no other rose."""
    charging, count = NO_PHASE, 0
    for k in range(3):
        if _only_charges(evidence, seen.phasors.voltages[k], seen.phasors.currents[k], seen.sizes.currents[k]):
            charging = k
            count += 1
    return count == 3 or (count == 1 and not has_risen(evidence, seen, charging))


@kernel
def _only_charges(evidence: Evidence, voltage: Phasor, current: Phasor, size: int) -> bool:
    """It takes no power, and does not lag. So it is with a phase that is open at the far end."""
    volts, least = evidence.volts, evidence.levels.unbalance
    if size <= evidence.levels.no_current:
        return True
    if near_size(voltage) < evidence.levels.volts * 3 // 4:
        return False
    if 0 < evidence.levels.charging < size // 2 - least:
        return False
    put(volts, voltage.re, voltage.im)
    shorten(volts, near_size(volts))
    length = near_size(volts)
    return abs(dot(current, volts)) < (size // 4 + least) * length and cross(volts, current) < 2 * least * length


@kernel
def balanced_evidence(evidence: Evidence, seen: Seen) -> int:
    """A three-phase fault is sudden, which a swing is not, and is more than a load step."""
    sizes, before, levels = seen.sizes, evidence.before, evidence.levels
    if seen.is_inrush or seen.open_poles:
        return NONE
    if seen.closed_for:  # any load is picked up at once, so only the power factor and the voltage tell
        is_reactive = sizes.i1 > levels.load_step and 4 * abs(sizes.active) < 3 * sizes.i1
        is_held_down = is_reactive and _is_low(levels, sizes.v1, levels.volts) and not seen.vt_failed
        return FAINT if is_held_down or sizes.i1 > levels.max_load else NONE
    is_sudden = evidence.sudden_amps > levels.load_step // 2
    has_sagged = evidence.sudden_volts > levels.volts // 12 and _is_low(levels, sizes.v1, before.v1)
    if has_sagged and (sizes.i1 > before.i1 or not evidence.is_wary):
        return PLAIN
    if not is_sudden or evidence.is_wary:
        return NONE
    rise = sizes.i1 - before.i1
    # A fault that cancels an import raises no current. Nor does the far breaker opening, but that leaves no power.
    active_rise = sizes.active - before.active if abs(sizes.active) >= levels.no_current + sizes.i1 // 8 else 0
    is_overload = sizes.i1 > levels.max_load and rise > levels.load_step // 2
    return PLAIN if is_overload or max(rise, active_rise) > levels.load_step else NONE


@kernel
def is_heavy(evidence: Evidence, sizes: Sizes) -> bool:
    """A current has risen by more than any load, and has pulled a voltage down."""
    before, levels = evidence.before, evidence.levels
    if before.v1 - sizes.v1 + sizes.v2 - before.v2 <= levels.volts // 32:
        return False
    for k in range(3):
        if sizes.currents[k] > before.currents[k] + max(levels.load_step, before.currents[k]) // 2:
            return True
    return False


@kernel
def _is_low(levels: Levels, volts: int, was: int) -> bool:
    return volts < was - levels.volts // 8


@kernel
def was_faulted_from_start(levels: Levels, seen: Seen) -> bool:
    """With no change to go by, the voltages must bear the currents out."""
    sizes = seen.sizes
    is_miswired = sizes.v2 > sizes.v1 + levels.volts // 8 or sizes.i2 > 4 * sizes.i1  # or the rotation is wrong
    if is_miswired or seen.is_inrush:
        return False
    is_unbalanced = sizes.i2 > levels.unbalance + sizes.i1 // 4 or sizes.residual > levels.unbalance + sizes.i1 // 2
    if is_unbalanced and sizes.v2 > levels.volts // 32:  # a reversed CT unbalances no voltage
        return seen.open_poles == 0 or sizes.i1 > levels.max_load // 2
    if not _is_low(levels, sizes.v1, levels.volts):
        return sizes.i1 > levels.max_load and 3 * abs(sizes.active) < sizes.i1
    return sizes.i1 > levels.load_step and 4 * abs(sizes.active) < 3 * sizes.i1 or sizes.i1 > levels.max_load


def set_up(levels: Levels, settings: "DetectorSettings") -> None:
    levels.unbalance, levels.load_step = settings["unbalance"], settings["load_step"]
    levels.max_load, levels.no_current, levels.volts = settings["max_load"], settings["no_current"], settings["volts"]
    levels.charging = settings.get("charging", 0)
