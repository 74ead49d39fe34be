"""The far end's part of a record, where the relay there sends its voltages and currents to this one."""

from dataclasses import replace

import numpy as np

from host_sim.errors import InputError
from host_sim.records.channels.choice import CURRENTS, VOLTAGES
from host_sim.records.channels.groups import Group, groups
from host_sim.records.channels.names import CURRENT, VOLTAGE
from host_sim.records.record import Record
from host_sim.settings.inputs import Channels


def far_sets(record: Record) -> list[Group]:
    """The far end's voltages and currents, if the record has both beside this end's."""
    found = []
    for kind in VOLTAGE, CURRENT:
        sets = groups(record, kind)
        far = [group for group in sets if group.first.is_far and group.alternates]
        if not far or all(group.first.is_far for group in sets):
            return []
        found.append(far[0])
    return found


def is_far_end_of_itself(record: Record, remote: Record) -> bool:
    """Whether one record was given for both ends, and has both."""
    is_same = len(record.analog) == len(remote.analog) and all(
        np.array_equal(here.values, there.values, equal_nan=True)
        for here, there in zip(record.analog, remote.analog, strict=True)
    )
    return is_same and bool(far_sets(record))


def far_part(record: Record, given: Channels) -> Record:
    """All of it if `given`, the table `[remote_channels]`, names the channels."""
    if any(getattr(given, key) is not None for key in (*VOLTAGES, *CURRENTS)):
        return replace(record, warnings=[])
    if not (sets := far_sets(record)):
        raise InputError(record.source, "none is live and named as such; if they are, name them in [remote_channels]")
    return replace(record, analog=[signal.channel for group in sets for signal in group.members.values()], warnings=[])
