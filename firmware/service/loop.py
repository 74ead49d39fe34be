"""The main loop of a board. Everything here may take its time, because the sample path interrupts it."""

from firmware.service import alarms, store
from firmware.service.archive import Archive
from firmware.service.clock import Uptime
from firmware.service.duty import Duty
from firmware.service.heap import config_to_keep, free_heap
from firmware.service.load import LoadMeter
from firmware.service.panel import Panel
from firmware.service.parts import optional
from firmware.service.protection import PERMITTED
from firmware.service.requests import Requests

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.service.protection import Protection
    from hal.interface import Board

TICK_MS = 100
RETRY_MS = 1000  # from a failure to a fresh relay
PROVING_MS = 500  # which must run this long before the alarm ends and it may trip
RESTARTS = 3  # after exceptions: the next one locks the relay out
FORGIVEN_MS = 3_600_000  # a relay that has run this long earns them back


class Service:
    """Keeps a relay on duty, replaces one that has failed, and answers the host."""

    def __init__(self, board: "Board", archive: "type[Archive]" = Archive) -> None:
        self.board = board
        self.uptime = Uptime(board.clock)
        self.archive = archive(board.storage, self.uptime)
        self._alarms = alarms.Alarms(self.archive.alarms.add)
        self.alarms, self.raised = self._alarms.standing, self._alarms.raised
        self.protection: "Protection | None" = None
        self._duty: "Duty | None" = None
        self._panel = Panel(board.outputs)
        self._load = LoadMeter(board.clock)
        self._requests = Requests(self)
        self._tick_ms = self._retry_ms = self._exceptions = 0
        self._nominal: "dict[str, Any] | None" = None
        if optional(board.watchdog, "expired")():
            self._alarms.begin(alarms.WATCHDOG)

    def run(self) -> None:
        """Protect until the host asks for the REPL."""
        try:
            self.start()
            while self.poll():
                self.board.clock.idle()
        finally:
            self.stop()

    def start(self) -> None:
        """Put a fresh relay in service on the stored settings, or raise the alarm that says why not."""
        self.board.watchdog.feed()
        try:
            config = config_to_keep(store.load(self.board.storage, store.SETTINGS, b"S"))
            duty = Duty(self.board, config, self.archive, self._alarms)
            self._nominal = {key: config.get(key) for key in ("kind", "frequency_hz", "acb", "scale", "trim")}
        except (OSError, ValueError, LookupError, TypeError) as error:
            self._fail(alarms.BAD_SETTINGS, "none are stored" if isinstance(error, OSError) else repr(error))
            return
        except Exception as error:
            self._exceptions += 1
            self._fail(alarms.EXCEPTION, repr(error))
            return
        self._duty, self.protection = duty, duty.protection
        self.protection.permit = 0 if self._alarms.block_tripping() else PERMITTED
        duty.begin(self.uptime.now_ms())

    def poll(self) -> bool:
        """One pass of the main loop. False when the host has asked for the REPL."""
        self.board.watchdog.feed()
        try:
            if self._duty:
                self._duty.collect()
                self._supervise(self._duty, self.uptime.now_ms())
            now_ms = self.uptime.now_ms()
            if now_ms - self._tick_ms >= TICK_MS:
                self._tick_ms = now_ms
                self._tick(now_ms)
            return self._requests.poll()
        except Exception as error:
            self._requests.do_end()
            self._fail(alarms.EXCEPTION, repr(error))
            return True

    def suspend(self) -> None:
        """Take the relay out of service, with the trip output off and the alarm output on. Its events are kept."""
        duty, self._duty, self.protection = self._duty, None, None
        if duty:
            duty.end()
        self._panel.out_of_service()
        if duty:
            duty.collect_the_rest()

    def stop(self) -> None:
        """Leave the board safe for the REPL, with every event and alarm in the log."""
        self.suspend()
        self.archive.hurry_alarms()
        more = True
        while more:
            self.board.watchdog.feed()
            try:
                more = self.archive.flush()
            except (OSError, ValueError, MemoryError):
                pass  # that change is given up, and nobody is left to tell
        self.board.outputs.led(0)
        self.board.watchdog.stop()

    def reset(self) -> None:
        """End the latched alarms, a seal-in and a lockout. An alarm whose cause is still there comes back."""
        if self._duty:
            self._duty.reset()
        self._alarms.end(*alarms.LATCHED)
        self._exceptions = 0

    def status(self) -> "dict[str, Any]":
        return {
            "protecting": self._duty is not None and not self._alarms.block_tripping(),
            "locked_out": self._exceptions > RESTARTS,
            "alarms": self.alarms,
            "raised": self.raised,
            "nominal": self._nominal,
            "relay": self.protection.relay.status() if self.protection else None,
            "load_percent": self._load.percent(),
            "heap_free_bytes": free_heap(),
            "uptime_ms": self.uptime.now_ms(),
            "first_event": self.archive.events.first_number,
            "unwritten_events": len(self.archive.events.waiting),
        }

    def _tick(self, now_ms: int) -> None:
        testing = self._requests.testing()
        if not (self._duty or testing) and self._may_restart(now_ms):
            self.start()
        duty = self._duty
        if duty:
            duty.watch_inputs(now_ms)
        try:
            self.archive.attend(now_ms, duty is not None and duty.protection.relay.busy())
        except (OSError, ValueError, MemoryError) as error:
            self._alarms.begin(alarms.LOG_FAILED, repr(error))
        proven = duty is not None and now_ms - duty.began_ms >= PROVING_MS
        self._panel.show(proven and not self._alarms.impair_protection(), duty is None or bool(self.alarms), testing)

    def _may_restart(self, now_ms: int) -> bool:
        return now_ms >= self._retry_ms and self._exceptions <= RESTARTS and alarms.BAD_SETTINGS not in self.alarms

    def _supervise(self, duty: Duty, now_ms: int) -> None:
        failure = duty.failure(now_ms)
        if failure:
            self._fail(*failure)
        elif not duty.protection.permit and now_ms - duty.began_ms >= PROVING_MS:
            self._alarms.end(*alarms.PASSING)
            duty.protection.permit = PERMITTED
        elif now_ms - duty.began_ms >= FORGIVEN_MS:
            self._exceptions = 0

    def _fail(self, alarm: str, cause: str) -> None:
        if alarm == alarms.EXCEPTION and self._duty:
            self._exceptions += 1
        self.suspend()
        self._alarms.begin(alarm, cause)
        self._retry_ms = self.uptime.now_ms() + (0 if alarm in alarms.OF_STREAMS else RETRY_MS)
