"""The best phasors that one end's capture gives, before and during the fault."""

from array import array

from firmware.core.capture import Capture
from firmware.core.fixed import ONE, PI, ZERO, Complex, clamp, div, mul, sqrt
from firmware.core.frame import IA, IN_PARALLEL, SAMPLES_PER_CYCLE, VA
from firmware.locate.loop import Loop, negative, positive, zero
from firmware.locate.window import growth
from firmware.measure.fit import Fit, polynomial, sinusoid, taper
from firmware.measure.saturation import unsaturated
from firmware.measure.vectors import LONGEST, fill

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import TerminalSettings

SHORTEST_FAULT = 30  # rows
SHORT_FAULT = 44  # rows: under a cycle and a half, with the inception known to two rows
MARGIN = 4  # rows between the healthy window and the inception, which is only known so well

_LONGEST_WINDOW = 3 * SAMPLES_PER_CYCLE
_CUBIC_FROM = 60  # rows; over fewer a parabola follows the offset well enough, and lets in less noise
_GROWING = ONE // 80  # in a radian, which is 8 % in a cycle
_GROWING_EARLY = 4 * _GROWING  # in a fault's first two cycles, an offset that decays fast looks like some growth
_OFF_NOMINAL = ONE // 25
_NO_CURRENT = 12  # counts
_SHORTEST_HEALTHY = 40
_SPLICED_SLIP = ONE // 8
_NOTICEABLE = 100  # saturation that moves a phasor by less than one part in this is not reported


class Phasors:
    """Q24 peak counts: three voltages, three currents, and the parallel circuit's zero-sequence current."""

    def __init__(self, voltage: "list[Complex]", current: "list[Complex]", parallel: Complex = ZERO) -> None:
        self.voltage = voltage
        self.current = current
        self.parallel = parallel

    def __sub__(self, other: "Phasors") -> "Phasors":
        return Phasors(
            [a - b for a, b in zip(self.voltage, other.voltage)],
            [a - b for a, b in zip(self.current, other.current)],
            self.parallel - other.parallel,
        )

    def times(self, volts: Complex, amps: Complex) -> "Phasors":
        return Phasors([v * volts for v in self.voltage], [i * amps for i in self.current], self.parallel * amps)


NOTHING = Phasors([ZERO] * 3, [ZERO] * 3)


class Terminal:
    """`speed` is the frequency over the nominal one. The noises are standard deviations of the faulted phases' phasors.

    `before` is `NOTHING` when no healthy load was seen, and `history` is then the code of the warning that says why.
    `unbalance` is the load's negative- or zero-sequence current over its positive, and one if that is not known.
    """

    def __init__(self, before: Phasors, during: Phasors, speed: int = ONE) -> None:
        self.before = before
        self.during = during
        self.speed = speed
        self.voltage_noise = self.current_noise = self.standing_ripple = self.load_misfit = self.growth = 0
        self.unbalance = ONE
        self.slip = 0  # radians by which `before` may be turned against `during`
        self.saturated = False
        self.history: "str | None" = None

    @property
    def was_dead(self) -> bool:
        return self.history == "closed_onto_fault"

    @property
    def change(self) -> Phasors:
        return self.during - self.before

    def rise(self, loop: Loop) -> int:
        """The size of the change in the loop's current."""
        return abs(loop.across(self.during.current) - loop.across(self.before.current))


