"""The sequence of events: a ring of the moments at which any element's flags, or any contact, changed.

The sample path writes it and the background reads it. Each side moves only its own counter.
"""

from firmware.core.contacts import LOGGED
from firmware.core.kernel import kernel
from firmware.core.state import Struct, several
from firmware.core.trip import MOST_ELEMENTS, OUTPUT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from firmware.core.events import LogEntry

ENTRIES = 64
RESERVE = 16  # entries kept for trips when pickups chatter
COUNTER_MASK = 2 * ENTRIES - 1
TICK_BITS = 28
TICK_MASK = (1 << TICK_BITS) - 1  # a tick is a frame's number, modulo 2**28, and an epoch counts its wraps


class Change(Struct):
    epoch: int = 0
    tick: int = 0
    pickups: int = 0  # with the contacts
    trips: int = 0  # with OUTPUT


class ElementLog(Struct):
    pickups: int = 0  # as last written
    trips: int = 0
    written: int = 0
    read: int = 0
    changes: "tuple[Change, ...]" = several(Change, ENTRIES)


@kernel
def note_change(log: ElementLog, epoch: int, tick: int, pickups: int, trips: int) -> bool:
    """Returns whether there was room for it."""
    room = ENTRIES - ((log.written - log.read) & COUNTER_MASK)
    if room <= (0 if trips != log.trips else RESERVE):
        return False
    change = log.changes[log.written & (ENTRIES - 1)]
    change.epoch = epoch
    change.tick = tick
    change.pickups = log.pickups = pickups
    change.trips = log.trips = trips
    log.written = (log.written + 1) & COUNTER_MASK
    return True


class LogReader:
    """`elements` names the bits, lowest first."""

    def __init__(self, log: ElementLog, elements: "Sequence[str]") -> None:
        self._log = log
        self._elements = elements
        self._pickups = self._trips = 0

    def read(self, start: int, end: int, before: "int | None") -> "list[LogEntry]":
        """What was written up to the count `end`, from frame `start` on. From frame `before` on it is left unread."""
        log = self._log
        entries: "list[LogEntry]" = []
        while log.read != end:
            change = log.changes[log.read % ENTRIES]
            frame = (change.epoch << TICK_BITS) + change.tick
            if frame >= start:  # older entries belong to no event
                if before is not None and frame >= before:
                    break
                entries += self._entries(frame, change.pickups, change.trips)
            self._pickups, self._trips = change.pickups, change.trips
            log.read = (log.read + 1) & COUNTER_MASK
        if before is None:  # the sample path drops what happens between events, so start afresh
            self._pickups = self._trips = 0
        return entries

    def _entries(self, frame: int, pickups: int, trips: int) -> "list[LogEntry]":
        entries: "list[LogEntry]" = []
        active, tripped = pickups | trips, trips & ~self._trips
        changed = active ^ (self._pickups | self._trips)
        for bit, name in _named(changed | tripped, self._elements):
            if changed & bit:
                entries.append((frame, name, "pickup" if active & bit else "reset"))
            if tripped & bit:
                entries.append((frame, name, "trip"))
        if (trips ^ self._trips) & OUTPUT:
            entries.append((frame, "TRIP", "trip" if trips & OUTPUT else "reset"))
        for bit, name in _named((pickups ^ self._pickups) >> MOST_ELEMENTS, LOGGED):
            entries.append((frame, name, "on" if pickups >> MOST_ELEMENTS & bit else "off"))
        return entries


def _named(bits: int, names: "Sequence[str]") -> "list[tuple[int, str]]":
    """Each bit that is set and has a name, lowest first. Few are, and a location waits for this."""
    found = []
    bits &= (1 << len(names)) - 1
    while bits:
        lowest = bits & -bits
        found.append((lowest, names[len(bin(lowest)) - len("0b1")]))
        bits ^= lowest
    return found
