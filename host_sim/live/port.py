"""A network interface, and a timer that interrupts the main thread to read it, as a converter does a board's.

Python runs a signal's handler between any two steps of the main thread, and never the reverse. That is the very rule
that the firmware is written for, and it lets no background work hold up a sample. A second thread would give neither.
"""

import signal
import socket
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from open61850.capture import PacketCapture

from host_sim.errors import InputError

_RING_BYTES = 16 << 20  # 8,192 frames
_TICK_S = 0.001  # waking for every frame would save half of this, and take far more of the processor
_WAIT_S = 0.01
_READY = 1  # in a slot's status word


class Port:
    now_s = staticmethod(time.monotonic)

    def __init__(self, capture: PacketCapture, sender: socket.socket) -> None:
        self._capture, self._sender = capture, sender
        ring = capture.ring()
        self._slots, self._slot_bytes = ring.buffer, ring.slot_size
        self._ready_byte = 0 if sys.byteorder == "little" else 3
        self.address: str = sender.getsockname()[4].hex(":")

    def wait(self) -> None:
        """A moment, in which the timer still interrupts."""
        time.sleep(_WAIT_S)

    def waiting(self) -> Iterator[tuple[bytes, float]]:
        """The frames that have arrived, each with the `now_s` at which the kernel had it."""
        capture, offset_s = self._capture, self.now_s() - time.time()
        while self._slots[capture.next_slot * self._slot_bytes + self._ready_byte] & _READY:
            if frame := capture.recv():
                yield frame.data, frame.timestamp + offset_s

    def send(self, frame: bytes) -> None:
        with suppress(OSError):  # the link is down, which the lack of samples shows
            self._sender.send(frame)

    @contextmanager
    def interrupting(self, handler: Callable[[], None]) -> Iterator[None]:
        """`handler` is called at every tick, even while it runs."""
        signal.signal(signal.SIGALRM, lambda *_: handler())
        signal.setitimer(signal.ITIMER_REAL, _TICK_S, _TICK_S)
        try:
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)


@contextmanager
def open_port(name: str) -> Iterator[Port]:
    if sys.platform != "linux":
        raise InputError(name, "running live needs Linux's raw sockets; on this system, replay a .pcap capture instead")
    known = [own for _, own in socket.if_nameindex()]
    if name not in known:
        raise InputError(name, f"no such interface; this PC has {', '.join(known)}")
    with ExitStack() as stack:
        try:
            sender = stack.enter_context(socket.socket(socket.AF_PACKET, socket.SOCK_RAW | socket.SOCK_NONBLOCK))
            sender.bind((name, 0))
            if len(sender.getsockname()[4]) != 6:
                raise InputError(name, "is not an Ethernet interface")
            # Another program on this PC may be the publisher. Loopback alone would show each of its frames twice.
            capture = PacketCapture(name, buffer_bytes=_RING_BYTES, timeout=0, outgoing=name != "lo", low_latency=True)
        except PermissionError:
            raise InputError(
                name, "raw sockets need CAP_NET_RAW: run it with sudo, or in a network of its own with `unshare -Urn`"
            ) from None
        except OSError as error:
            raise InputError(name, f"cannot be opened: {error.strerror}") from None
        yield Port(stack.enter_context(capture), sender)
