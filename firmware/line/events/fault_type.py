"""A fault's type, from what it changed in the sequence voltages and currents. Background only.

Load drops out of the changes, and the fault's resistance out of their ratios. Whatever the network, the change in
the negative sequence over that in the positive is 1 for AG, -1 for BC, a fraction of -1 for BCG and 0 for ABC; a
fault on other phases turns that ratio by 120 degrees.
"""

from firmware.core.fixed import BITS, ONE, ZERO, A, Complex, clamp, mul, turn
from firmware.core.frame import IA, IC
from firmware.line.events.tags import CLOSED_ONTO, GRADUAL
from firmware.line.terms import N
from firmware.measure.fourier import SETTLED, phasors_before

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.capture import Capture
    from firmware.core.settings import LineSettings

ONE_PHASE = ("AG", "BG", "CG")
TWO_PHASES = ("BC", "CA", "AB")
MOST_BEND = ONE // 2  # radians in half a cycle: a slip of 8 Hz or more
EARLY_ROWS = 6  # no CT saturates this soon, and no varistor conducts

BALANCED = 6  # of the positive sequence's change: two phases and ground make more negative, even beside a transformer
ONE_PHASE_THIRDS = 2  # and one phase as much as the positive, less what an inverter or a motor makes of that
DEEP = 6  # of the nominal voltage: a dip whose currents may saturate their CTs, or may not flow at a weak end
ASYMMETRY = 25  # of the negative sequence: what conductors and instruments may turn into zero sequence
PLAIN = 4  # of it: more zero sequence than a saturating CT or a varistor makes
HEALTHY = 3  # of the most that a phase takes for its voltage
ALONE = 10  # of one phase's current: the others only charge the line
LOW = 4  # of the nominal voltage: a phase that had lost this much was not healthy
STEADY = 2000  # of the nominal voltage: a step of the phasors in half a cycle that is only noise
EARLY = 24  # of the greatest current: the residual that a ground fault has from its first sample


class _Sequences:
    """Three times the zero, positive and negative sequence components, Q24 counts, and their sizes."""

    def __init__(self, phases: "list[Complex]") -> None:
        a, b, c = phases
        both = b + c
        self.zero = a + both
        along = Complex(a.real - (both.real >> 1), a.imag - (both.imag >> 1))
        across = Complex(mul(c.imag - b.imag, A.imag), mul(b.real - c.real, A.imag))
        self.positive, self.negative = along + across, along - across
        self.size0, self.size1, self.size2 = _size(self.zero), _size(self.positive), _size(self.negative)


def _size(phasor: Complex) -> int:
    """In whole counts, within 7 %, which on a board takes a tenth of the time of `abs`."""
    x, y = abs(phasor.real >> BITS), abs(phasor.imag >> BITS)
    return max(x, y) + 3 * min(x, y) // 8


def classify(
    capture: "Capture", config: "LineSettings", origin: int, is_blind: bool, most: int = 0
) -> "tuple[str | None, str]":
    """The type, and the code of a warning about it, or "".

    `origin` is a tag, `is_blind` is for lost voltages, and `most` is as in `NeutralSettings`.
    """
    end = min(capture.inception + SETTLED + 8, capture.rows, max(capture.end, capture.inception + N))
    if end - capture.inception < N:
        return None, "too_short"
    during = phasors_before(capture.channels, end, config["dc_correction"])
    alone = _lone_phase(during[IA:], bool(origin & GRADUAL))
    before = None if alone or origin & CLOSED_ONTO else _carried_forward(capture, end, config["volts"])
    if before:
        was_healthy = not is_blind and min(map(_size, before[:IA])) > config["volts"] - config["volts"] // LOW
        change = [now - then for now, then in zip(during, before)]
        fault_type = _by_change(capture, change, 3 * config["volts"] if was_healthy else 0, config["weight"])
    else:
        fault_type = alone or _by_level(during, config["volts"], is_blind)
    if config.get("two_cts") and fault_type != "ABC":  # ground is not measured, whatever the voltages hint at
        return (None, "two_cts_one_phase") if fault_type in ONE_PHASE else (fault_type[:2], "two_cts")
    return _on_unearthed(during[IA:], most, fault_type) if most else (fault_type, "")


def _on_unearthed(currents: "list[Complex]", most: int, fault_type: str) -> "tuple[str, str]":
    """A residual beyond the `most` of one earth fault returns through a second, elsewhere."""
    sizes = [_size(current) for current in currents]
    if 2 * _size(sum(currents, ZERO)) > max(most, max(sizes)):
        return ONE_PHASE[sizes.index(max(sizes))], "cross_country"
    return fault_type, "single_earth_fault" if fault_type in ONE_PHASE else ""


def strength(capture: "Capture") -> int:
    """The largest swing of a current in the fault's second half cycle and the next."""
    first = capture.inception + N // 2
    parts = [capture.channels[k][first : first + N] for k in range(IA, IC + 1)]
    return max(max(part) - min(part) for part in parts)


def _lone_phase(currents: "list[Complex]", has_crept: bool) -> "str | None":
    """Where the changes mislead: the far end has opened, which changes the healthy phases too, or the fault crept up.

    What creeps up is one conductor touching something.
    """
    sizes = [_size(current) for current in currents]
    if ALONE * sorted(sizes)[1] < max(sizes):
        return ONE_PHASE[sizes.index(max(sizes))]
    return _phase_in_line(_Sequences(currents)) if has_crept else None


