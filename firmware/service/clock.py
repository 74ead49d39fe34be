"""A board's time, in milliseconds."""

from firmware.service.load import TICKS_MASK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from hal.interface import Clock


class Uptime:
    """Unlike the board's clock, it never wraps, provided that it is read every 17 minutes."""

    def __init__(self, clock: "Clock") -> None:
        self._ticks_us = clock.ticks_us
        self._now_us = clock.ticks_us()
        self._now_ms = 0
        self._boot_unix_ms: "int | None" = None

    def now_ms(self) -> int:
        elapsed_ms = ((self._ticks_us() - self._now_us) & TICKS_MASK) // 1000
        self._now_us = (self._now_us + 1000 * elapsed_ms) & TICKS_MASK
        self._now_ms += elapsed_ms
        return self._now_ms

    def set_calendar(self, unix_ms: int) -> None:
        self._boot_unix_ms = unix_ms - self.now_ms()

    def unix_ms(self, uptime_ms: int) -> "int | None":
        """A board has no calendar until a host has spoken to it."""
        return None if self._boot_unix_ms is None else self._boot_unix_ms + uptime_ms
