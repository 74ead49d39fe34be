"""A few words on each trip, written at once, in case the power fails before its event is in the log.

A summary is [uptime in ms, Unix time in ms or None, the elements that tripped, fault type, direction, distance in Q16
per unit]; the last three are None until the event is finished. Each is a note (`hal.interface.Notes`) of one block "T".
A note that outlives its event moves to the file `FILE`, whose block "U" is a list of them, oldest first.
"""

from firmware.service import codec, store
from firmware.service.parts import optional

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from firmware.core.events import Event
    from firmware.service.clock import Uptime
    from hal.interface import Notes, Storage

FILE = "summaries"
CAPACITY = 16
NOTES = 5  # between two quiet spells: a trip and four reclosures
ELEMENTS = 8  # so that a note fits one page of the flash


class Summaries:
    """`untidy` says that `tidy` has work to do. On a board without notes, nothing is ever summarised."""

    def __init__(self, storage: "Storage", uptime: "Uptime") -> None:
        self._storage = storage
        self._uptime = uptime
        self._notes: "Notes | None" = optional(storage, "notes")()
        self._orphans: "list[list[Any]]" = []  # whose events will never come
        self._awaiting: "list[tuple[int, list[Any]]]" = []  # their events, with the number of each one's note
        self._first = self._next = 0
        self.untidy = False
        if self._notes:
            self._recover(self._notes)

    def _recover(self, notes: "Notes") -> None:
        try:
            names = notes.names()
        except OSError:
            self.untidy = True
            return
        found = [store.load_list(notes, name, b"T") for name in sorted(names, key=lambda name: (len(name), name))]
        self._orphans = [summary for summary in found if summary]
        self._first = self._next = len(names)
        self.untidy = bool(names)

    def trip(self, elements: "list[str]") -> None:
        """The trip output has just come on."""
        now_ms = self._uptime.now_ms()
        if self._has_room():
            summary = [now_ms, self._uptime.unix_ms(now_ms), elements[:ELEMENTS], None, None, None]
            self._awaiting.append((self._next, summary))
            self._note(self._next, summary)

    def finish(self, event: "Event", at_ms: int) -> None:
        """An event that began at this uptime is on its way to the log."""
        elements = sorted({element for _, element, change in event["log"] if change == "trip"} - {"TRIP"})
        if not elements:
            return
        own = [pair for pair in self._awaiting if pair[1][0] >= at_ms]
        if own:
            self._awaiting.remove(own[0])
        elif not self._has_room():
            return
        place = event["location"]
        found = [elements[:ELEMENTS], event["fault_type"], event["direction"], place["distance"] if place else None]
        self._note(own[0][0] if own else self._next, [at_ms, self._uptime.unix_ms(at_ms)] + found)

    def entries(self) -> "list[list[Any]]":
        """The trips whose events were lost."""
        stored = store.load_list(self._storage, FILE, b"U")
        return (stored + [summary for summary in self._orphans if summary not in stored])[-CAPACITY:]

    def tidy(self) -> "Iterator[None]":
        """Start it when every event is in the log. Yields between changes to the flash."""
        self.untidy = False
        self._orphans += [summary for _, summary in self._awaiting]
        self._awaiting = []
        if self._orphans:
            yield from store.save_list(self._storage, FILE, b"U", self.entries())
            self._orphans = []
            yield
        if self._notes and not self.untidy:  # or else there was another trip meanwhile
            self._first = self._next = 0
            self._notes.clear()

    def _has_room(self) -> bool:
        return self._notes is not None and self._next - self._first < NOTES

    def _note(self, number: int, summary: "list[Any]") -> None:
        self._next = max(self._next, number + 1)
        self.untidy = True
        try:
            if self._notes:
                self._notes.write(str(number), store.sealed(b"T", codec.encode(summary)))
        except OSError:
            pass  # a new board has no notes for its first seconds, and a failing flash fails the event's write too
