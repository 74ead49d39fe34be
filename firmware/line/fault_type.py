"""A fault's type and direction, from what it changed in the sequence voltages and currents. Background only.

Load drops out of the changes, and the fault's resistance out of their ratios. Whatever the network, the change in
the negative sequence over that in the positive is 1 for AG, -1 for BC, a fraction of -1 for BCG and 0 for ABC; a
fault on other phases turns that ratio by 120 degrees.
"""

from firmware.core.fixed import ONE, UNITY, A, Complex, turn
from firmware.core.frame import IA, IC, SAMPLES_PER_CYCLE
from firmware.measure.fourier import SETTLED, phasors_before

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.capture import Capture
    from firmware.core.settings import LineSettings

N = SAMPLES_PER_CYCLE
ONE_PHASE = ("AG", "BG", "CG")
TWO_PHASES = ("BC", "CA", "AB")
EARLY_ROWS = 6  # no CT saturates this soon


class _Sequences:
    """Three times the zero, positive and negative sequence components, Q24 counts."""

    def __init__(self, phases: "list[Complex]") -> None:
        a, b, c = phases
        self.zero = a + b + c
        self.positive = a + A * b + A.conjugate() * c
        self.negative = a + A.conjugate() * b + A * c


def classify(capture: "Capture", config: "LineSettings") -> "tuple[str | None, str | None]":
    """The type, and "forward" or "reverse"; None for each if the capture holds less than a cycle of the fault."""
    end = min(capture.inception + SETTLED + 8, capture.rows)
    if end - capture.inception < N:
        return None, None
    during = phasors_before(capture.channels, end, config["dc_correction"])
    before = _carried_forward(capture, end, config["volts"])
    change = [now - then for now, then in zip(during, before)]
    dv, di = _Sequences(change[:IA]), _Sequences(change[IA:])
    v, i = _Sequences(during[:IA]), _Sequences(during[IA:])
    v_before = _Sequences(before[:IA])

    nominal = 3 * config["volts"] * ONE
    was_healthy = 4 * abs(v_before.positive) > 3 * nominal and 8 * abs(v_before.negative) < nominal
    # Currents that pull the voltage down this far may saturate their CTs, or may not flow at a weak end.
    by_voltage = was_healthy and 6 * (abs(dv.positive) + abs(dv.negative)) > nominal
    seen = dv if by_voltage else di
    ratio = seen.negative // seen.positive
    balanced = 6 * abs(ratio) < ONE

    line = Complex(config["line"][0] << 14, config["line"][1] << 14)
    offset = config["offset"] << 16
    if balanced:
        voltage, current = dv.positive, di.positive
    else:
        voltage, current = (dv.negative, di.negative) if was_healthy else (v.negative, i.negative)
    drop = line * current
    forward = (voltage - drop.scaled(offset)).dot(drop) < 0 or (balanced and not was_healthy)
    direction = "forward" if forward else "reverse"
    if balanced:
        return "ABC", direction

    angles = [ratio.real, (ratio * A.conjugate()).real, (ratio * A).real]
    grounded = _grounded(capture, dv, di, was_healthy)
    if grounded and max(angles) > -min(angles) and 3 * abs(ratio) > 2 * ONE:
        return ONE_PHASE[angles.index(max(angles))], direction
    return TWO_PHASES[angles.index(min(angles))] + ("G" if grounded else ""), direction


def _carried_forward(capture: "Capture", end: int, volts: int) -> "list[Complex]":
    """The healthy phasors as they would stand at row `end`, turning at the system's frequency; zero if unknown."""
    last = capture.inception - 2
    if last < N:
        return [Complex(0)] * (IC + 1)
    phasors, slip = phasors_before(capture.channels, last, False), UNITY
    lag = min(N, last - N)
    now = _Sequences(phasors[:IA]).positive
    if lag >= N // 4 and abs(now) > volts * ONE:
        then = _Sequences(phasors_before(capture.channels, last - lag, False)[:IA]).positive
        if 8 * abs(abs(now) - abs(then)) < abs(now):
            slip = turn((now // then).phase() * (end - last) // lag)
    return [phasor * slip for phasor in phasors]


def _grounded(capture: "Capture", dv: _Sequences, di: _Sequences, was_healthy: bool) -> bool:
    voltage, current = abs(dv.zero), abs(di.zero)
    if was_healthy and 4 * voltage > abs(dv.negative) and voltage > 48 * ONE:
        return True  # whether or not a zero-sequence current can flow at this end
    if 25 * current < abs(di.negative):
        return False
    if 25 * voltage > abs(dv.negative) or not was_healthy:
        return True
    # A residual with no voltage of its own is a saturated CT's, unless it began with the fault.
    residual = largest = 0
    for row in range(max(N, capture.inception), min(capture.inception + EARLY_ROWS, capture.rows)):
        changes = [capture.channels[k][row] - capture.channels[k][row - N] for k in range(IA, IC + 1)]
        residual += abs(sum(changes))
        largest += max(abs(change) for change in changes)
    return 16 * residual >= largest
