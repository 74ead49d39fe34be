"""The firmware on the host, as a relay in the closed loop."""

from array import array
from typing import Any

from firmware import relay
from firmware.core.frame import TRIP, WORK
from host_sim.results import events
from host_sim.rig.adc import board_scale
from host_sim.settings.compile.relay import compile_config
from host_sim.settings.schema import Settings
from host_sim.studies.closed_loop.contacts import TRIP_ALL, Input, Output


class FirmwareRelay:
    """Its one trip output opens all three poles."""

    def __init__(self, settings: Settings, source: str = "settings") -> None:
        self.settings = settings
        self.scale = board_scale(settings, source)
        self.config = compile_config(settings, self.scale, source)
        self._relay = relay.build(self.config)
        self._events: list[dict[str, Any]] = []

    def step(self, frame: "array[int]", inputs: Input) -> Output:
        flags = self._relay.step(frame)
        if flags & WORK:
            self._collect()
        return TRIP_ALL if flags & TRIP else Output(0)

    def finish(self) -> list[dict[str, Any]]:
        """The frames have ended. Returns the events, as a replay's JSON has them."""
        self._relay.finish()
        self._collect()
        return self._events

    def _collect(self) -> None:
        self._events += [events.describe(event, self.config, self.settings) for event, _ in relay.drain(self._relay)]
