"""Turns a channel's values into primary volts or amperes."""

import math

import numpy as np

from host_sim.errors import Doubt
from host_sim.records.channels.names import VOLTAGE, sides_of, unit_of
from host_sim.records.frequency import Floats, blocks
from host_sim.records.record import Analog
from host_sim.settings.inputs import Inputs, Ratio

_SECONDARY_PEAK_V = 250  # no VT's secondary reaches this in service, and no line's primary is below it
_VT_SECONDARY_V = (50, 240)
_DEAD = 0.1  # of the largest voltage
_HIGHEST_PRIMARY_KV = 800
_SECONDARY_PEAK = 60  # times a CT's secondary rating


def ratio_key(role: str) -> str:
    """The key in `[inputs]` of the instrument transformer that feeds an input."""
    if role == "i_residual":
        return "core_balance_ratio"
    return "vt_ratio" if role[0] == VOLTAGE else "ct2_ratio" if role.endswith("2") else "ct_ratio"


def stated_ratio(channel: Analog) -> Ratio | None:
    """The record's own ratio. Recorders that know none write 1:1."""
    if channel.primary == channel.secondary and not _primary_unit(channel) > 1:
        return None
    if channel.secondary < 1 and _is_voltage(channel):  # both in kilovolts, such as 230:0.115
        return channel.primary * 1e3, channel.secondary * 1e3
    return channel.primary * _primary_unit(channel), channel.secondary


def _is_voltage(channel: Analog) -> bool:
    return (unit_of(channel) or " ")[0] == VOLTAGE


def _primary_unit(channel: Analog) -> float:
    """What the ratio's primary is in, over what its secondary is in: 1000 for 230:115, which is kilovolts to volts."""
    if channel.secondary <= 1 and _is_voltage(channel) or channel.primary == channel.secondary == 1:
        return 1.0
    if sides := sides_of(channel.unit):
        return sides[1][1] / sides[0][1] if channel.primary < 1000 * sides[0][1] else 1.0
    if not (_is_voltage(channel) and _VT_SECONDARY_V[0] <= channel.secondary <= _VT_SECONDARY_V[1]):
        return 1.0
    if channel.primary > _HIGHEST_PRIMARY_KV:
        return 1.0
    if channel.is_secondary:
        return 1e3 if channel.primary != channel.secondary else 1.0
    # Primary values show which is meant. 400:100 may be a laboratory's VT.
    return 1e3 if channel.primary < channel.secondary or _peak(channel) > 10 * channel.primary else 1.0


def factors(
    times_s: Floats, channels: list[tuple[str, Analog]], inputs: Inputs, remote: bool
) -> tuple[list[float], list[str]]:
    """For each (role, channel), the primary volts or amperes in one of its units; and warnings."""
    voltages = [channel for role, channel in channels if role[0] == VOLTAGE]
    looks_secondary = _looks_secondary(times_s, voltages)
    forced = None if remote else inputs.recorded_values
    found, warnings = [], []
    for role, channel in channels:
        own, given = stated_ratio(channel), getattr(inputs, ratio_key(role))
        if forced:
            ratio = (given or own) if forced == "secondary" else None
        elif _is_secondary(channel, looks_secondary, None if role[0] == VOLTAGE else given):
            ratio = given if given == (channel.primary, channel.secondary) else own or given
            warnings += _ratio_warnings(role, channel, given, remote)
        else:
            ratio = None
        found.append(_unit(channel) * (ratio[0] / ratio[1] if ratio else 1))
    return found, list(dict.fromkeys(warnings))


def _is_secondary(channel: Analog, looks_secondary: bool | None, ct_ratio: Ratio | None) -> bool:
    """The record's word is taken if it comes with a ratio. "P" with 1:1 is what an unconfigured recorder writes."""
    if channel.side_stated and stated_ratio(channel):
        return channel.is_secondary
    if _unit(channel) > 1:  # nothing on a secondary is measured in kilovolts or kiloamperes
        return False
    if channel.is_secondary or looks_secondary is not None:
        return channel.is_secondary or bool(looks_secondary)
    return not channel.side_stated and ct_ratio is not None and _peak(channel) < _SECONDARY_PEAK * ct_ratio[1]


def _ratio_warnings(role: str, channel: Analog, given: Ratio | None, remote: bool) -> list[str]:
    """What the user should know about the ratio that is applied to a secondary channel."""
    key, own = ratio_key(role), stated_ratio(channel)
    quantity = (
        "voltages" if role[0] == VOLTAGE else "core-balance CT's currents" if role == "i_residual" else "currents"
    )
    if not own and not given:
        return [Doubt(f"the {quantity} seem to be secondary values, and no ratio is known: add {key} under [inputs]")]
    if own and given == (channel.primary, channel.secondary):
        return []
    if own and not given and channel.secondary < channel.primary < own[0] and not sides_of(channel.unit):
        return [
            f"the record's ratio of {channel.primary:g}:{channel.secondary:g} is taken as kilovolts to volts; if not, "
            f"give {key} under [inputs]"
        ] * (channel.secondary >= 1)
    if remote:
        return [] if own else [f"the far end's record gives no ratio, so this end's {key} is used"]
    if not channel.is_secondary:
        return [
            f'the {quantity} are taken as secondary by their size; if not, set [inputs] recorded_values = "primary"'
        ]
    if own and given and role != "in_parallel" and not math.isclose(own[0] * given[1], given[0] * own[1], rel_tol=0.01):
        return [
            f"the record's ratio of {own[0]:g}:{own[1]:g} is used, not {key} = [{given[0]:g}, {given[1]:g}]; "
            'to overrule the record, set [inputs] recorded_values = "secondary"'
        ]
    return []


def _unit(channel: Analog) -> float:
    return (unit_of(channel) or ("", 1.0))[1]


def _peak(channel: Analog) -> float:
    return float(np.fmax.reduce(np.abs(channel.values))) * _unit(channel)


def _looks_secondary(times_s: Floats, voltages: list[Analog]) -> bool | None:
    """What the size of the voltages says, for records that state nothing. None if they are absent, or only noise."""
    if not voltages:
        return None
    if all(channel.side_stated and stated_ratio(channel) for channel in voltages):
        return voltages[0].is_secondary
    peaks = np.nan_to_num(list(map(_peak, voltages)))
    if min(peak for peak in peaks if peak >= _DEAD * max(peaks)) >= _SECONDARY_PEAK_V:
        return False
    is_pure = blocks(times_s, [channel.values for channel in voltages]).is_pure
    return True if is_pure.any() or not len(is_pure) else None
