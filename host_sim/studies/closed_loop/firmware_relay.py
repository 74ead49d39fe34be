"""The firmware on the host, as a relay in the closed loop."""

from array import array
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware import relay
from firmware.core.events import Event
from firmware.core.frame import CONTACTS, OUTPUTS_SHIFT, WORK
from firmware.line.elements.table import names
from firmware.line.relay import LineRelay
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
        assert self.config["kind"] == "line"
        self._relay = LineRelay(self.config)
        self._names = names(self.config)
        self._verdicts = self._relay.path.recorder.verdicts
        self._potential = self._relay.path.signals.potential
        self._flags: list[tuple[int, int, int]] = []
        self.raw_events: list[Event] = []

    def step(self, frame: "array[int]", inputs: Input) -> Output:
        frame[CONTACTS] = inputs
        flags = self._relay.step(frame)
        self._flags.append((self._verdicts.pickups, self._verdicts.trips, self._potential.is_asserted))
        if flags & WORK:
            self._collect()
        return Output(flags >> OUTPUTS_SHIFT)

    def elements(self) -> dict[str, NDArray[np.bool_]]:
        """At each frame so far, by names such as "21Z1 pickup" and "21Z1 trip". "LOP" is loss of potential."""
        pickups, trips, lost = np.array(self._flags).T
        stages = ("pickup", pickups), ("trip", trips)
        levels = {
            f"{name} {stage}": words >> bit & 1 != 0 for bit, name in enumerate(self._names) for stage, words in stages
        }
        return levels | {"LOP pickup": lost != 0}

    def finish(self) -> list[dict[str, Any]]:
        """The frames have ended. Returns the events, as a replay's JSON has them."""
        self._relay.finish()
        self._collect()
        return self.described()

    def described(self) -> list[dict[str, Any]]:
        return [events.describe(event, self.config, self.settings) for event in self.raw_events]

    def _collect(self) -> None:
        self.raw_events += [event for event, _ in relay.drain(self._relay)]
