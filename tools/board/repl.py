"""Stops the relay, lends MicroPython's raw REPL through mpremote, and starts the relay again."""

import base64
import contextlib
import struct
import time
from collections.abc import Callable, Iterator
from typing import Any

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from host_sim.errors import InputError
from tools.board.connection import cable, open_port, send_promptly
from tools.board.image import ROOT

_CHUNK_BYTES = 3072
_POLL_S = 0.002
_BANNER = b"raw REPL; CTRL-B to exit\r\n"


class Repl(SerialTransport):  # type: ignore[misc]
    """mpremote's transport, which waits as long as the user allows and never for ever."""

    def __init__(self, address: str, timeout_s: float) -> None:
        super().__init__(address, timeout=timeout_s)
        self.serial.write_timeout = self._timeout_s = timeout_s
        send_promptly(self.serial)

    def read_until(
        self,
        least: int,
        ending: bytes,
        timeout: float | None = None,
        data_consumer: Callable[[bytes], object] | None = None,
        **_: Any,
    ) -> bytes:
        """mpremote's own looks at the time only while the board is silent."""
        deadline = time.monotonic() + max(timeout or 0, self._timeout_s)
        heard = bytearray()
        while not heard.endswith(ending) and time.monotonic() < deadline:
            if self.serial.in_waiting:
                heard += self.serial.read(1)
            else:
                time.sleep(_POLL_S)
        if data_consumer:
            data_consumer(bytes(heard))
        return bytes(heard)

    def enter_raw_repl(self) -> None:
        """With a soft reset. mpremote's own first waits for the board to fall silent, which it may never do."""
        for keys, answer in (b"\r\x03\r\x01", _BANNER + b">"), (b"\x04", b"soft reboot\r\n"), (b"", _BANNER):
            self.serial.write(keys)
            if not self.read_until(1, answer).endswith(answer):
                raise TransportError("no prompt")
        self.in_raw_repl = True

    def upload(self, path: str, content: bytes, sent: Callable[[int], object] | None = None) -> None:
        """Write a file on the board. `sent` is told the length of each chunk as it arrives."""
        self.exec(f"import binascii\nfile = open({path!r}, 'wb')")
        for at in range(0, len(content), _CHUNK_BYTES):
            chunk = content[at : at + _CHUNK_BYTES]
            self.exec(f"file.write(binascii.a2b_base64({base64.b64encode(chunk)!r}))")
            if sent:
                sent(len(chunk))
        self.exec("file.close()")


@contextlib.contextmanager
def maintenance(address: str, timeout_s: float = 10, name: str | None = None) -> Iterator[Repl]:
    """The raw REPL, fresh from a soft reset, with the firmware importable. The board does not protect meanwhile."""
    name = name or address
    try:
        repl = Repl(address, timeout_s)
    except (TransportError, ValueError, TypeError):
        open_port(address, name, timeout_s).close()  # mpremote does not say why
        raise InputError(name, "cannot be opened") from None
    with contextlib.closing(repl.serial), cable(name):
        try:
            repl.enter_raw_repl()
        except TransportError:
            raise InputError(name, f"no MicroPython prompt within {timeout_s:g} s") from None
        try:
            repl.exec(f"import sys\nsys.path.insert(0, {ROOT!r})")
            yield repl
        except TransportExecError as error:
            raise InputError(name, f"the board failed: {error.error_output.strip().splitlines()[-1]}") from None
        except (TransportError, struct.error) as error:
            raise InputError(name, f"the board stopped answering ({error}): check the cable") from None
        finally:
            with contextlib.suppress(OSError):
                _restart(repl)


def _restart(repl: Repl) -> None:
    """A soft reset from the friendly REPL runs main.py, and unlike a hard one it keeps the USB port open."""
    repl.serial.write(b"\r\x03\x03\x02\x04")  # the second Ctrl-C is for a transfer that the first has broken off
    repl.read_until(1, b"soft reboot\r\n")
