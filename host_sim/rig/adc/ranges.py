"""Chooses what a count is worth: from the settings where they say, and otherwise from the record."""

import math
from os import PathLike
from typing import cast

import numpy as np

from firmware.core.frame import FULL_SCALE, SAMPLES_PER_CYCLE
from host_sim.errors import InputError
from host_sim.records.channels.choice import CURRENTS, CURRENTS_2, VOLTAGES
from host_sim.records.record import Analog
from host_sim.rig.adc.board import board_nominal
from host_sim.rig.adc.frontend import Signals
from host_sim.rig.adc.primary import ratio_key, stated_ratio
from host_sim.rig.adc.resample import Floats
from host_sim.settings.inputs import Inputs, Ratio
from host_sim.settings.line import totals
from host_sim.settings.scale import Scale
from host_sim.settings.schema import Settings

CURRENT_RANGE = 40  # instantaneous full scale, in CT primary ratings
RESIDUAL_RANGE = 10  # likewise, of a core-balance CT
STAND_IN_KV = 20  # for a relay with no VTs, whose levels are then set by its CTs alone
VOLTAGE_RANGE = 2  # in nominal phase-to-ground peaks,
DISPLACED_RANGE = 4  # and where the neutral can move: a restrike takes the healthy phases beyond 3
PEAK_V_PER_KV = 1e3 * math.sqrt(2 / 3)  # phase-to-ground peak, of a phase-to-phase rms kilovolt

_LIVE = 0.4  # of the highest voltage, which on a ringing line is well above nominal
_HEALTHY = 0.7  # of the highest steady voltage
_STEADY = 0.03  # the change from cycle to cycle
_HEADROOM = 1.05
_USABLE_CURRENT_RANGE = (2, 400)
_USABLE_RESIDUAL_RANGE = (0.5, 100)
_USUAL_CORE_BALANCE_A = 50
_USABLE_VOLTAGE_RANGE = (1, 20)
_USUAL_SECONDARY_V = 110  # between phases: they run from 100 to 120
_RATINGS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)


def board_scale(settings: Settings, source: str | PathLike[str]) -> Scale:
    """The scale of a board, which has no record to go by. `source` names the settings in a message."""
    system, inputs = settings.system, settings.inputs
    needed = {"frequency_hz under [system]": system.frequency_hz, "ct_ratio under [inputs]": inputs.ct_ratio}
    if settings.transformer:
        needed["ct2_ratio under [inputs]"] = inputs.ct2_ratio
    elif settings.has_vts:
        needed["vt_ratio under [inputs]"] = inputs.vt_ratio or system.voltage_kv
    if inputs.core_balance_full_scale_a or settings.channels.i_residual is not None:
        needed["core_balance_ratio under [inputs]"] = inputs.core_balance_ratio
    if missing := [key for key, value in needed.items() if not value]:
        raise InputError(source, f"a board has no record to take its scale from: add {', '.join(missing)}")
    assert system.frequency_hz and inputs.ct_ratio
    voltage_kv = (
        settings.transformer.voltage_kv[0]
        if settings.transformer
        else system.voltage_kv or nominal_kv(inputs.vt_ratio) or STAND_IN_KV
    )
    rated_a, rated2_a = inputs.ct_ratio[0], inputs.ct2_ratio[0] if settings.transformer and inputs.ct2_ratio else 0
    return Scale(
        int(system.frequency_hz),
        _volts_per_count(settings, inputs, voltage_kv, 0, source),
        _amps_per_count(inputs, "current", rated_a, 0, source),
        voltage_kv,
        rated_a,
        rated2_a and _amps_per_count(inputs, "current2", rated2_a, 0, source),
        settings.parallel_line is not None,
        *_ratios({}, inputs),
        _residual_per_count(inputs, inputs.core_balance_ratio[0], source) if inputs.core_balance_ratio else None,
        _lacks_vts(settings),
    )


def record_scale(signals: Signals, settings: Settings, remote: bool, source: str, no_voltage: bool) -> Scale:
    """Ranges that `[inputs]` fixes are a board's. The others widen until the record fits."""
    inputs = Inputs() if remote else settings.inputs
    transformer = settings.transformer
    windings_a = transformer.rated_a if transformer else (0.0,)
    rated_a, amps_per_count = [], []
    for name, roles, ratio, winding_a in zip(
        ("current", "current2"), (CURRENTS, CURRENTS_2), (inputs.ct_ratio, inputs.ct2_ratio), windings_a, strict=False
    ):
        peak_a = _peak(signals, roles + ("in_parallel",) * (name == "current"))
        rated_a.append(ratio[0] if ratio else _rating_a(signals, roles, peak_a, winding_a))
        amps_per_count.append(_amps_per_count(inputs, name, rated_a[-1], 0 if ratio else peak_a, source))
    if transformer:
        voltage_kv = transformer.voltage_kv[0]
    elif not settings.has_vts:
        voltage_kv = settings.system.voltage_kv or STAND_IN_KV
    elif no_voltage:
        voltage_kv = stated_kv(signals, settings) or _stand_in_kv(signals, settings, rated_a[0])
    else:
        voltage_kv = settings.system.voltage_kv or _voltage_kv(signals, settings)
    return Scale(
        signals.frequency_hz,
        _volts_per_count(settings, inputs, voltage_kv, 0 if inputs.vt_ratio else _peak(signals, VOLTAGES), source),
        amps_per_count[0],
        voltage_kv,
        rated_a[0],
        amps_per_count[1] if transformer else 0.0,
        "in_parallel" in signals.values,
        *_ratios(signals.channels, inputs),
        _recorded_residual(signals, inputs, rated_a[0], source) if "i_residual" in signals.values else None,
        _lacks_vts(settings),
    )


