"""Finds the three-phase sets in a travelling-wave record."""

from dataclasses import replace

import numpy as np

from host_sim.errors import InputError, listing
from host_sim.records.channels.groups import groups
from host_sim.records.channels.names import CURRENT, VOLTAGE, unit_of
from host_sim.records.channels.references import number_of
from host_sim.records.record import WAVE_RATE_HZ, Analog, Record
from host_sim.settings.waves import Phases


def require_waves(record: Record) -> None:
    steps_s = np.diff(record.times_s)
    rate_hz = 1 / float(np.median(steps_s)) if len(steps_s) else 0
    if rate_hz < WAVE_RATE_HZ:
        raise InputError(
            record.source,
            f"is sampled at {rate_hz / 1e3:.4g} kHz, and travelling waves need {WAVE_RATE_HZ / 1e3:g} kHz or more: "
            "give an ordinary fault record with --with, or to microrelay replay",
        )
    if np.ptp(steps_s) * rate_hz > 0.5:
        raise InputError(record.source, "has a gap or a change of sample rate, across which no wave can be timed")


def sets(record: Record, given: Phases | None, key: str) -> list[list[Analog]]:
    """The one that `[waves]` names under `key`; or else the currents, whatever their unit; or else the voltages.

    A capacitive VT hardly passes a front.
    """
    if given:
        return [[record.analog[number_of(record, name, "waves", key) - 1] for name in given]]
    as_currents = replace(record, analog=[c if unit_of(c) else replace(c, unit="A") for c in record.analog])
    for kind in CURRENT, VOLTAGE:
        if found := [group.members.values() for group in groups(as_currents, kind) if len(group.members) == 3]:
            return [[record.analog[signal.number - 1] for signal in signals] for signals in found]
    if len(record.analog) == 3:
        return [record.analog]
    names = listing(channel.name for channel in record.analog) or "no analog channel"
    raise InputError(record.source, f"has no three phases among {names}: name them as {key} in [waves]")
