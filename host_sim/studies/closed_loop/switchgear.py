"""One end's breaker and its backup, as a relay's contacts work them."""

from host_sim.studies.closed_loop.contacts import POLE_TRIPS, POLES_CLOSED, TRIP_ALL, Input, Output
from host_sim.studies.emt.plant import Bay
from host_sim.studies.emt.solver import Operation, Stepper
from host_sim.studies.emt.terminal_tables import Breaker
from host_sim.studies.emt.timeline import as_performed


class Switchgear:
    """A pole finishes one stroke before it starts the next.

    A close acts only as its contact comes on, and not while a trip is on, so the breaker cannot pump.
    """

    def __init__(self, breaker: Breaker, bay: Bay, stepper: Stepper) -> None:
        self._breaker, self._bay, self._stepper = breaker, bay, stepper
        self._poles = bay.poles[:3]
        self._parts_s = dict.fromkeys(self._poles, 0.0)  # when the latest stroke each way ends
        self._makes_s = dict.fromkeys(self._poles, 0.0)
        self._before = Output(0)

    def positions(self) -> Input:
        closed = self._stepper.closed
        return Input(sum(flag for flag, pole in zip(POLES_CLOSED, self._poles, strict=True) if pole in closed))

    def obey(self, outputs: Output, time_s: float) -> None:
        before, self._before = self._before, outputs
        if not outputs:
            return
        rising = outputs & ~before
        for flag, pole in zip(POLE_TRIPS, self._poles, strict=True):
            if flag in outputs:
                self._trip(pole, time_s)
            elif Output.CLOSE in rising and not outputs & TRIP_ALL:
                self._close(pole, time_s)
        if Output.BREAKER_FAILURE in rising:
            for switch in *self._bay.backup, *self._bay.poles[3:]:
                self._stepper.schedule(Operation(time_s + self._breaker.backup_ms / 1e3, switch, close=False))

    def _trip(self, pole: int, time_s: float) -> None:
        is_or_will_be_closed = pole in self._stepper.closed or time_s < self._makes_s[pole]
        if is_or_will_be_closed and time_s >= self._parts_s[pole]:
            self._parts_s[pole] = max(time_s, self._makes_s[pole]) + self._breaker.trip_ms / 1e3
            self._perform(Operation(self._parts_s[pole], pole, close=False))

    def _close(self, pole: int, time_s: float) -> None:
        is_or_will_be_open = pole not in self._stepper.closed or time_s < self._parts_s[pole]
        if is_or_will_be_open and time_s >= self._makes_s[pole]:
            self._makes_s[pole] = max(time_s, self._parts_s[pole]) + self._breaker.close_ms / 1e3
            self._perform(Operation(self._makes_s[pole], pole, close=True))

    def _perform(self, command: Operation) -> None:
        for operation in as_performed([command], self._breaker, self._bay):
            self._stepper.schedule(operation)
