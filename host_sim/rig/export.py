"""What a relay saw and did, as a record that `host_sim.records.comtrade.write` can save and a replay can read."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from firmware.core.contacts import LOGGED
from firmware.core.events import Event
from firmware.core.settings import Config
from host_sim.records.record import Record, Status
from host_sim.rig.adc import board_record
from host_sim.rig.adc.board import origin_channels
from host_sim.settings.compile.relay import origins_of, scale_of

OUTPUT = "TRIP"  # the trip output's name in an event's log


def to_record(
    frames: NDArray[np.int16],
    events: Sequence[Event],
    config: Config,
    source: str,
    segments: list[range] | None = None,
) -> Record:
    """The ADC's counts, one row a frame, with the logs of the raw events as status channels.

    The events' frame numbers count from row 0. The record's trigger is the first inception. Frames outside
    `segments` are marked as missing.
    """
    scale = scale_of(config)
    record = board_record(frames, scale, source, segments)
    record.status = _status_channels(events, len(frames)) + origin_channels(origins_of(config), len(frames))
    record.trigger_s = events[0]["inception"] / scale.rate_hz if events else None
    return record


def _status_channels(events: Sequence[Event], rows: int) -> list[Status]:
    """The trip output, the contacts, then a pickup and a trip channel for each element that the logs name."""
    log = [entry for event in events for entry in event["log"]]
    channels = {OUTPUT: np.zeros(rows, np.bool_)}
    names = {element for _, element, _ in log}
    channels |= {contact: np.zeros(rows, np.bool_) for contact in LOGGED if contact in names}
    for element in sorted(names - set(channels)):
        channels |= {f"{element} {stage}": np.zeros(rows, np.bool_) for stage in ("pickup", "trip")}
    for frame, element, change in log:
        after = slice(max(frame, 0), None)
        if element in channels:
            channels[element][after] = change in ("trip", "on")
        else:
            channels[f"{element} pickup"][after] = change != "reset"
            channels[f"{element} trip"][after] = change == "trip"
    return [Status(name, values) for name, values in channels.items()]
