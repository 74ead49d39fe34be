"""Learns a line from its past faults, and tests the result on each fault with that fault left out."""

import math
import os
import statistics
import tomllib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from host_sim.errors import InputError
from host_sim.files import toml_file
from host_sim.files.bounded import read_bytes
from host_sim.files.text import decode
from host_sim.records import formats
from host_sim.settings import schema
from host_sim.settings.compile.locator import POSITION_PERCENT
from host_sim.settings.compile.relay import compile_config
from host_sim.settings.line import LineTotals, totals
from host_sim.studies.learning import document, fault_list, fit
from host_sim.studies.learning.edits import SIGMAS, Edit, edits
from host_sim.studies.learning.fault_list import PastFault
from host_sim.studies.learning.model import SPREAD, Model
from host_sim.studies.learning.observations import Q16, Observation, Sample, Unusable, observed
from host_sim.studies.learning.patrols import require_believable
from host_sim.waves.locate import locate

_POOR_FIT = 4  # times the usual scatter
_WIDEST_POSITION_PERCENT = 25


@dataclass(frozen=True)
class Stated:
    """The settings' strict TOML. `source` names them in messages, and their relative paths start from `folder`."""

    text: str
    source: str
    folder: Path

    @classmethod
    def read(cls, path: Path) -> "Stated":
        return cls(toml_file.tidied(decode(read_bytes(path, toml_file.MAX_BYTES)), path), str(path), path.parent)


@dataclass(frozen=True)
class Trial:
    """A location from one end, in per cent of the line: its error, and the width of its range."""

    error: float
    width: float
    in_range: bool


@dataclass
class Row:
    """`kind` is a fault's type, "through fault", "load", or None if the row was of no use."""

    record: str
    kind: str | None = None
    km: float | None = None  # where the fault is taken to be
    known_by: str | None = None  # "patrol", "waves" or "both ends"
    before: Trial | None = None
    after: Trial | None = None
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Change:
    key: str
    stated: Any
    learnt: Any


@dataclass(frozen=True)
class Lesson:
    text: str
    settings: schema.Settings
    changes: list[Change]
    lines: tuple[LineTotals, LineTotals]  # as stated, and as learnt
    rows: list[Row]
    warnings: list[str]


def learn(faults: list[PastFault], list_source: str, stated: Stated, new_folder: Path | None = None) -> Lesson:
    """`new_folder` is where the new settings will be kept, if that is not beside the stated ones."""
    data = tomllib.loads(stated.text)
    settings = schema.convert(data, stated.source, stated.folder)
    if settings.line is None:
        raise InputError(stated.source, "only a line can be learnt, and these are a transformer's settings")
    if settings.series_capacitor and not settings.series_capacitor.line_side_vts:
        raise InputError(stated.source, "a line cannot be learnt across a series capacitor between its VTs")
    fault_list.check(faults, settings.line.total_km, list_source)
    rows, used = _observations(faults, settings, stated.source)
    if not used:
        raise InputError(list_source, f"nothing can be learnt from it: {faults[0].place}: {rows[0].notes[-1]}")
    model = Model(settings, used[0][1].scale, np.zeros((1, len(SPREAD))))
    evidence, excess = fit.weigh([seen for _, seen in used], settings, model.scale)
    untowered = {name: table for name, table in data.items() if name != "towers"}

    def with_edits(made: list[Edit]) -> schema.Settings:
        try:
            result = schema.convert(document.edited(untowered, made), "the fit", stated.folder)
            compile_config(result, model.scale, "the fit")
        except InputError as error:
            cause = f"its records fit no possible line ({error.cause}): check them with microrelay replay"
            raise InputError(list_source, cause) from None
        return result

    found, fair = fit.estimate(evidence, model), []
    for number, (row, seen) in enumerate(used):
        if seen.sample:
            others = fit.estimate(evidence[:number] + evidence[number + 1 :], model)
            at_pu = evidence[number].place_pu if seen.patrol_pu is None else seen.patrol_pu
            row.km = round(at_pu * settings.line.total_km, 3)
            row.before = _trial(seen.sample, settings, at_pu)
            row.after = _trial(seen.sample, with_edits(edits(others, model)), at_pu)
            if row.after and others.determined >= found.determined & {"x1", "x0"}:  # it is not the only one of its kind
                fair.append(row.after)
    made = edits(found, model)
    made += _wider_range(fair, settings) if made else []
    learnt = with_edits(made)
    made = [
        edit
        for edit in made + _moved_paths(data, stated.folder, new_folder)
        if edit.value != document.stated(data, edit)
    ]
    text = document.rewritten(stated.text, made)
    assert learnt.line
    return Lesson(
        text,
        schema.convert(tomllib.loads(text), stated.source, new_folder or stated.folder),
        [Change(".".join(map(str, (*edit.table, edit.key))), document.stated(data, edit), edit.value) for edit in made],
        (model.whole, totals(learnt.line, learnt.inputs)),
        rows,
        _warnings(rows, excess, settings),
    )


