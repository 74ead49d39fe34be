"""Requests to a running relay, over the link of `firmware.service.link`. Every wait has a deadline."""

import contextlib
import errno
import random
import re
import socket
import time
from collections.abc import Iterator
from typing import Any, Protocol

import serial

from firmware.service import link
from host_sim.errors import InputError

REPLY_CHARACTERS = 1 << 16
_GREETING_INTERVAL_S = 1.0
_OF_OLD_FIRMWARE = re.compile(r"no attribute 'do_|positional argument")  # a request that it does not know
_PORT_TROUBLE = {
    errno.ENOENT: "no such port",
    errno.EACCES: "no permission to open the port (on Linux, join the group dialout)",
    errno.EAGAIN: "another program has the port open",
    errno.EBUSY: "another program has the port open",
}


class Port(Protocol):
    """The part of a pyserial port that the link uses. `read` waits only briefly."""

    @property
    def in_waiting(self) -> int: ...

    def read(self, size: int, /) -> bytes: ...

    def write(self, data: bytes, /) -> int | None: ...


class LinkError(InputError):
    """The board cannot be reached, or not reliably."""


class _Unanswered(LinkError):
    """No intact reply came, though asking again might bring one."""


class Connection:
    """`name` is what messages call the board."""

    def __init__(self, port: Port, name: str, timeout_s: float) -> None:
        self.name = name
        self._port = port
        self._timeout_s = timeout_s
        self._receiver = link.Receiver(REPLY_CHARACTERS)
        self._number = random.randrange(1, 1 << 20)  # a late reply to an earlier program must not pass for ours
        self._heard = b""

    def greet(self) -> None:
        """Wait for a relay that may still be starting, and give it the time of day."""
        deadline = time.monotonic() + self._timeout_s
        while True:
            self._send("hello", [time.time_ns() // 1_000_000])
            try:
                protocol = self._reply(min(deadline, time.monotonic() + _GREETING_INTERVAL_S))
                break
            except _Unanswered:
                if time.monotonic() >= deadline:
                    raise
        if protocol != link.PROTOCOL:
            raise InputError(self.name, "the board runs another release of microrelay: flash it again")

    def request(self, command: str, *arguments: object) -> Any:
        self._number += 1
        self._send(command, list(arguments))
        return self._reply(time.monotonic() + self._timeout_s)

    def tell(self, command: str) -> None:
        """A last word over a link that may be broken: nothing is awaited, and nothing raised."""
        self._number += 1
        with contextlib.suppress(LinkError):
            self._send(command, [])

    def _send(self, command: str, arguments: list[object]) -> None:
        with cable(self.name):
            self._port.write(bytes(link.frame([self._number, command, *arguments])))

    def _reply(self, deadline: float) -> Any:
        while time.monotonic() < deadline:
            with cable(self.name):
                data = self._port.read(max(1, self._port.in_waiting))
            self._heard = (self._heard + data)[-500:]
            for byte in data:
                try:
                    message = self._receiver.take(byte)
                except ValueError:
                    raise _Unanswered(self.name, "corrupt bytes came from the board: check the cable") from None
                if message is None:
                    continue
                number, succeeded, result = (*message, None)[:3]
                if isinstance(succeeded, str):  # our own request, echoed
                    raise LinkError(self.name, self._not_running())
                if number == 0:
                    raise _Unanswered(self.name, "corrupt bytes reached the board: check the cable")
                if number == self._number and not succeeded and _OF_OLD_FIRMWARE.search(str(result)):
                    raise InputError(self.name, "the board's firmware is too old for this command: flash it again")
                if number == self._number and not succeeded:
                    raise InputError(self.name, f"the board failed: {result}")
                if number == self._number:
                    return result
        cause = f"no answer within {self._timeout_s:g} s: check the cable, and that the board is flashed and running"
        raise _Unanswered(self.name, cause)

    def _not_running(self) -> str:
        errors = [line for line in self._heard.decode(errors="replace").splitlines() if "Error: " in line]
        if errors:
            return f"the relay did not start: {errors[-1]}"
        return "the board is at MicroPython's prompt and the relay is not running: reset it, or run microrelay flash"


@contextlib.contextmanager
def cable(name: str) -> Iterator[None]:
    """Turns the failure of an open port into one line."""
    try:
        yield
    except OSError as error:
        raise LinkError(name, f"the connection was lost ({error}): check the cable") from None


def open_port(address: str, name: str, timeout_s: float) -> serial.Serial:
    try:
        port = serial.serial_for_url(address, baudrate=115200, timeout=0.05, write_timeout=timeout_s, exclusive=True)
    except (OSError, ValueError, TypeError) as error:
        cause = _PORT_TROUBLE.get(getattr(error, "errno", 0)) or f"cannot be opened: {error.__context__ or error}"
        raise InputError(name, cause) from None
    send_promptly(port)
    return port


def send_promptly(port: serial.Serial) -> None:
    """pyserial leaves Nagle's algorithm on for a URL, which holds the second of two short writes for 40 ms."""
    if isinstance(link := getattr(port, "_socket", None), socket.socket):
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


@contextlib.contextmanager
def connect(address: str, timeout_s: float, name: str | None = None) -> Iterator[Connection]:
    """A connection to the relay at a serial port or pyserial URL. It goes on protecting meanwhile."""
    with open_port(address, name or address, timeout_s) as port:
        connection = Connection(port, name or address, timeout_s)
        connection.greet()
        yield connection