def _by_level(during: "list[Complex]", volts: int, is_blind: bool) -> str:
    """With no healthy state to go by, the faulted phases are those that take much current for their voltage."""
    sizes = [_size(phasor) for phasor in during]
    takes = [sizes[IA + k] * volts // (volts if is_blind else max(sizes[k], volts // PLAIN, 1)) for k in range(3)]
    faulted = [k for k in range(3) if HEALTHY * takes[k] > max(takes)]
    currents, voltages = _Sequences(during[IA:]), _Sequences(during[:IA])
    if len(faulted) == 3 and PLAIN * currents.size2 < currents.size1:
        return "ABC"
    heaviest = ONE_PHASE[takes.index(max(takes))]
    if len(faulted) == 1 or _phase_in_line(currents) == heaviest:  # a healthy phase may carry much load
        return heaviest
    grounded = PLAIN * currents.size0 > currents.size2 and (is_blind or ASYMMETRY * voltages.size0 >= voltages.size2)
    return TWO_PHASES[takes.index(min(takes))] + ("G" if grounded else "")


def _phase_in_line(currents: _Sequences) -> "str | None":
    """Where I2 is in line with I0: the one phase that is faulted to ground, or the one that is not."""
    least = max(currents.size0, currents.size1 // ASYMMETRY) // PLAIN
    if not PLAIN * currents.size0 > currents.size2 > least:
        return None
    angles = _angles(currents.negative // currents.zero, A)
    return ONE_PHASE[angles.index(max(angles))]


def _angles(ratio: Complex, step: Complex) -> "list[int]":
    """How far a ratio of two sequences is in line, as phases A, B and C have it."""
    return [ratio.real, (ratio * step).real, (ratio * step.conjugate()).real]


def _by_change(capture: "Capture", change: "list[Complex]", nominal: int, weight: int) -> str:
    """`nominal` is 0 if the voltages say nothing. A sequence's size is its voltage and its current's drop together."""
    dv, di = _Sequences(change[:IA] if nominal else [ZERO] * 3), _Sequences(change[IA:])
    zero, positive = dv.size0 + (di.size0 * weight >> 8), dv.size1 + (di.size1 * weight >> 8)
    negative = dv.size2 + (di.size2 * weight >> 8)
    seen = dv if nominal and DEEP * (dv.size1 + dv.size2) > nominal else di
    if BALANCED * seen.size2 < seen.size1 or BALANCED * negative < positive:
        return "ABC"
    has_shifted = ASYMMETRY * dv.size0 > dv.size2
    is_borne_out = has_shifted or not nominal
    grounded = ASYMMETRY * zero > negative
    if grounded and not (is_borne_out and PLAIN * zero > negative):
        grounded = is_borne_out if capture.spliced else _began_with_residual(capture)
    angles = _angles(seen.negative // seen.positive, A.conjugate())
    if (grounded or has_shifted) and max(angles) > -min(angles) and 3 * seen.size2 > ONE_PHASE_THIRDS * seen.size1:
        return ONE_PHASE[angles.index(max(angles))]
    return TWO_PHASES[angles.index(min(angles))] + ("G" if grounded else "")


def _began_with_residual(capture: "Capture") -> bool:
    residual = largest = 0
    for row in range(max(N, capture.inception), min(capture.inception + EARLY_ROWS, capture.rows)):
        changes = [capture.channels[k][row] - capture.channels[k][row - N] for k in range(IA, IC + 1)]
        residual += abs(sum(changes))
        largest += max(abs(change) for change in changes)
    return EARLY * residual >= largest


def _carried_forward(capture: "Capture", end: int, volts: int) -> "list[Complex] | None":
    """The healthy phasors as they would stand at row `end`, or None if they are unknown.

    Off nominal frequency they turn, and in a swing a part of each does, so they go on round the circles they were on.
    """
    last, lag = capture.inception - 2, N // 2
    if last < N:
        return None
    phasors = phasors_before(capture.channels, last, False)
    if last < N + 2 * lag:
        return phasors
    earlier = phasors_before(capture.channels, last - lag, False)
    steps = [now - then for now, then in zip(phasors, earlier)]
    if STEADY * max(map(_size, steps)) < volts and not capture.spliced:
        return phasors
    earliest = phasors_before(capture.channels, last - 2 * lag, False)
    if capture.spliced:  # too long ago to follow a swing
        now, then = _Sequences(phasors[:IA]), _Sequences(earliest[:IA])
        angle = (now.positive // then.positive).phase() if min(now.size1, then.size1) > volts else 0
        slip = turn(angle * (end - last + capture.skipped) // (2 * lag))
        return [phasor * slip for phasor in phasors]
    bend = _bend(steps, [then - first for then, first in zip(earlier, earliest)])
    ahead = turn(bend * (end - last + lag) // (2 * lag)).scaled(ONE * (end - last) // lag)  # the chord, in steps
    return [phasor + step * ahead for phasor, step in zip(phasors, steps)]


def _bend(steps: "list[Complex]", earlier: "list[Complex]") -> int:
    """The angle by which the phasors' paths turn from one step to the next."""
    total = ZERO
    for step, before in zip(steps, earlier):
        total = total + step * before.conjugate()
    return clamp(total.phase(), -MOST_BEND, MOST_BEND)
