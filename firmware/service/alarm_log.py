"""The newest `CAPACITY` beginnings and ends of alarms, in one file.

Its block "A" is a list, oldest first, of [uptime in ms, Unix time in ms or None, name, cause or None at the end].
"""

from firmware.service import store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from firmware.service.clock import Uptime
    from hal.interface import Storage

FILE = "alarms"
CAPACITY = 32
CAUSE_CHARACTERS = 60


class AlarmLog:
    def __init__(self, storage: "Storage", uptime: "Uptime") -> None:
        self._storage = storage
        self._uptime = uptime
        self.waiting: "list[list[Any]]" = []
        self._written = 0  # how many of the stored entries are from since power-up

    def add(self, name: str, cause: "str | None") -> None:
        """The flash is not touched."""
        entry = [self._uptime.now_ms(), None, name, cause and cause[:CAUSE_CHARACTERS]]
        self.waiting = self.waiting[1 - CAPACITY :] + [entry]

    def entries(self) -> "list[list[Any]]":
        """Written or not. Those from since power-up are dated, if the date is known by now."""
        entries = (store.load_list(self._storage, FILE, b"A") + self.waiting)[-CAPACITY:]
        for entry in entries[max(0, len(entries) - self._written - len(self.waiting)) :]:
            entry[1] = entry[1] or self._uptime.unix_ms(entry[0])
        return entries

    def write(self) -> "Iterator[None]":
        """Yields between changes to the flash."""
        taken = self.waiting
        yield from store.save_list(self._storage, FILE, b"A", self.entries())
        self._written = min(self._written + len(taken), CAPACITY)
        self.waiting = [entry for entry in self.waiting if not any(entry is done for done in taken)]
