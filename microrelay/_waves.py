"""`waves` and its result."""

import copy
from collections.abc import Mapping
from typing import Any

import msgspec

from host_sim.records.record import Record
from host_sim.results.headline import ruler_of
from host_sim.settings.schema import BareSettings, Settings
from host_sim.waves import locate, words
from microrelay._events import Location
from microrelay._inputs import File, as_record, as_settings


class Waves:
    """What `waves` returns. Printed, it is the text of `microrelay waves`."""

    def __init__(self, answer: locate.Answer) -> None:
        self._json, self._ruler = words.to_json(answer), ruler_of(answer.settings)
        self.verdict: str = answer.verdict
        self.location: Location | None = msgspec.convert(self._json["location"], Location | None)
        self.doubts: list[str] = list(self._json["doubts"])
        self.warnings: list[str] = list(self._json["warnings"])

    def to_dict(self) -> dict[str, Any]:
        """Everything that `microrelay waves --json` prints."""
        return copy.deepcopy(self._json)

    def __repr__(self) -> str:
        return words.summary(self._json, self._ruler)


def waves(
    record: Record | File,
    settings: Settings | File | Mapping[str, Any],
    *,
    remote: Record | File | None = None,
    ordinary: Record | File | None = None,
) -> Waves:
    """Locate from travelling-wave records. `ordinary` is this end's power-frequency record. Raises InputError."""
    loaded, source = as_settings(settings, BareSettings if ordinary is None else Settings)
    far, slow = (None if given is None else as_record(given) for given in (remote, ordinary))
    return Waves(locate.locate(as_record(record), loaded, far, slow, source))
