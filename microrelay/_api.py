"""The functions behind `microrelay`'s public names."""

import copy
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import msgspec

import host_sim.rig.replay
from host_sim.errors import InputError as InputError
from host_sim.records import formats
from host_sim.records.record import Analog as Analog
from host_sim.records.record import Record as Record
from host_sim.records.record import Status as Status
from host_sim.results.text import summary
from host_sim.rig.traces import Traces as Traces
from host_sim.rig.traces import traces
from host_sim.settings.schema import Settings as Settings
from microrelay._events import Event as Event
from microrelay._events import Location as Location
from microrelay._events import Span as Span
from microrelay._events import Switching as Switching
from microrelay._events import Trip as Trip
from microrelay._inputs import File, as_record, as_settings
from microrelay._learning import Learnt as Learnt
from microrelay._learning import learn as learn
from microrelay._waves import Waves as Waves
from microrelay._waves import waves as waves


class Result:
    """What `replay` returns. Printed, it is the text of `microrelay replay`."""

    def __init__(self, replayed: host_sim.rig.replay.Replay) -> None:
        self._replayed = replayed
        self._json = replayed.to_json()
        self.events: list[Event] = msgspec.convert(self._json["events"], list[Event])
        self.switching: list[Switching] = msgspec.convert(self._json["switching"], list[Switching])
        self.doubts: list[str] = list(self._json["doubts"])
        self.warnings: list[str] = list(self._json["warnings"])

    @cached_property
    def traces(self) -> Traces:
        """The firmware's values at every frame. They are worked out on first use."""
        return traces(self._replayed)

    def to_dict(self) -> dict[str, Any]:
        """Everything that `microrelay replay --json` prints."""
        return copy.deepcopy(self._json)

    def __repr__(self) -> str:
        return summary(self._json)


def read_record(path: File) -> Record:
    """A COMTRADE record in any of its forms, an SEL .cev report, or a table of samples. Raises InputError."""
    return formats.read(path)


def load_settings(source: File | Mapping[str, Any]) -> Settings:
    """Settings from a TOML file, or from a dict of the same tables. Raises InputError."""
    return as_settings(source)[0]


def replay(
    record: Record | File, settings: Settings | File | Mapping[str, Any], *, remote: Record | File | None = None
) -> Result:
    """Run a record through the firmware. `remote` is the far end's record, to locate from both. Raises InputError."""
    loaded, source = as_settings(settings)
    far = None if remote is None else as_record(remote)
    return Result(host_sim.rig.replay.replay(as_record(record), loaded, far, source))
