"""The Pico's parts, put together as `hal.interface.Board`."""

import select
import sys

from machine import Pin

from boards.pico import wiring
from firmware.core.contacts import POLES
from hal.clock import Clock
from hal.console import Console
from hal.rp2 import gpio
from hal.rp2.ad7606 import Adc, Converter
from hal.rp2.watchdog import Watchdog
from hal.storage import Storage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from hal import interface


def converter() -> Converter:
    return Converter(wiring.CONVST, wiring.RESET, wiring.SCLK, wiring.BUSY, wiring.DOUT)


def console() -> Console:
    poller: "Any" = select.poll()
    poller.register(sys.stdin, select.POLLIN)

    def waiting() -> int:
        for _ in poller.ipoll(0):  # unlike `poll`, it allocates nothing
            return 1
        return 0

    return Console(waiting)


def _output(number: int) -> "Any":
    return Pin(number, Pin.OUT, value=0)


class Outputs:
    def __init__(self) -> None:
        _output(wiring.PULSE)
        self.trip = _output(wiring.TRIP)
        self.alarm = _output(wiring.ALARM)
        self.healthy = _output(wiring.HEALTHY)
        self.contacts = gpio.writer(wiring.CONTACTS, wiring.TRIP, POLES)
        self.led = _output(wiring.LED)


class Board:
    def __init__(self) -> None:
        self.outputs: "interface.Outputs" = Outputs()
        self.inputs = gpio.reader(wiring.INPUTS, 5)
        self.serial: "interface.Serial" = console()
        self.adc: "interface.Adc" = Adc(converter())
        self.clock: "interface.Clock" = Clock()
        self.storage: "interface.Storage" = Storage()
        self.watchdog: "interface.Watchdog" = Watchdog()
