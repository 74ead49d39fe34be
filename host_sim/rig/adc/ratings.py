"""The nominal voltage and the CT's rating, as far as the settings, the ratios and the waveforms show them."""

import math

import numpy as np

from firmware.core.frame import SAMPLES_PER_CYCLE
from host_sim.records.channels.choice import CURRENTS, VOLTAGES
from host_sim.rig.adc.frontend import Signals
from host_sim.rig.adc.primary import stated_ratio
from host_sim.rig.adc.resample import Floats
from host_sim.settings.inputs import Ratio
from host_sim.settings.line import totals
from host_sim.settings.schema import Settings

STAND_IN_KV = 20  # for a relay with no VTs, whose levels are then set by its CTs alone
PEAK_V_PER_KV = 1e3 * math.sqrt(2 / 3)  # phase-to-ground peak, of a phase-to-phase rms kilovolt

_LIVE = 0.4  # of the highest voltage, which on a ringing line is well above nominal
_HEALTHY = 0.7  # of the highest steady voltage
_STEADY = 0.03  # the change from cycle to cycle
_USUAL_SECONDARY_V = 110  # between phases: they run from 100 to 120
_RATINGS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)


def peak_of(signals: Signals, roles: tuple[str, ...]) -> float:
    return max((float(np.abs(signals.values[role]).max()) for role in roles if role in signals.values), default=0.0)


def _cycle_rms(signals: Signals, roles: tuple[str, ...]) -> Floats:
    """For each whole cycle of the first segment, the middle one of the three phases' rms values."""
    frames = signals.segments[0]
    length = min(SAMPLES_PER_CYCLE, len(frames))
    values = np.array([signals.values[role][frames.start : frames.stop - len(frames) % length] for role in roles])
    rms: Floats = np.sort(values.reshape(3, -1, length).std(axis=2), axis=0)[1]
    return rms


def ct_rating_a(signals: Signals, roles: tuple[str, ...], peak_a: float, winding_a: float) -> float:
    """The CT's primary rating: the record's if it is believable, else one that would suit the load and the fault."""
    channel, load_a = signals.channels[roles[0]], float(_cycle_rms(signals, roles)[0])
    stated = stated_ratio(channel)
    if stated and stated[0] >= max(peak_a / 200, winding_a / 4):
        return stated[0]
    least_a = max(winding_a or 2 * load_a, peak_a / 20, 1)
    decade = 10.0 ** math.floor(math.log10(least_a))
    return next(rating * decade for rating in _RATINGS if rating * decade >= least_a)


def is_turns(vt_ratio: Ratio) -> bool:
    """Recorders write 4500:1 for 517,500:115. That gives the rating only as far as secondaries are alike."""
    return vt_ratio[1] == 1


def nominal_kv(vt_ratio: Ratio | None) -> float:
    """A secondary near 57.7 or 66.4 V shows that the ratio is of phase-to-ground voltages."""
    primary, secondary = vt_ratio or (0, 0)
    times = _USUAL_SECONDARY_V if is_turns((primary, secondary)) else math.sqrt(3) if 40 < secondary < 80 else 1
    return float(f"{primary * times / 1e3:.4g}")


def service_kv(signals: Signals) -> float:
    """The voltage between phases when the line is first live and steady; failing that, the highest.

    The largest of the three holds through a lost VT and a shift of the neutral.
    """
    length = min(SAMPLES_PER_CYCLE, len(signals.segments[0]))
    cycles = [range(part.start, part.stop - len(part) % length) for part in signals.segments]
    phases = [np.concatenate([signals.values[role][c.start : c.stop] for c in cycles]) for role in VOLTAGES]
    rms = np.max([(phases[k] - phases[k - 1]).reshape(-1, length).std(axis=1) for k in range(3)], axis=0)
    live = np.flatnonzero((rms[:-1] > _LIVE * rms.max()) & (np.abs(np.diff(rms)) < _STEADY * rms[:-1]))
    currents = [np.concatenate([signals.values[role][c.start : c.stop] for c in cycles]) for role in CURRENTS]
    amps = np.max([current.reshape(-1, length).std(axis=1) for current in currents], axis=0)
    # Behind a series capacitor a fault raises the voltage.
    if len(live) and (rms[live[0]] > _HEALTHY * rms[live].max() or 2 * amps[live[0]] < amps[live[rms[live].argmax()]]):
        return float(rms[live[0]]) / 1e3
    return float(rms[live].max() if len(live) else rms.max()) / 1e3


def stated_kv(signals: Signals, settings: Settings) -> float:
    """The nominal voltage by the settings or by the VT's ratio, or 0."""
    return settings.system.voltage_kv or nominal_kv(settings.inputs.vt_ratio or stated_ratio(signals.channels["va"]))


def _line_ohm(settings: Settings) -> float:
    return abs(totals(settings.line, settings.inputs).z1_ohm) if settings.line else 0.0


def stand_in_kv(signals: Signals, settings: Settings, rated_a: float) -> float:
    """With no voltage to go by, one that suits the line and leaves the noise at a few counts."""
    drop_kv = math.sqrt(3) * rated_a * _line_ohm(settings) / 1e3 or STAND_IN_KV
    return float(f"{max(drop_kv, 1000 * peak_of(signals, VOLTAGES) / PEAK_V_PER_KV):.3g}")


def believed_kv(signals: Signals, settings: Settings) -> float:
    """The VT's rating if the record bears it out or the line is dead, else the voltage measured."""
    measured_kv = service_kv(signals)
    ratios = [ratio for ratio in (settings.inputs.vt_ratio, stated_ratio(signals.channels["va"])) if ratio]
    for ratio in ratios:
        share = measured_kv / nominal_kv(ratio)
        if (abs(share - 1) < 0.2 and not is_turns(ratio)) or share < 0.02:
            return nominal_kv(ratio)
    if ratios and measured_kv < nominal_kv(ratios[0]) and is_only_closed_onto_fault(signals, settings):
        return nominal_kv(ratios[0])
    return max(float(f"{measured_kv:.3g}"), 0.01)


def is_only_closed_onto_fault(signals: Signals, settings: Settings) -> bool:
    """Whether the line starts dead, and has a voltage only while a fault on it holds that down."""
    volts, amps = _cycle_rms(signals, VOLTAGES), _cycle_rms(signals, CURRENTS)
    highest, ohms = volts.argmax(), _line_ohm(settings)
    return bool(volts[0] < 0.1 * volts[highest] and volts[highest] < 1.5 * ohms * amps[highest])
