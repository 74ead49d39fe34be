"""Judges, from the waveforms, which sets of channels belong to the fault and to each other."""

import math
import re
from difflib import SequenceMatcher

import numpy as np

from host_sim.records.channels.groups import Group
from host_sim.records.channels.names import CURRENT, signals, unit_of
from host_sim.records.frequency import driven_hz
from host_sim.records.record import Analog, Record
from host_sim.records.waveform import nominal, stretches
from host_sim.settings.inputs import Inputs

_MOST_STRETCHES = 8
_MOST_CHANNELS = 12  # of each kind, that the frequency is measured on
_BREAKER = re.compile(r"(?<=\bI)[WX]\b|(?<![A-Z])(CB|BKR?|BRK|BREAKER|DJ|QF?|52)[ _-]?\d+")
_HIGH = re.compile(r"(?<![A-Z])(HV|HS|OS|AT|HIGH)(?![A-Z])|BН|高")
_LOW = re.compile(r"(?<![A-Z])(LV|LS|US|BT|LOW)(?![A-Z])|НН|低")


def _to_primary(channel: Analog) -> float:
    return (channel.primary / channel.secondary if channel.is_secondary else 1) * (unit_of(channel) or ("", 1))[1]


def measured_hz(record: Record) -> float | None:
    """The system's frequency, before it is known which channels are in use."""
    found = signals(record.analog)
    currents = [signal.channel.values for signal in found if signal.kind == CURRENT]
    voltages = [signal.channel.values for signal in found if signal.kind != CURRENT]
    if not found:
        voltages = [channel.values for channel in record.analog]
    return driven_hz(record.times_s, voltages[:_MOST_CHANNELS], currents[:_MOST_CHANNELS])


def disturbances(record: Record, candidates: list[Group]) -> list[float]:
    """For each set, the largest change from one cycle to the next, in primary volts or amperes."""
    period_s = 1 / (nominal(measured_hz(record)) or nominal(record.frequency_hz) or 50)
    largest = [0.0] * len(candidates)
    for rows in stretches(record.times_s)[:_MOST_STRETCHES]:
        times_s = record.times_s[rows]
        later = times_s >= times_s[0] + period_s
        for index, group in enumerate(candidates):
            for signal in group.members.values():
                values = signal.channel.values[rows]
                change = values[later] - np.interp(times_s[later] - period_s, times_s, values)
                peak = np.fmax.reduce(np.abs(change), initial=0) * _to_primary(signal.channel)
                largest[index] = max(largest[index], float(peak))
    return largest


def most_disturbed(record: Record, candidates: list[Group]) -> Group:
    """The faulted bay carries the sum of what all the others feed into the fault."""
    return candidates[int(np.argmax(disturbances(record, candidates)))]


def breaker_pair(chosen: Group, candidates: list[Group]) -> list[Group] | None:
    """The set and its twin, if their names differ only in what numbers a breaker; or if there is no other set."""
    alike = [group for group in candidates if group.members.keys() == chosen.members.keys()]
    twins = [group for group in alike if _BREAKER.sub("", group.first.stem) == _BREAKER.sub("", chosen.first.stem)]
    return next((found for found in (twins, alike * (len(candidates) == 2)) if len(found) == 2), None)


def same_bay(currents: Group, voltages: list[Group]) -> list[Group]:
    """The voltages whose name, or failing that whose circuit field, is that of the currents."""
    circuit = currents.first.channel.circuit
    named = [group for group in voltages if group.bay == currents.bay]
    return named or [group for group in voltages if circuit and group.first.channel.circuit == circuit]


def likeliest_voltages(record: Record, currents: Group | None, voltages: list[Group]) -> Group:
    """Of the voltages that the fault disturbs much, the one whose name is most like that of the currents."""
    changes = disturbances(record, voltages)
    disturbed = [group for group, change in zip(voltages, changes, strict=True) if change >= 0.3 * max(changes)]
    bay = currents.bay if currents else ""
    return max(disturbed, key=lambda group: SequenceMatcher(None, group.bay, bay).find_longest_match().size)


def windings_in_order(one: Group, other: Group, voltage_kv: tuple[float, float], inputs: Inputs) -> bool | None:
    """Whether `one` is winding 1 and `other` winding 2, by the first clue that tells them apart; None if none does."""
    channels = one.first.channel, other.first.channel
    ratios = [channel.primary / channel.secondary for channel in channels]
    if inputs.ct_ratio and inputs.ct2_ratio and not math.isclose(*ratios):
        wanted = [primary / secondary for primary, secondary in (inputs.ct_ratio, inputs.ct2_ratio)]
        for order in 1, -1:
            if np.allclose(ratios[::order], wanted, rtol=0.01):
                return order == 1
    step_down = voltage_kv[0] / voltage_kv[1]
    height = [bool(_HIGH.search(group.first.stem)) - bool(_LOW.search(group.first.stem)) for group in (one, other)]
    if height[0] != height[1] and step_down != 1:
        return (height[0] > height[1]) == (step_down > 1)
    if max(step_down, 1 / step_down) < 1.4:
        return None
    # Load current, and the CTs chosen to carry it, are in the inverse ratio of the voltages.
    load = [float(np.abs(c.values[: len(c.values) // 10 + 1]).mean()) * _to_primary(c) for c in channels]
    for order in 1, -1:
        if math.isclose(load[::order][0] * step_down, load[::order][1], rel_tol=0.2) and min(load) > 0:
            return order == 1
    if min(ratios) > 1 and channels[0].primary != channels[1].primary:
        return (channels[0].primary < channels[1].primary) == (step_down > 1)
    return None
