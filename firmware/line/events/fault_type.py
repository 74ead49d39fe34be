"""A fault's type, from what it changed in the sequence voltages and currents. Background only.

Load drops out of the changes, and the fault's resistance out of their ratios. Whatever the network, the change in
the negative sequence over that in the positive is 1 for AG, -1 for BC, a fraction of -1 for BCG and 0 for ABC; a
fault on other phases turns that ratio by 120 degrees.
"""

from firmware.core.fixed import ONE, A, Complex, clamp, mul, turn
from firmware.core.frame import IA, IC, SAMPLES_PER_CYCLE
from firmware.line.events.tags import CLOSED_ONTO, GRADUAL
from firmware.measure.fourier import SETTLED, phasors_before

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.capture import Capture
    from firmware.core.settings import LineSettings

N = SAMPLES_PER_CYCLE
ONE_PHASE = ("AG", "BG", "CG")
TWO_PHASES = ("BC", "CA", "AB")
MOST_BEND = ONE // 2  # radians in half a cycle: a slip of 8 Hz or more
EARLY_ROWS = 6  # no CT saturates this soon


class _Sequences:
    """Three times the zero, positive and negative sequence components, Q24 counts."""

    def __init__(self, phases: "list[Complex]") -> None:
        a, b, c = phases
        both = b + c
        self.zero = a + both
        along = Complex(a.real - (both.real >> 1), a.imag - (both.imag >> 1))
        across = Complex(mul(c.imag - b.imag, A.imag), mul(b.real - c.real, A.imag))
        self.positive, self.negative = along + across, along - across


def classify(
    capture: "Capture", config: "LineSettings", origin: int, is_blind: bool, earlier: "str | None"
) -> "tuple[str | None, str]":
    """The type, and the code of a warning about it, or "".

    `is_blind` says that the voltages are lost, and `earlier` is the type of the stage before.
    """
    end = min(capture.inception + SETTLED + 8, capture.rows, max(capture.end, capture.inception + N))
    if end - capture.inception < N:
        return None, "too_short"
    during = phasors_before(capture.channels, end, config["dc_correction"])
    before = None if origin & CLOSED_ONTO else _carried_forward(capture, end, config["volts"])
    alone = _lone_phase(during[IA:], origin, earlier)
    if alone:
        fault_type = alone
    elif before is None:
        fault_type = _by_level(during, config["volts"] * ONE, is_blind)
    else:
        nominal = 0 if is_blind else 3 * config["volts"] * ONE
        fault_type = _by_change(capture, before, [now - then for now, then in zip(during, before)], nominal)
    if config.get("two_cts") and fault_type != "ABC":  # ground is not measured, whatever the voltages hint at
        return (None, "two_cts_one_phase") if fault_type in ONE_PHASE else (fault_type[:2], "two_cts")
    return fault_type, ""


def strength(capture: "Capture") -> int:
    """The largest swing of a current in the fault's second half cycle and the next."""
    first = capture.inception + N // 2
    parts = [capture.channels[k][first : first + N] for k in range(IA, IC + 1)]
    return max(max(part) - min(part) for part in parts)


def _phase_in_line(currents: _Sequences) -> "int | None":
    """Where I2 is in line with I0: the one phase that is faulted to ground, or the one that is not."""
    if not 4 * abs(currents.zero) > abs(currents.negative) > abs(currents.zero) // 4:
        return None
    ratio = currents.negative // currents.zero
    angles = [ratio.real, (ratio * A).real, (ratio * A.conjugate()).real]
    return angles.index(max(angles))


def _lone_phase(currents: "list[Complex]", origin: int, earlier: "str | None") -> "str | None":
    """The type, where it is plainly one phase to ground, though the changes may say otherwise."""
    squares = [current.norm() for current in currents]
    if 129 * max(squares) > 128 * sum(squares):  # as when the far end has opened, which changes the healthy phases too
        return ONE_PHASE[squares.index(max(squares))]
    has_crept = origin & GRADUAL and not earlier  # which is one conductor touching something
    in_line = _phase_in_line(_Sequences(currents)) if has_crept or earlier else None
    return ONE_PHASE[in_line] if in_line is not None and (has_crept or earlier == ONE_PHASE[in_line]) else None