def _observations(
    faults: list[PastFault], settings: schema.Settings, source: str
) -> tuple[list[Row], list[tuple[Row, Observation]]]:
    rows = [Row(fault.name) for fault in faults]
    used: list[tuple[Row, Observation]] = []
    first_seen: dict[bytes, str] = {}
    for row, fault in zip(rows, faults, strict=True):
        try:
            by_waves = _wave_position(fault, settings, source, row.notes)
            seen = observed(fault if by_waves is None else replace(fault, km=by_waves), settings, source, row.notes)
            require_believable(seen, settings)
            state = seen.near.before or seen.near.during
            assert state
            if (
                earlier := first_seen.setdefault(state.current.tobytes() + repr(seen.near.during).encode(), fault.place)
            ) != fault.place:
                raise Unusable(f"it is the same fault as {earlier}")
            if used and seen.scale.frequency_hz != used[0][1].scale.frequency_hz:
                raise Unusable(f"it is of a {seen.scale.frequency_hz} Hz system, unlike those before it")
        except Unusable as reason:
            row.notes.append(f"not used: {reason}")
        else:
            row.kind = seen.kind
            if seen.sample:
                row.known_by = "both ends" if seen.patrol_pu is None else "patrol" if by_waves is None else "waves"
            used.append((row, seen))
    return rows, used


def _wave_position(fault: PastFault, settings: schema.Settings, source: str, notes: list[str]) -> float | None:
    """In km, if no patrol gave one and the travelling waves leave no doubt of it."""
    if fault.km is not None or fault.waves is None:
        return None
    ordinary = formats.read(fault.record) if isinstance(fault.record, Path) else fault.record
    remote = formats.read(fault.remote_waves) if fault.remote_waves else None
    answer = locate(formats.read(fault.waves), settings, remote, ordinary, source)
    if len(answer.places) == 1:
        return answer.places[0][0]
    notes.append("the waves are left out: they give no single place (see microrelay waves)")
    return None


def _trial(sample: Sample, settings: schema.Settings, at_pu: float) -> Trial | None:
    if settings.system.voltage_kv:
        sample = replace(sample, scale=replace(sample.scale, voltage_kv=settings.system.voltage_kv))
    place = sample.located(settings)
    if place is None:
        return None
    low, distance, high = place["low"] / Q16, place["distance"] / Q16, place["high"] / Q16
    return Trial(round(100 * (distance - at_pu), 2), round(100 * (high - low), 2), low <= at_pu <= high)


def _wider_range(trials: list[Trial], settings: schema.Settings) -> list[Edit]:
    """If nine in ten of the faults left out scatter by more than their ranges allow, the model lacks something."""
    shortfalls = sorted((SIGMAS * trial.error) ** 2 - (trial.width / 2) ** 2 for trial in trials)
    lacking = statistics.mean(shortfalls[: len(trials) - len(trials) // 10] or [0])
    if lacking <= 0:
        return []
    stated = settings.locator.position_error_percent
    percent = math.sqrt((POSITION_PERCENT if stated is None else stated) ** 2 + lacking)
    return [Edit(("locator",), "position_error_percent", round(min(percent, _WIDEST_POSITION_PERCENT), 1))]


def _moved_paths(data: dict[str, Any], folder: Path, new_folder: Path | None) -> list[Edit]:
    """A relative path starts from the settings file, and must lead to the same place from the new one."""
    if new_folder is None or new_folder.resolve() == folder.resolve():
        return []
    made = []
    for table, key in ("towers", "file"), ("remote_records", "folder"):
        if (name := data.get(table, {}).get(key)) and not Path(name).is_absolute():
            path = (folder / name).resolve()
            is_same_drive = path.anchor == new_folder.resolve().anchor
            moved = Path(os.path.relpath(path, new_folder.resolve())) if is_same_drive else path
            made.append(Edit((table,), key, moved.as_posix()))
    return made


def median_errors(rows: list[Row]) -> tuple[float, float] | None:
    """Before and after. A fault that is not located counts as the whole line."""
    trials = [(row.before, row.after) for row in rows if row.km is not None]
    if not trials:
        return None
    before, after = (statistics.median(abs(t.error) if t else 100 for t in each) for each in zip(*trials, strict=True))
    return round(before, 2), round(after, 2)


def _warnings(rows: list[Row], excess: float, settings: schema.Settings) -> list[str]:
    errors, tested = median_errors(rows), sum(row.km is not None for row in rows)
    cautions = (
        (tested < 2, "With fewer than two faults on the line, the new data cannot be tested on any."),
        (
            tested >= 2 and errors and errors[1] > errors[0] + 0.1,
            "Faults left out are located worse than before: keep the stated settings, and check the list.",
        ),
        (
            excess > _POOR_FIT,
            f"The records fit one line poorly, with {excess:.0f} times the usual scatter: are they all of this line, "
            "and has it a tap or a parallel circuit that the settings leave out?",
        ),
        (
            settings.locator.model_error_percent,
            "model_error_percent in [locator] still sets the least range: remove it to let the range narrow.",
        ),
    )
    return [words for applies, words in cautions if applies]
