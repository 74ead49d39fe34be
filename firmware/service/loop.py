"""The main loop of a board. Everything here may take its time, because the sample path interrupts it."""

from firmware.core.frame import SAMPLES_PER_CYCLE, TRIP
from firmware.relay import drain
from firmware.service import codec, store
from firmware.service.heap import free_heap, fresh_relay
from firmware.service.load import TICKS_MASK, LoadMeter
from firmware.service.log import EventLog
from firmware.service.protection import EXCEPTION, OVERRUN, Protection
from firmware.service.requests import Requests

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.relay import Relay
    from hal.interface import Board

# While one of these alarms, OVERRUN or EXCEPTION stands, the relay cannot drive the trip output.
STUCK_ADC = "stuck_adc"
BAD_SETTINGS = "bad_settings"
# This one leaves protection in service.
LOG_FAILED = "log_failed"

TICK_MS = 100
RETRY_MS = 1000  # from an overrun or a stuck ADC to a fresh relay
PROVING_MS = 500  # which must run this long before the alarm ends and it may trip
QUIET_MS = 2000  # without a pickup before the flash is written: a fast reclosure is over by then


class Service:
    """`alarms` maps each standing alarm to its cause; `raised` counts how often each has begun since power-up."""

    def __init__(self, board: "Board") -> None:
        self.board = board
        self.protection: "Protection | None" = None
        self.alarms: "dict[str, str]" = {}
        self.raised: "dict[str, int]" = {}
        self.boot_unix_ms: "int | None" = None  # a board has no calendar until a host has spoken to it
        self._log = EventLog(board.storage)
        self._load = LoadMeter(board.clock)
        self._requests = Requests(self)
        self._now_us = board.clock.ticks_us()
        self._now_ms = 0
        self._tick_ms = 0
        self._ticks = 0
        self._start_ms = 0  # when the present relay started, or the next one may
        self._busy_ms = 0
        self._rate_hz = 0
        self._nominal: "dict[str, Any] | None" = None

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
        board = self.board
        board.watchdog.feed()
        if EXCEPTION in self.alarms:
            return
        try:
            config = codec.decode(store.load(board.storage, store.SETTINGS, b"S"))["config"]
            relay = fresh_relay(config)
            self._rate_hz = config["frequency_hz"] * SAMPLES_PER_CYCLE
            self._nominal = {key: config[key] for key in ("kind", "frequency_hz", "acb", "scale")}
        except (OSError, ValueError, LookupError, TypeError) as error:
            self._halt(BAD_SETTINGS, "none are stored" if isinstance(error, OSError) else repr(error))
            return
        except Exception as error:
            self._halt(EXCEPTION, repr(error))
            return
        self.protection = Protection(board.adc, board.outputs, relay)
        self.protection.permit = 0 if self._blocked() else TRIP
        self._start_ms = self.uptime_ms()
        board.adc.start(self._rate_hz, self.protection.on_frames)

    def poll(self) -> bool:
        """One pass of the main loop. False when the host has asked for the REPL."""
        self.board.watchdog.feed()
        try:
            if self.protection:
                self._collect(self.protection.relay)
                self._supervise(self.protection, self.uptime_ms())
            if self.uptime_ms() - self._tick_ms >= TICK_MS:
                self._tick_ms = self._now_ms
                self._tick(self._now_ms)
            return self._requests.poll()
        except Exception as error:
            self._requests.do_end()
            self._halt(EXCEPTION, repr(error))
            return True

    def suspend(self) -> None:
        """Take the relay out of service, with the trip output off and the alarm output on."""
        if self.protection:
            self.protection.permit = 0
            self.protection = None
            self.board.adc.stop()
        self.board.outputs.trip(0)
        self.board.outputs.alarm(1)

    def stop(self) -> None:
        """Leave the board safe for the REPL, with every finished event in the log."""
        protection = self.protection
        self.suspend()
        if protection:
            self._collect(protection.relay)
        while self._log.waiting:
            self.board.watchdog.feed()
            self._write_log()
        self.board.outputs.led(0)
        self.board.watchdog.stop()

    def status(self) -> "dict[str, Any]":
        return {
            "protecting": self.protection is not None and not self._blocked(),
            "alarms": self.alarms,
            "raised": self.raised,
            "nominal": self._nominal,
            "relay": self.protection.relay.status() if self.protection else None,
            "load_percent": self._load.percent(),
            "heap_free_bytes": free_heap(),
            "uptime_ms": self.uptime_ms(),
            "first_event": self._log.first_number,
            "unwritten_events": len(self._log.waiting),
        }

    def uptime_ms(self) -> int:
        """Unlike the board's clock, this never wraps."""
        elapsed_ms = ((self.board.clock.ticks_us() - self._now_us) & TICKS_MASK) // 1000
        self._now_us = (self._now_us + 1000 * elapsed_ms) & TICKS_MASK
        self._now_ms += elapsed_ms
        return self._now_ms

    def _collect(self, relay: "Relay") -> None:
        """Locate, and queue what is finished for the log."""
        for event, capture in drain(relay):
            self.board.watchdog.feed()
            self._busy_ms = self.uptime_ms()
            at_ms = self._start_ms + event["inception"] * 1000 // self._rate_hz
            unix_ms = None if self.boot_unix_ms is None else self.boot_unix_ms + at_ms
            if not self._log.add(event, capture, at_ms, unix_ms):
                self._raise(LOG_FAILED, "events came faster than they could be written")

    def _tick(self, now_ms: int) -> None:
        testing = self._requests.testing()
        if not (self.protection or testing or BAD_SETTINGS in self.alarms) and now_ms >= self._start_ms:
            self.start()
        relay = self.protection.relay if self.protection else None
        if relay and relay.busy():
            self._busy_ms = now_ms
        elif self._log.waiting and now_ms - self._busy_ms >= QUIET_MS:
            self._write_log()  # one change a tick, so that the sample path catches up between them
        well = relay is not None and not relay.alarms() and not self.alarms
        self.board.outputs.alarm(0 if well else 1)
        self._ticks = (self._ticks + 1) % 10
        self.board.outputs.led(1 if testing or self._ticks % (10 if well else 2) == 0 else 0)

    def _supervise(self, protection: Protection, now_ms: int) -> None:
        if protection.halted == EXCEPTION:
            self._halt(EXCEPTION, repr(protection.error))
        elif protection.halted:
            self._halt(OVERRUN, "samples were lost")
            protection.relay.finish()
            self._collect(protection.relay)
            self._start_ms = now_ms + RETRY_MS
        elif protection.is_stuck(now_ms):
            self._halt(STUCK_ADC, "the readings do not change")
            self._start_ms = now_ms + RETRY_MS
        elif not protection.permit and now_ms - self._start_ms >= PROVING_MS:
            self.alarms.pop(OVERRUN, None)
            self.alarms.pop(STUCK_ADC, None)
            protection.permit = TRIP

    def _write_log(self) -> None:
        try:
            self._log.advance()
        except (OSError, ValueError, MemoryError) as error:
            self._raise(LOG_FAILED, repr(error))

    def _blocked(self) -> bool:
        return any(name != LOG_FAILED for name in self.alarms)

    def _halt(self, alarm: str, cause: str) -> None:
        self.suspend()
        self._raise(alarm, cause)

    def _raise(self, alarm: str, cause: str) -> None:
        if alarm not in self.alarms:
            self.raised[alarm] = self.raised.get(alarm, 0) + 1
        self.alarms[alarm] = cause