def _by_level(during: "list[Complex]", volts: int, is_blind: bool) -> str:
    """With no healthy state to go by, the faulted phases are those that take much current for their voltage."""
    amps = [abs(current) for current in during[IA:]]
    takes = [amps[k] * ONE // (volts if is_blind else max(abs(during[k]), volts // 4)) for k in range(3)]
    faulted = [k for k in range(3) if 3 * takes[k] > max(takes)]
    sequences = _Sequences(during[IA:])
    voltages = _Sequences(during[:IA])  # a saturated CT makes a residual, but no voltage to go with it
    grounded = 6 * abs(sequences.zero) > max(amps) and (is_blind or 25 * abs(voltages.zero) >= abs(voltages.negative))
    if len(faulted) == 3 and 4 * abs(sequences.negative) < abs(sequences.positive):
        return "ABC"
    heaviest = takes.index(max(takes))
    if len(faulted) == 1 or _phase_in_line(sequences) == heaviest:  # a healthy phase may carry much load
        return ONE_PHASE[heaviest]
    return TWO_PHASES[takes.index(min(takes))] + ("G" if grounded else "")


def _by_change(capture: "Capture", before: "list[Complex]", change: "list[Complex]", nominal: int) -> str:
    dv, di, v_before = _Sequences(change[:IA]), _Sequences(change[IA:]), _Sequences(before[:IA])
    was_healthy = nominal > 0 and 4 * abs(v_before.positive) > 3 * nominal and 8 * abs(v_before.negative) < nominal
    # Currents that pull the voltage down this far may saturate their CTs, or may not flow at a weak end.
    by_voltage = was_healthy and 6 * (abs(dv.positive) + abs(dv.negative)) > nominal
    seen = dv if by_voltage else di
    ratio = seen.negative // seen.positive
    if 6 * abs(ratio) < ONE:
        return "ABC"
    angles = [ratio.real, (ratio * A.conjugate()).real, (ratio * A).real]
    grounded = _grounded(capture, dv, di, nominal if was_healthy else 0)
    has_shifted = was_healthy and 4 * abs(dv.zero) > abs(dv.negative) and 1000 * abs(dv.zero) > nominal
    if (grounded or has_shifted) and max(angles) > -min(angles) and 3 * abs(ratio) > 2 * ONE:
        return ONE_PHASE[angles.index(max(angles))]
    return TWO_PHASES[angles.index(min(angles))] + ("G" if grounded else "")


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
    earlier, earliest = (phasors_before(capture.channels, last - back, False) for back in (lag, 2 * lag))
    if capture.spliced:  # too long ago to follow a swing
        now, then = _Sequences(phasors[:IA]).positive, _Sequences(earliest[:IA]).positive
        angle = (now // then).phase() if min(abs(now), abs(then)) > volts * ONE else 0
        slip = turn(angle * (end - last + capture.skipped) // (2 * lag))
        return [phasor * slip for phasor in phasors]
    steps = [now - then for now, then in zip(phasors, earlier)]
    bend = _bend(steps, [then - first for then, first in zip(earlier, earliest)])
    ahead = turn(bend * (end - last + lag) // (2 * lag)).scaled(ONE * (end - last) // lag)  # the chord, in steps
    return [phasor + step * ahead for phasor, step in zip(phasors, steps)]


def _bend(steps: "list[Complex]", earlier: "list[Complex]") -> int:
    """The angle by which the phasors' paths turn from one step to the next."""
    total = Complex(0, 0)
    for step, before in zip(steps, earlier):
        total = total + step * before.conjugate()
    return clamp(total.phase(), -MOST_BEND, MOST_BEND)


def _grounded(capture: "Capture", dv: _Sequences, di: _Sequences, nominal: int) -> bool:
    """`nominal` is 0 if the voltages say nothing."""
    voltage, current = abs(dv.zero), abs(di.zero)
    if nominal and 4 * voltage > abs(dv.negative) and 25 * voltage > nominal:
        return True  # whether or not a zero-sequence current can flow at this end
    if 25 * current < abs(di.negative):
        return False
    is_borne_out = 25 * voltage > abs(dv.negative) or not nominal
    if capture.spliced or (is_borne_out and 4 * current > abs(di.negative)):
        return is_borne_out
    # A small residual, or one with no voltage of its own, is a saturated CT's or a varistor's unless it began at once.
    residual = largest = 0
    for row in range(max(N, capture.inception), min(capture.inception + EARLY_ROWS, capture.rows)):
        changes = [capture.channels[k][row] - capture.channels[k][row - N] for k in range(IA, IC + 1)]
        residual += abs(sum(changes))
        largest += max(abs(change) for change in changes)
    return (32 if is_borne_out else 16) * residual >= largest
