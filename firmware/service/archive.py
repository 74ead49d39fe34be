"""All that a board writes to its flash in service, and when: an erase holds up the sample path."""

from firmware.service.alarm_log import AlarmLog
from firmware.service.log import EventLog
from firmware.service.summaries import Summaries

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from firmware.core.capture import Capture
    from firmware.core.events import Event
    from firmware.service.clock import Uptime
    from hal.interface import Storage

QUIET_MS = 2000  # without a pickup before the flash is written: a fast reclosure is over by then
OVERDUE_MS = 10_000  # after which a pickup or a trip that never ends no longer holds up the log
ALARM_GAP_MS = 60_000  # between writes of the alarm log, so that an alarm that comes and goes cannot keep it erasing


class Archive:
    def __init__(self, storage: "Storage", uptime: "Uptime") -> None:
        self.events = EventLog(storage)
        self.alarms = AlarmLog(storage, uptime)
        self.summaries = Summaries(storage, uptime)
        self._uptime = uptime
        self._job: "Iterator[None] | None" = None  # one at a time, since they share the scratch file
        self._idle_ms = self._busy_ms = self._alarms_due_ms = 0

    def add(self, event: "Event", capture: "Capture", at_ms: int) -> bool:
        """Queue an event that began at this uptime; False if too many wait already."""
        self._busy_ms = self._uptime.now_ms()
        if not self.events.add(event, capture, at_ms, self._uptime.unix_ms(at_ms)):
            return False
        self.summaries.finish(event, at_ms)
        return True

    def attend(self, now_ms: int, busy: bool) -> None:
        """Make one change, if one is due and the time is right. If it raises, that change is given up."""
        if busy:
            self._busy_ms = now_ms
        quiet = now_ms - self._busy_ms >= QUIET_MS
        if self._job is None:
            self._job = self._next_job(now_ms, quiet)
        if self._job is None:
            self._idle_ms = now_ms
        elif quiet or now_ms - self._idle_ms >= OVERDUE_MS:
            self._step()

    def flush(self) -> bool:
        """For when the relay has stopped: make one change, and say whether there was any. It raises like `attend`."""
        self._job = self._job or self._next_job(self._uptime.now_ms(), quiet=True)
        had_work = self._job is not None
        self._step()
        return had_work

    def hurry_alarms(self) -> None:
        self._alarms_due_ms = 0

    def _next_job(self, now_ms: int, quiet: bool) -> "Iterator[None] | None":
        if self.events.waiting:
            return self._write_events()
        if self.summaries.untidy and quiet:
            return self.summaries.tidy()
        if self.alarms.waiting and now_ms >= self._alarms_due_ms:
            self._alarms_due_ms = now_ms + ALARM_GAP_MS
            return self.alarms.write()
        return None

    def _step(self) -> None:
        job, self._job = self._job, None
        for _ in job or ():
            self._job = job
            break

    def _write_events(self) -> "Iterator[None]":
        self.events.advance()
        while self.events.waiting:
            yield
            self.events.advance()
