"""A replay's contact inputs, from the status channels that `[contacts]` names."""

import numpy as np
from numpy.typing import NDArray

from firmware.core.contacts import BLOCK_RECLOSE, POLES, RECEIVE
from host_sim.errors import InputError, listing
from host_sim.records.channels.names import fold
from host_sim.records.record import Record
from host_sim.settings.inputs import Reference
from host_sim.settings.scheme import Contacts


def input_words(record: Record, table: Contacts, count: int, rate_hz: int) -> NDArray[np.int16]:
    """One for each frame, from the latest sample at or before it."""
    words = np.zeros(count, np.int16)
    closed = zip(table.closed, (1, 2, 4), strict=True) if isinstance(table.closed, tuple) else [(table.closed, POLES)]
    wiring = [("closed", *pair) for pair in closed]
    wiring += [("receive", table.receive, RECEIVE), ("block_reclose", table.block_reclose, BLOCK_RECLOSE)]
    for key, reference, bits in wiring:
        if reference is not None:
            rows = np.searchsorted(record.times_s, (np.arange(count) + 1e-3) / rate_hz, "right") - 1
            words[_levels(record, reference, key)[rows.clip(0)] != (key in table.invert)] |= bits
    return words


def _levels(record: Record, reference: Reference, key: str) -> NDArray[np.bool_]:
    names = [channel.name for channel in record.status]
    if isinstance(reference, int):
        numbers = [reference] if 1 <= reference <= len(names) else []
    else:
        numbers = [n for n, name in enumerate(names, 1) if name == reference]
        numbers = numbers or [n for n, name in enumerate(names, 1) if fold(name) == fold(reference)]
    if len(numbers) == 1:
        return record.status[numbers[0] - 1].values
    cause = f"the record has no such status channel; it has {listing(names, 12) or 'none'}"
    if numbers:
        cause = f"status channels {listing(map(str, numbers))} all have that name; give the number, without quotes"
    raise InputError(record.source, f"[contacts] {key} = {repr(reference)[:80]}: {cause}")
