"""What stands between the primary system and a record: CT, CVT, anti-alias filter and sampling."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from host_sim.studies.emt import laws
from host_sim.studies.emt.circuit import Array, Signal
from host_sim.studies.emt.equations import Phasors
from host_sim.studies.emt.terminal_tables import CoreBalance, CurrentTransformer, VoltageTransformer

Response = Callable[[Phasors], Phasors]  # the gain at the complex frequency s

ANTI_ALIAS_ORDER = 4
ANTI_ALIAS_CORNER = 0.35  # of the sampling rate
KNEE_PEAK_A = 10 * math.sqrt(2)  # exciting current at the knee voltage, for a 5 A secondary
NEGLIGIBLE = 1e-13  # a share of the flux that saturation may take in one step without being solved for
ACTIVE_OHM_PU, ACTIVE_TANK_PU, PASSIVE_OHM_PU = 0.3, 2.0, 0.5  # suppression circuits, on a base of 100 VA


@dataclass(frozen=True)
class Trace:
    """A signal on the solver's steps, with the sinusoids that it has followed since long before the first."""

    times_s: Array
    values: Array
    steady: Signal


Filtering = tuple[Trace, Response]


def filtered(trace: Trace, response: Response, at_s: Array) -> Array:
    """The output, at these times, of a stable, causal filter that has long since settled on the steady state.

    The departure from that state starts at zero and goes through an FFT. Weighting it by exp(-damping t) first
    leaves a millionth of the tail that would wrap round to the start.
    """
    times_s = trace.times_s
    step_s, count = times_s[1], 1 << (2 * len(times_s)).bit_length()
    damping = math.log(1e6) / (count * step_s)
    weight = np.exp(-damping * times_s)
    spectrum = np.fft.rfft((trace.values - trace.steady.at(times_s)) * weight, count)
    spectrum *= response(damping + 2j * np.pi * np.fft.rfftfreq(count, step_s))
    departure = np.fft.irfft(spectrum, count)[: len(times_s)] / weight
    return np.asarray(_settled(trace.steady, response).at(at_s) + np.interp(at_s, times_s, departure))


def _settled(steady: Signal, response: Response) -> Signal:
    return Signal({hz: x * complex(response(np.array(2j * np.pi * hz))) for hz, x in steady.tones.items()})


def anti_alias(rate_hz: float) -> Response:
    """A Butterworth low-pass."""
    angles = np.pi * (0.5 + (np.arange(ANTI_ALIAS_ORDER) + 0.5) / ANTI_ALIAS_ORDER)
    denominator = np.poly(np.exp(1j * angles)).real
    return lambda s: np.asarray(1 / np.polyval(denominator, s / (2 * np.pi * ANTI_ALIAS_CORNER * rate_hz)), complex)


def capacitive_vt(vt: VoltageTransformer, frequency_hz: float) -> Response:
    """The divider and its tuning reactor, in series, feed the burden and the ferroresonance suppression beside it.

    Active suppression is a resistor behind a tank tuned to the nominal frequency; passive is a resistor alone.
    """
    omega = 2 * math.pi * frequency_hz
    reactance = 1 / (omega * vt.capacitance_nf * 1e-9)
    base_ohm = (vt.intermediate_kv * 1e3) ** 2 / 100

    def response(s: Phasors) -> Phasors:
        detuning = s / omega + omega / s
        if vt.suppression == "active":
            suppression = detuning / (ACTIVE_OHM_PU * detuning + ACTIVE_TANK_PU)
        else:
            suppression = np.full_like(detuning, 1 / PASSIVE_OHM_PU)
        return np.asarray(1 / (1 + reactance * detuning * (vt.burden_va / 100 + suppression) / base_ohm))

    return response


def through_vt(trace: Trace, vt: VoltageTransformer, phase: int, frequency_hz: float, then: Response) -> Filtering:
    """What a filter `then` is given of this phase's voltage, and the whole response that it is still to go through."""
    divider = capacitive_vt(vt, frequency_hz) if vt.capacitive else np.ones_like
    if math.isinf(blown_s := vt.blown_s(phase)):
        return trace, lambda s: divider(s) * then(s)
    secondary = filtered(trace, divider, trace.times_s) * (trace.times_s < blown_s)
    return Trace(trace.times_s, secondary, _settled(trace.steady, divider) if blown_s else Signal()), then


def core_balance(ct: CoreBalance, frequency_hz: float) -> Response:
    """Its magnetising inductance, beside its burden, is a high-pass filter."""
    corner = 2 * math.pi * frequency_hz * math.tan(math.radians(ct.angle_deg))
    return lambda s: s / (s + corner)


def through_core_balance(poles: Sequence[Trace], ct: CoreBalance, frequency_hz: float, then: Response) -> Filtering:
    """As `through_vt`, of the three phases' primary currents."""
    tones = {hz: sum((pole.steady.tones[hz] for pole in poles), 0j) for hz in poles[0].steady.tones}
    total = Trace(poles[0].times_s, np.sum([pole.values for pole in poles], axis=0), Signal(tones))
    return total, lambda s: core_balance(ct, frequency_hz)(s) * then(s)


class CtCore:
    """A core with i = KNEE_PEAK_A flux ** exponent on a resistive burden, fed a run of the solver's steps at a time.

    Flux is per unit of its peak at the knee voltage. There is no hysteresis, so remanence is where the flux starts.
    """

    def __init__(self, ct: CurrentTransformer, frequency_hz: float, step_s: float, steady: Signal) -> None:
        assert ct.knee_v is not None
        turns = ct.ratio[0] / ct.ratio[1]
        self.knee_a, self.exponent = KNEE_PEAK_A * ct.ratio[1] / 5 * turns, ct.exponent
        flux_per_coulomb = ct.burden_ohm / turns * 2 * math.pi * frequency_hz / (math.sqrt(2) * ct.knee_v)
        charge = _settled(steady, lambda s: 1 / s).at(np.array([-2 * step_s, -step_s]))
        self.flux: list[float] = (ct.remanence_pu + flux_per_coulomb * charge).tolist()
        self.gain = flux_per_coulomb * step_s * 2 / 3  # Gear's rule, as in the solver
        share = min(NEGLIGIBLE / (self.gain * self.knee_a), 1.0)
        self.linear_pu: float = share ** (1 / (ct.exponent - 1)) if ct.exponent > 1 else 0.0

    def secondary(self, amps: Array) -> Array:
        """In primary amperes."""
        (older, old), gain, linear_pu = self.flux, self.gain, self.linear_pu
        secondary = amps.tolist()
        for step, current in enumerate(secondary):
            older, old = old, (4 * old - older) / 3 + gain * current
            if abs(old) > linear_pu:
                old = laws.root(old, gain * self.knee_a, self.exponent)
                secondary[step] = current - math.copysign(self.knee_a * abs(old) ** self.exponent, old)
        self.flux = [older, old]
        return np.array(secondary)


def through_ct(trace: Trace, ct: CurrentTransformer, frequency_hz: float) -> Trace:
    if ct.knee_v is None:
        return trace
    core = CtCore(ct, frequency_hz, float(trace.times_s[1]), trace.steady)
    return Trace(trace.times_s, core.secondary(trace.values), trace.steady)