def stored_scale(channels: dict[str, Analog], frequency_hz: int, settings: Settings, source: str) -> Scale:
    """The scale that a board's own record carries."""
    amps, rated_a, ratios = channels["ia"].step, board_nominal(channels["ia"]), _ratios(channels, settings.inputs, True)
    if settings.has_vts:
        voltage_kv, volts_per_count = round(board_nominal(channels["va"]) / 1e3, 9), channels["va"].step
    else:
        given_kv = settings.transformer.voltage_kv[0] if settings.transformer else settings.system.voltage_kv
        voltage_kv = given_kv or STAND_IN_KV
        volts_per_count = _volts_per_count(settings, settings.inputs, voltage_kv, 0, source)
    amps2, residual = (channels[role].step if role in channels else None for role in ("ia2", "i_residual"))
    has_parallel = "in_parallel" in channels
    return Scale(
        frequency_hz,
        volts_per_count,
        amps,
        voltage_kv,
        rated_a,
        amps2 or 0.0,
        has_parallel,
        *ratios,
        residual,
        _lacks_vts(settings),
    )


def _lacks_vts(settings: Settings) -> bool | None:
    return True if settings.kind == "feeder" and not settings.has_vts else None


def _recorded_residual(signals: Signals, inputs: Inputs, rated_a: float, source: str) -> float:
    """A residual that is recorded with the phases' ratio, or with none, gets the range of a usual core-balance CT."""
    ratio = inputs.core_balance_ratio or stated_ratio(signals.channels["i_residual"])
    is_own = ratio and (inputs.core_balance_ratio or ratio[0] < rated_a)
    return _residual_per_count(inputs, ratio[0] if ratio and is_own else _USUAL_CORE_BALANCE_A, source)


def _residual_per_count(inputs: Inputs, rated_a: float, source: str | PathLike[str]) -> float:
    return _per_count(
        inputs, "core_balance_full_scale_a", 1, rated_a, RESIDUAL_RANGE, _USABLE_RESIDUAL_RANGE, 0, source
    )


def _ratios(
    channels: dict[str, Analog], inputs: Inputs, stored: bool = False
) -> tuple[Ratio | None, Ratio | None, Ratio | None, Ratio | None]:
    """The true ratios of the VTs and of each winding's CTs and of a core-balance CT, where they are known."""

    def ratio(role: str) -> Ratio | None:
        channel, given = channels.get(role), getattr(inputs, ratio_key(role))
        if channel is None or (stored and not channel.circuit):  # without one, a board's ratio is only nominal
            return cast(Ratio | None, given)
        own = stated_ratio(channel)
        return own or given if stored or (channel.is_secondary and not inputs.recorded_values) else given or own

    return ratio("va"), ratio("ia"), ratio("ia2"), ratio("i_residual")


def _amps_per_count(inputs: Inputs, name: str, rated_a: float, peak_a: float, source: str | PathLike[str]) -> float:
    return _per_count(inputs, f"{name}_full_scale_a", 1, rated_a, CURRENT_RANGE, _USABLE_CURRENT_RANGE, peak_a, source)


def _volts_per_count(
    settings: Settings, inputs: Inputs, voltage_kv: float, peak_v: float, source: str | PathLike[str]
) -> float:
    nominal_v = voltage_kv * PEAK_V_PER_KV
    usual = VOLTAGE_RANGE if settings.system.is_solid else DISPLACED_RANGE
    return _per_count(inputs, "voltage_full_scale_kv", 1e3, nominal_v, usual, _USABLE_VOLTAGE_RANGE, peak_v, source)


def _per_count(
    inputs: Inputs,
    key: str,
    unit: float,
    nominal: float,
    default: float,
    usable: tuple[float, float],
    peak: float,
    source: str | PathLike[str],
) -> float:
    least, most = (times * nominal for times in usable)
    given: float | None = getattr(inputs, key)
    if given is None:
        return min(max(default * nominal, _HEADROOM * peak), most) / FULL_SCALE
    if not least <= given * unit <= most:
        raise InputError(
            source,
            f"[inputs] {key} is a primary peak value, from {least / unit:.5g} to {most / unit:.5g} here, not {given:g}",
        )
    return given * unit / FULL_SCALE


def _peak(signals: Signals, roles: tuple[str, ...]) -> float:
    return max((float(np.abs(signals.values[role]).max()) for role in roles if role in signals.values), default=0.0)


def _cycle_rms(signals: Signals, roles: tuple[str, ...]) -> Floats:
    """For each whole cycle of the first segment, the middle one of the three phases' rms values."""
    frames = signals.segments[0]
    length = min(SAMPLES_PER_CYCLE, len(frames))
    values = np.array([signals.values[role][frames.start : frames.stop - len(frames) % length] for role in roles])
    rms: Floats = np.sort(values.reshape(3, -1, length).std(axis=2), axis=0)[1]
    return rms


def _rating_a(signals: Signals, roles: tuple[str, ...], peak_a: float, winding_a: float) -> float:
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


def _stand_in_kv(signals: Signals, settings: Settings, rated_a: float) -> float:
    """With no voltage to go by, one that suits the line and leaves the noise at a few counts."""
    drop_kv = math.sqrt(3) * rated_a * _line_ohm(settings) / 1e3 or STAND_IN_KV
    return float(f"{max(drop_kv, 1000 * _peak(signals, VOLTAGES) / PEAK_V_PER_KV):.3g}")


def _voltage_kv(signals: Signals, settings: Settings) -> float:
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
