"""Judges, from the waveforms, which sets of channels belong to the fault and to each other."""

import math
import re
from difflib import SequenceMatcher

import numpy as np

from host_sim.records.channels.groups import Group
from host_sim.records.channels.survey import Survey, to_primary
from host_sim.settings.inputs import Inputs

_SHARE = 0.1  # of the largest set's load or change: less counts as none
_NO_LOAD = 0.003  # of a set's own change: about the noise of a converter
_BREAKER = re.compile(r"(?<=\bI)[WX]\b|(?<![A-Z])(CB|BKR?|BRK|BREAKER|DJ|QF?|52)[ _-]?\d+")
_HIGH = re.compile(r"(?<![A-Z])(HV|HS|OS|AT|HIGH)(?![A-Z])|BН|高")
_LOW = re.compile(r"(?<![A-Z])(LV|LS|US|BT|LOW)(?![A-Z])|НН|低")


def in_service(survey: Survey, candidates: list[Group]) -> list[Group]:
    """The sets that are alive before the fault. An incremental, differential or fault's own current is not."""
    most = max(map(survey.load, candidates))
    return [group for group in candidates if survey.load(group) >= _SHARE * most]


def likeliest_currents(survey: Survey, voltages: list[Group], candidates: list[Group]) -> Group:
    """The faulted bay carries the sum of what all the others feed into the fault, so it changes the most.

    A set that was idle is passed over, unless it is a line closed onto the fault: then the others see that behind them.
    """
    most = max(candidates, key=survey.change)
    loaded = max(in_service(survey, candidates), key=survey.change)
    if survey.change(loaded) < _SHARE * survey.change(most):
        return most
    if loaded is most or not voltages:
        return loaded
    bus = likeliest_voltages(survey, loaded, voltages)
    return most if survey.looks_at_fault(most, bus) and not survey.looks_at_fault(loaded, bus) else loaded


def breaker_pair(survey: Survey, chosen: Group, candidates: list[Group], voltages: Group | None) -> list[Group] | None:
    """The set and its twin, if their names differ only in what numbers a breaker.

    Failing that, the only other set, unless it is a reactor's or a capacitor's.
    """
    alike = [group for group in candidates if group.members.keys() == chosen.members.keys()]
    twins = [group for group in alike if _BREAKER.sub("", group.first.stem) == _BREAKER.sub("", chosen.first.stem)]
    if len(twins) == 2:
        return twins
    is_pair = len(alike) == len(candidates) == 2
    return alike if is_pair and not (voltages and any(survey.is_shunt(group, voltages) for group in alike)) else None


def same_bay(currents: Group, voltages: list[Group]) -> list[Group]:
    """The voltages whose name, or failing that whose circuit field, is that of the currents."""
    circuit = currents.first.channel.circuit
    named = [group for group in voltages if group.bay == currents.bay]
    return named or [group for group in voltages if circuit and group.first.channel.circuit == circuit]


def likeliest_voltages(survey: Survey, currents: Group | None, voltages: list[Group]) -> Group:
    """Of the voltages that the fault disturbs much, the one whose name is most like that of the currents.

    Load needs a voltage, so beside a loaded set only those that are alive from the start will do.
    """
    if currents and survey.load(currents) > _NO_LOAD * survey.change(currents):
        voltages = [group for group in voltages if survey.load(group) > _SHARE * survey.change(group)] or voltages
    most = max(map(survey.change, voltages))
    disturbed = [group for group in voltages if survey.change(group) >= 0.3 * most]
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
    load = [float(np.abs(c.values[: len(c.values) // 10 + 1]).mean()) * to_primary(c) for c in channels]
    for order in 1, -1:
        if math.isclose(load[::order][0] * step_down, load[::order][1], rel_tol=0.2) and min(load) > 0:
            return order == 1
    if min(ratios) > 1 and channels[0].primary != channels[1].primary:
        return (channels[0].primary < channels[1].primary) == (step_down > 1)
    return None
