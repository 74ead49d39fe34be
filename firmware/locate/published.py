"""Runs the published one-ended methods side by side, each under its own name."""

from firmware.core.capture import Capture
from firmware.core.fixed import ONE, PI, Complex, div, mul, to_q16
from firmware.core.frame import IA, SAMPLES_PER_CYCLE, VA
from firmware.locate import classic, corrections
from firmware.locate.differential_equation import differential_equation
from firmware.locate.loop import Loop, zero
from firmware.locate.terminal import MARGIN, NOTHING, Phasors, Terminal
from firmware.measure.fourier import phasors_before
from firmware.measure.offset import decay

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.events import Factors
    from firmware.core.settings import LocatorSettings

_SETTLED = 3  # rows after the inception at which the fault's own samples surely begin
_LEAST_OFFSET = 200  # an offset under the current over this is lost in noise


def published(
    capture: Capture, loop: Loop, steady: "tuple[int, int]", terminal: Terminal, config: "LocatorSettings"
) -> "tuple[dict[str, int], Factors]":
    """Distances in Q24 per unit of length, and the factors behind the corrections in Q16."""
    z1, z0 = Complex(*config["z1"]), Complex(*config["z0"])
    first, last = steady[0] + _SETTLED, steady[1]
    before, during = _phasors(capture, first, last, terminal, config)
    change = during - before
    voltage, current = loop.across(during.voltage), classic.loop_current(loop, during, z1, z0)
    found = {"reactance": classic.reactance(voltage, current, z1)}
    if before is not NOTHING or terminal.was_dead:
        found["takagi"] = classic.takagi(voltage, current, z1, loop.across(change.current))
        if config["mutual"]:
            found["modal"] = classic.modal(loop, during, change, z1, classic.kron(z0, Complex(*config["mutual"])))

    factors: "Factors" = {}
    phase = loop.phases[0]
    ratio = corrections.delta_r(
        during.voltage[phase], during.current[phase], before.voltage[phase], before.current[phase]
    )
    if ratio is not None:
        for name, distance in list(found.items()):
            found[name + "_delta_r"] = corrections.by_delta_r(distance, ratio, config["delta_r"])
            found[name + "_delta_r_plain"] = corrections.by_delta_r(distance, ratio, [ONE, ONE])
            if config["limiter"]:
                limited = corrections.by_delta_r_with_limiter(distance, ratio, config["delta_r_limiter"])
                found[name + "_delta_r_limiter"] = limited

    if "modal" in found and config["mutual"] and config["has_parallel"]:
        share = terminal.during.parallel // zero(terminal.during.current)
        found["modal_measured"] = classic.modal(loop, during, change, z1, z0 + Complex(*config["mutual"]) * share)
    if loop.to_ground:
        far = Complex(*config["source_zero"]) if config["source_zero"] else None
        found["modified_takagi"] = classic.modified_takagi(voltage, current, z1, z0, during, far)
    equation = differential_equation(capture.channels, max(first, last - 2 * SAMPLES_PER_CYCLE), last, loop, z1, z0)
    if equation is not None:
        found["differential_equation"] = equation

    if ratio is not None:
        jump = corrections.phase_jump(during.current[phase], before.current[phase])
        importing = before.voltage[phase].dot(before.current[phase]) < 0
        curve = config["jump_import" if importing else "jump_export"]
        factor = corrections.by_phase_jump(ONE, jump, curve, config["jump_limit"])
        for name in "reactance", "differential_equation":
            if name in found:
                found[name + "_phase_jump"] = mul(found[name], factor)
        factors = {"delta_r": to_q16(ratio), "phase_jump": to_q16(jump), "importing": importing}

    resistance = resistance_from_decay(capture, loop, first, last, abs(during.current[phase]), z1)
    if resistance is not None:
        factors["decay_resistance"] = to_q16(resistance)
        if config["slope"]:
            from firmware.locate.slope import slope

            compensated = slope(config["slope"], loop.fault_type, voltage, current, resistance, z1)
            if compensated is not None:
                found["slope"] = compensated
    return {name: by_length(share, config) for name, share in found.items()}, factors


def _phasors(
    capture: Capture, first: int, last: int, terminal: Terminal, config: "LocatorSettings"
) -> "tuple[Phasors, Phasors]":
    """Before and during the fault, by the estimator that the settings choose."""
    if config["phasors"] == "tapered" or last - first < SAMPLES_PER_CYCLE:
        return terminal.before, terminal.during
    before = NOTHING
    if capture.inception - MARGIN >= SAMPLES_PER_CYCLE and not terminal.was_dead:
        before = _fourier(capture, capture.inception - MARGIN, False)
    if config["phasors"] == "fourier":
        return before, _fourier(capture, last, config["dc_correction"])
    from firmware.measure.exponential import ExponentialFit

    fit = ExponentialFit(max(first, last - 2 * SAMPLES_PER_CYCLE), last)
    currents = [fit.phasor(samples) for samples in capture.channels[IA : IA + 3]]
    return before, Phasors(_fourier(capture, last, False).voltage, currents)


def _fourier(capture: Capture, last: int, corrected: bool) -> Phasors:
    six = phasors_before(capture.channels, last, corrected)
    return Phasors(six[VA : VA + 3], six[IA : IA + 3])


def resistance_from_decay(capture: Capture, loop: Loop, first: int, last: int, size: int, z1: Complex) -> "int | None":
    """L / tau - R with the whole line's L and R (Salas Varona, 2018, 3.27), in Q24 count-ohms and at least zero.

    It is taken from the faulted phase with the largest offset, and is None when there is too little to measure.
    """
    if last - first < SAMPLES_PER_CYCLE + 4:
        return None
    offset, phase = max((abs(sum(capture.channels[IA + k][first : first + SAMPLES_PER_CYCLE])), k) for k in loop.phases)
    rate = decay(capture.channels[IA + phase], first)
    if rate is None or offset * ONE * _LEAST_OFFSET < size * SAMPLES_PER_CYCLE:
        return None
    return max(0, mul(z1.imag, div(rate * SAMPLES_PER_CYCLE, 2 * PI)) - z1.real)


def by_length(share: int, config: "LocatorSettings") -> int:
    """The distance at which the line has this share of its reactance."""
    sections = config["sections"]
    reactance, distance = mul(share, config["z1"][1]), 0
    if len(sections) == 1:
        return share
    for section in sections[:-1]:
        length, per_unit = section[0], section[2]
        if reactance <= mul(length, per_unit):
            return distance + div(reactance, per_unit)
        reactance -= mul(length, per_unit)
        distance += length
    return distance + div(reactance, sections[-1][2])
