"""Answers the host. Each method of `Requests` whose name starts with `do_` is a command of the link."""

from firmware.service import link
from firmware.service.heap import config_to_keep, free_heap, fresh_relay
from firmware.service.injection import Injection
from firmware.service.panel import drive
from firmware.service.store import MAX_PAYLOAD_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Protocol

    from firmware.service.archive import Archive
    from firmware.service.clock import Uptime
    from firmware.service.protection import Protection
    from hal.interface import Board

    class Service(Protocol):
        """What the commands need of `firmware.service.loop.Service`."""

        board: Board
        protection: Protection | None
        uptime: Uptime
        archive: Archive

        def status(self) -> dict[str, Any]: ...

        def suspend(self) -> None: ...

        def reset(self) -> None: ...


HOST_GONE_MS = 5000  # a test ends after this much silence

# So that a flood of bytes cannot starve the rest of the main loop. A relay in service wants it back within 4 ms.
BYTES_A_PASS = 512
BYTES_A_PASS_IN_SERVICE = 32

# mpremote opens with Enter, Ctrl-C, Enter; up to 1.23, with Enter, Ctrl-C, Ctrl-C. The REPL reads what follows.
REPL_REQUESTS = (0x0D030D, 0x0D0303)


class Requests:
    def __init__(self, service: "Service") -> None:
        self._service = service
        self._board = service.board
        self._receiver = link.Receiver(link.REQUEST_CHARACTERS)
        self._byte = bytearray(1)
        self._recent = 0  # the last three bytes
        self._config = b""
        self._test: "Injection | None" = None
        self._heard_ms: "int | None" = None  # when a test that is under way last heard from the host

    def poll(self) -> bool:
        """Answer a request, if one has arrived. False when the host has asked for the REPL."""
        read, take, byte = self._board.serial.read, self._receiver.take, self._byte
        for _ in range(BYTES_A_PASS_IN_SERVICE if self._service.protection else BYTES_A_PASS):
            if not read(byte):
                break
            self._recent = (self._recent & 0xFFFF) << 8 | byte[0]
            if self._recent in REPL_REQUESTS:
                return False
            try:
                request = take(byte[0])
            except ValueError:
                self._board.serial.write(link.frame([0, False, "damaged"]))
                break
            if request:
                self._answer(request)
                break
        return True

    def testing(self) -> bool:
        """Whether a test has the board. One whose host has gone quiet ends here."""
        if self._heard_ms is not None and self._service.uptime.now_ms() - self._heard_ms > HOST_GONE_MS:
            self.do_end()
        return self._heard_ms is not None

    def _answer(self, request: "list[Any]") -> None:
        try:
            reply = link.frame([request[0], True, getattr(self, "do_" + request[1])(*request[2:])])
        except Exception as error:  # a bad request must not cost protection
            self.do_end()
            reply = link.frame([request[0], False, repr(error)])
        self._board.serial.write(reply)
        if self._heard_ms is not None:
            self._heard_ms = self._service.uptime.now_ms()

    def do_hello(self, unix_ms: int) -> int:
        """Set the calendar, and return the protocol's version."""
        self._service.uptime.set_calendar(unix_ms)
        return link.PROTOCOL

    def do_status(self) -> "dict[str, Any]":
        return self._service.status()

    def do_reset(self) -> None:
        self._service.reset()

    def do_alarms(self) -> "list[list[Any]]":
        return self._service.archive.alarms.entries()

    def do_summaries(self) -> "list[list[Any]]":
        return self._service.archive.summaries.entries()

    def do_recent(self) -> "list[bytes]":
        if self._service.protection is None:
            raise ValueError("the relay is not running")
        return self._service.protection.relay.recordings.recent()

    def do_names(self) -> "list[str]":
        return self._board.storage.names()

    def do_read(self, name: str, offset: int, count: int) -> bytes:
        if "/" in name or not 0 <= count <= link.CHUNK_BYTES:
            raise ValueError("out of bounds")
        return self._board.storage.read(name, offset, count)

    def do_begin(self) -> bool:
        """Take the relay out of service for a test, unless it is dealing with a fault."""
        protection = self._service.protection
        if protection and protection.relay.busy():
            return False
        self.do_end()
        self._service.suspend()
        self._heard_ms = self._service.uptime.now_ms()
        return True

    def do_configure(self, part: bytes) -> None:
        """Add to the test's compiled settings, which stay in RAM."""
        self._require_test()
        if len(self._config) + len(part) > MAX_PAYLOAD_BYTES:
            raise ValueError("the settings are too large")
        self._config += part
        free_heap()  # so that the request to build lies low in the heap, and not in the gap that it needs

    def do_build(self, drive_trip: bool) -> None:
        self._require_test()
        config = config_to_keep(self._config)
        self._config = b""
        self._test = Injection(self._board, fresh_relay(config), drive_trip is True)

    def do_frames(self, samples: bytes, last: bool, inputs: bytes = b"") -> "dict[str, Any]":
        self._require_test()
        if self._test is None:
            raise ValueError("no relay has been built")
        return self._test.feed(samples, last, inputs)

    def do_end(self) -> None:
        """End any test. The service starts a fresh relay on the stored settings at its next tick."""
        if self._heard_ms is not None:
            drive(self._board.outputs, 0)
        self._heard_ms = self._test = None
        self._config = b""

    def _require_test(self) -> None:
        if self._heard_ms is None:
            raise ValueError("the test has ended: the host was silent for too long")
