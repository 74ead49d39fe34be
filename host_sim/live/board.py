"""`hal.interface.Board` on a process bus."""

from firmware.core.contacts import POLES
from firmware.service.alarms import OVERRUN
from hal import interface
from host_sim.board import HostSerial
from host_sim.live.adc import StreamAdc
from host_sim.live.goose import HEALTHY, Publisher, Subscriber
from host_sim.live.port import Port
from host_sim.live.subscription import STALL_S

_REST_S = 0.1  # after falling behind, so that a flood of frames cannot starve the main loop


class Outputs:
    """They only note their state: the interrupt alone publishes it."""

    def __init__(self) -> None:
        self.word = self.is_healthy = 0

    def contacts(self, word: int) -> None:
        self.word = word

    def trip(self, on: int) -> None:
        self.word = self.word | POLES if on else self.word & ~POLES

    def healthy(self, on: int) -> None:
        self.is_healthy = on

    def alarm(self, on: int) -> None:
        """The terminal shows each alarm by name."""

    led = alarm


class Watchdog:
    """There is none. If the process is stopped or dies, its GOOSE expires at the subscribers."""

    def feed(self) -> None:
        pass

    stop = feed


class LiveBoard:
    """It is its own clock. Have the port call `interrupt`."""

    def __init__(
        self, port: Port, samples: StreamAdc, publisher: Publisher, subscriber: Subscriber, storage: interface.Storage
    ) -> None:
        self._port, self._samples, self._publisher, self._subscriber = port, samples, publisher, subscriber
        self._outputs = Outputs()
        self._is_interrupted = False
        self._rest_until_s = 0.0
        self.adc: interface.Adc = samples
        self.outputs: interface.Outputs = self._outputs
        self.clock: interface.Clock = self
        self.storage = storage
        self.serial: interface.Serial = HostSerial()
        self.watchdog: interface.Watchdog = Watchdog()

    def inputs(self) -> int:
        return self._subscriber.word

    def lost_inputs(self) -> str:
        return self._subscriber.lost

    def ticks_us(self) -> int:
        return int(1e6 * self._port.now_s()) % 2**30

    def idle(self) -> None:
        self._port.wait()

    def interrupt(self) -> None:
        if self._is_interrupted:
            return
        self._is_interrupted = True
        try:
            now_s = self._port.now_s()
            if now_s >= self._rest_until_s:
                self._take_frames(now_s)
            self._publish(now_s)
        finally:
            self._is_interrupted = False

    def _take_frames(self, began_s: float) -> None:
        for frame, at_s in self._port.waiting():
            now_s = self._port.now_s()
            if now_s - at_s > STALL_S:
                self._samples.fail((OVERRUN, f"the PC fell {now_s - at_s:.2f} s behind"))
                self.skip_backlog()
                self._rest_until_s = self._port.now_s() + _REST_S
                return
            self._subscriber.take(frame, at_s)
            self._samples.take(frame, at_s)
            self._publish(now_s)
        self._subscriber.watch(began_s)
        self._samples.watch(began_s)

    def skip_backlog(self) -> None:
        end_s = self._port.now_s()
        for frame, at_s in self._port.waiting():
            self._subscriber.take(frame, at_s)
            if at_s > end_s:
                return

    def _publish(self, now_s: float) -> None:
        """Trouble with the samples opens every contact at once, without waiting for the main loop."""
        outputs = self._outputs
        self._publisher.follow(0 if self._samples.failure else outputs.word | HEALTHY * outputs.is_healthy, now_s)
