"""`learn` and its result."""

import copy
from collections.abc import Iterable, Mapping
from numbers import Real
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import tomlkit

from host_sim.errors import InputError
from host_sim.records.record import Record
from host_sim.settings.schema import Settings
from host_sim.studies.learning import fault_list, study, summary
from microrelay._inputs import File, checked, plain

Fault = tuple[Record | File, Record | File | None, float | None]


class Learnt:
    """What `learn` returns. Printed, it is the text of `microrelay learn`."""

    def __init__(self, lesson: study.Lesson) -> None:
        self._lesson = lesson
        self.settings: Settings = lesson.settings
        self.toml: str = lesson.text
        self.warnings: list[str] = list(lesson.warnings)

    def to_dict(self) -> dict[str, Any]:
        """What `microrelay learn --json` prints, but for the new file's name."""
        return copy.deepcopy(summary.to_json(self._lesson))

    def __repr__(self) -> str:
        return summary.text(self._lesson)


def learn(faults: File | Iterable[Fault], settings: File | Mapping[str, Any]) -> Learnt:
    """Fit a line's data to its past faults: a CSV file, or (record, remote, km) for each. Raises InputError."""
    if isinstance(settings, Mapping):
        stated = study.Stated(tomlkit.dumps(_given(plain(settings))), "settings", Path())
    elif isinstance(settings, str | PathLike):
        stated = study.Stated.read(Path(settings))
    else:
        raise InputError("settings", "learn rewrites them, so give their file or a dict of their tables")
    if isinstance(faults, str | PathLike):
        return Learnt(study.learn(fault_list.read(Path(faults)), fspath(faults), stated))
    return Learnt(study.learn([_fault(fault, f"fault {k}") for k, fault in enumerate(faults, 1)], "faults", stated))


def _given(value: Any) -> Any:
    """TOML has no None: a key that holds it is left out."""
    if isinstance(value, dict):
        return {key: _given(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        if None in value:
            raise InputError("settings", "a list cannot hold None")
        return [_given(item) for item in value]
    return value


def _fault(fault: Any, place: str) -> fault_list.PastFault:
    kinds = Record | str | PathLike, Record | str | PathLike | None, Real | None
    if not (isinstance(fault, tuple | list) and len(fault) == 3 and all(map(isinstance, fault, kinds))):
        raise InputError("faults", f"{place} must be (record, remote, km), with None for what is not known")
    record, remote = (end and (checked(end) if isinstance(end, Record) else Path(end)) for end in fault[:2])
    return fault_list.PastFault(record or Path(), remote or None, None if fault[2] is None else float(fault[2]), place)
