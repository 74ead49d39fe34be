"""What the closed loop needs of a relay."""

from array import array
from enum import IntFlag
from typing import Protocol

from firmware.core import contacts
from host_sim.settings.scale import Scale


class Input(IntFlag):
    """`CLOSED_x` is on while that pole of the relay's own breaker conducts."""

    CLOSED_A = 1
    CLOSED_B = 2
    CLOSED_C = 4
    RECEIVE = contacts.RECEIVE


class Output(IntFlag):
    TRIP_A = 1
    TRIP_B = 2
    TRIP_C = 4
    CLOSE = contacts.CLOSE
    BREAKER_FAILURE = contacts.BREAKER_FAILURE
    SEND = contacts.SEND
    LOCKOUT = contacts.LOCKOUT


POLES_CLOSED = Input.CLOSED_A, Input.CLOSED_B, Input.CLOSED_C
POLE_TRIPS = Output.TRIP_A, Output.TRIP_B, Output.TRIP_C
TRIP_ALL = Output.TRIP_A | Output.TRIP_B | Output.TRIP_C


class Relay(Protocol):
    @property
    def scale(self) -> Scale:
        """What a count of its ADC is worth."""

    def step(self, frame: "array[int]", inputs: Input) -> Output:
        """Take one frame, as in `firmware.core.frame`, and return the contacts that are on until the next."""