def window(steady: "tuple[int, int]") -> "tuple[int, int]":
    """The rows to fit: the last of the steady ones, well after the first if the fault lasts long enough."""
    start, last = steady
    return max(start + clamp((last - start - SAMPLES_PER_CYCLE) // 2, 3, 24), last - _LONGEST_WINDOW), last


def observe_load(capture: Capture, config: "TerminalSettings") -> Terminal:
    """What came before the fault. Phasors are referred to the inception's row, at the frequency measured here."""
    last = capture.inception - MARGIN
    first = max(0, last - LONGEST)
    terminal = Terminal(NOTHING, NOTHING)
    terminal.history = "no_prefault"
    if last - first >= _SHORTEST_HEALTHY:
        speed, voltage = _speed(capture, first, last)
        terminal.history = "closed_onto_fault"
        if voltage > config["nominal_voltage"] // 4:
            terminal.speed = config.get("speed") or speed
            before = _measure(capture, first, last, 1, terminal, None, config)
            terminal.history = "pole_open_before" if _has_open_pole(before) else None
            if _is_ringing(before, speed):
                terminal.speed, terminal.history = config.get("speed") or ONE, terminal.history or "closed_onto_fault"
            terminal.before = NOTHING if terminal.history else before
            terminal.unbalance = _unbalance(terminal.before.current)
    return terminal


def observe(capture: Capture, loop: Loop, steady: "tuple[int, int]", config: "TerminalSettings") -> Terminal:
    """The load, and the fault over its steady rows."""
    terminal = observe_load(capture, config)
    first, last = window(steady)
    terminal.growth = growth(capture, loop.phases[0], steady)
    is_growing = terminal.growth > (_GROWING if steady[1] - steady[0] >= _CUBIC_FROM else _GROWING_EARLY)
    # A polynomial would take part of a growing wave for an offset, and so turn its phasor. Such a wave has no offset.
    terms = 1 if is_growing else 4 if last - first > _CUBIC_FROM else 3
    terminal.during = _measure(capture, first, last, terms, terminal, loop, config)
    terminal.slip = _SPLICED_SLIP if capture.spliced else 0
    if capture.spliced and loop.has_healthy_mode and not terminal.history:
        # Off nominal frequency the healthy rows have slipped by an unknown angle, which the healthy mode shows.
        slip = (loop.healthy(terminal.during.voltage) * loop.healthy(terminal.before.voltage).conjugate()).unit()
        terminal.before = terminal.before.times(slip, slip)
    return terminal


def _unbalance(currents: "list[Complex]") -> int:
    load = positive(currents).norm()
    return sqrt(div(max(negative(currents).norm(), zero(currents).norm()), load)) if load else ONE


def _is_ringing(before: Phasors, speed: int) -> bool:
    """An open line keeps a voltage on its reactors, at a frequency of its own."""
    return abs(speed - ONE) > _OFF_NOMINAL and max(current.norm() for current in before.current) < _NO_CURRENT**2 * ONE


def _has_open_pole(before: Phasors) -> bool:
    """As in the dead time of a single-pole reclose, when the network is not the one that the fault finds."""
    volts, amps = (sorted(phasor.norm() for phasor in phases) for phases in (before.voltage, before.current))
    is_displaced = 64 * negative(before.voltage).norm() < zero(before.voltage).norm()  # by a single earth fault
    return (4 * volts[0] < volts[2] and not is_displaced) or 100 * (amps[0] + ONE) < amps[1]


def _rows(vector: "array[int]", capture: Capture, channel: int, first: int) -> "array[int]":
    fill(vector, capture.channels[channel], first, len(vector))  # type: ignore[arg-type]
    return vector


def _speed(capture: Capture, first: int, last: int) -> "tuple[int, int]":
    """The frequency over the nominal one, from how far the voltage turns between two windows; and its size."""
    count = min(2 * SAMPLES_PER_CYCLE, max(SAMPLES_PER_CYCLE, 2 * (last - first) // 3))
    fit = Fit(sinusoid(count, 0), taper(count))
    vector = fit.weights[:]
    early, late = (
        positive([fit.phasor(_rows(vector, capture, VA + phase, start)) for phase in range(3)])
        for start in (first, last - count)
    )
    nominal = 2 * PI * (last - count - first) // SAMPLES_PER_CYCLE
    slip = ((late * early.conjugate()).phase() - nominal + PI) % (2 * PI) - PI
    return ONE + clamp(slip * ONE // nominal, -ONE // 8, ONE // 8), abs(late)


def _measure(
    capture: Capture,
    first: int,
    last: int,
    terms: int,
    terminal: Terminal,
    loop: "Loop | None",
    config: "TerminalSettings",
) -> Phasors:
    """Fit all channels, and note in `terminal` how well the loop's phases fit."""
    count = last - first
    fit = Fit(sinusoid(count, first - capture.inception, terminal.speed) + polynomial(count, terms), taper(count))
    gain = fit.noise_gain() if loop else 0
    corrections = config.get("corrections")
    limiter = array("i", config["limiter"]) if config["limiter"] else None
    voltages, currents = [], []
    volts, amps = fit.weights[:], fit.weights[:]
    for phase in range(3):
        volts, amps = _rows(volts, capture, VA + phase, first), _rows(amps, capture, IA + phase, first)
        if limiter:
            from firmware.locate.limiter import remove_drop

            remove_drop(volts, amps, limiter)
        if loop is not None and phase in loop.phases:
            voltage, ripple = fit.measure(volts)
            terminal.voltage_noise = max(terminal.voltage_noise, mul(ripple, gain))
            current, misfit = fit.measure(amps)
            noise = mul(misfit, gain)
            # Distortion of the primary current shows in the voltage too, through the source. A CT's does not.
            sag, rise = abs(voltage - terminal.before.voltage[phase]), abs(current - terminal.before.current[phase])
            in_the_ct = misfit * sag > (ripple - terminal.standing_ripple) * rise
            repaired = unsaturated(amps, fit, current, misfit) if in_the_ct else None
            if repaired:
                terminal.saturated |= _NOTICEABLE * abs(repaired[0] - current) > abs(current)
                current, noise = repaired
            terminal.current_noise = max(terminal.current_noise, noise)
        elif loop is None and phase == 0:
            (voltage, terminal.standing_ripple), (current, terminal.load_misfit) = fit.measure(volts), fit.measure(amps)
        else:
            voltage, current = fit.phasor(volts), fit.phasor(amps)
        if corrections:
            voltage, current = voltage * Complex(*corrections[phase]), current * Complex(*corrections[3 + phase])
        voltages.append(voltage)
        currents.append(current)
    parallel = fit.phasor(_rows(amps, capture, IN_PARALLEL, first)).over(3) if config["mutual"] else ZERO
    return Phasors(voltages, currents, parallel)
