"""The firmware on the host, as a relay in the closed loop."""

from array import array
from typing import Any

from firmware import relay
from firmware.core.events import Event
from firmware.core.frame import CONTACTS, OUTPUTS_SHIFT, WORK
from host_sim.results import events
from host_sim.rig.adc import board_scale
from host_sim.settings.compile.relay import compile_config
from host_sim.settings.schema import Settings
from host_sim.studies.closed_loop.contacts import Input, Output


class FirmwareRelay:
    def __init__(self, settings: Settings, source: str = "settings") -> None:
        self.settings = settings
        self.scale = board_scale(settings, source)
        self.config = compile_config(settings, self.scale, source)
        self._relay = relay.build(self.config)
        self.raw_events: list[Event] = []

    def step(self, frame: "array[int]", inputs: Input) -> Output:
        frame[CONTACTS] = inputs
        flags = self._relay.step(frame)
        if flags & WORK:
            self._collect()
        return Output(flags >> OUTPUTS_SHIFT)

    def finish(self) -> list[dict[str, Any]]:
        """The frames have ended. Returns the events, as a replay's JSON has them."""
        self._relay.finish()
        self._collect()
        return self.described()

    def described(self) -> list[dict[str, Any]]:
        return [events.describe(event, self.config, self.settings) for event in self.raw_events]

    def _collect(self) -> None:
        self.raw_events += [event for event, _ in relay.drain(self._relay)]
