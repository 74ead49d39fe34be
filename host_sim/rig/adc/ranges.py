"""Chooses what a count is worth: from the settings where they say, and otherwise from the record."""

from os import PathLike
from typing import cast

from firmware.core.frame import FULL_SCALE
from host_sim.errors import InputError
from host_sim.records.channels.choice import CURRENTS, CURRENTS_2, VOLTAGES
from host_sim.records.record import Analog
from host_sim.rig.adc.board import board_nominal
from host_sim.rig.adc.frontend import Signals
from host_sim.rig.adc.primary import ratio_key, stated_ratio
from host_sim.rig.adc.ratings import (
    PEAK_V_PER_KV,
    STAND_IN_KV,
    believed_kv,
    ct_rating_a,
    nominal_kv,
    peak_of,
    stand_in_kv,
    stated_kv,
)
from host_sim.settings.inputs import Inputs, Ratio
from host_sim.settings.scale import Scale
from host_sim.settings.schema import Settings

CURRENT_RANGE = 40  # instantaneous full scale, in CT primary ratings
RESIDUAL_RANGE = 10  # likewise, of a core-balance CT
VOLTAGE_RANGE = 2  # in nominal phase-to-ground peaks,
DISPLACED_RANGE = 4  # and where the neutral can move: a restrike takes the healthy phases beyond 3

_HEADROOM = 1.05
_USABLE_CURRENT_RANGE = (2, 400)
_USABLE_RESIDUAL_RANGE = (0.5, 100)
_USUAL_CORE_BALANCE_A = 50
_USABLE_VOLTAGE_RANGE = (1, 20)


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
        peak_a = peak_of(signals, roles + ("in_parallel",) * (name == "current"))
        rated_a.append(ratio[0] if ratio else ct_rating_a(signals, roles, peak_a, winding_a))
        amps_per_count.append(_amps_per_count(inputs, name, rated_a[-1], 0 if ratio else peak_a, source))
    if transformer:
        voltage_kv = transformer.voltage_kv[0]
    elif not settings.has_vts:
        voltage_kv = settings.system.voltage_kv or STAND_IN_KV
    elif no_voltage:
        voltage_kv = stated_kv(signals, settings) or stand_in_kv(signals, settings, rated_a[0])
    else:
        voltage_kv = settings.system.voltage_kv or believed_kv(signals, settings)
    return Scale(
        signals.frequency_hz,
        _volts_per_count(settings, inputs, voltage_kv, 0 if inputs.vt_ratio else peak_of(signals, VOLTAGES), source),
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
