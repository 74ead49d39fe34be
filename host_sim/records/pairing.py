"""Finds the far end's records of a line in an archive, by name or by time, as `[remote_records]` says."""

from bisect import bisect_left
from functools import lru_cache
from pathlib import Path

from host_sim.errors import InputError
from host_sim.records import archive, formats
from host_sim.records.record import Record
from host_sim.settings.inputs import RemoteRecords

MOST_CANDIDATES = 5


def _folder(record: Path, rule: RemoteRecords, settings: Path) -> Path:
    folder = record.parent if rule.folder is None else settings.parent / rule.folder
    if not folder.is_dir():
        raise InputError(settings, f"the folder of [remote_records], {folder}, does not exist")
    return folder.resolve()


def is_far(record: Path, rule: RemoteRecords, settings: Path) -> bool:
    """Whether the rule describes this record itself, so that the settings are not its own."""
    folder = _folder(record, rule, settings)
    if not record.parent.resolve().is_relative_to(folder):
        return False
    if rule.name in (None, "{name}") and settings.parent.resolve().is_relative_to(folder):
        raise InputError(settings, "the folder of [remote_records] holds this end too: give name, or another folder")
    if rule.name is None:
        return True
    before, after = rule.name.casefold().split("{name}")
    stem = record.stem.casefold()
    return len(stem) > len(before + after) and stem.startswith(before) and stem.endswith(after)


def candidates(path: Path, record: Record, rule: RemoteRecords, settings: Path) -> list[Path]:
    """The far records that may show this one's fault, the likeliest first."""
    folder = _folder(path, rule, settings)
    if rule.name is not None:
        return _by_name(folder).get(rule.name.replace("{name}", path.stem).casefold(), [])[:MOST_CANDIDATES]
    if (span := _span_s(record)) is None:
        return []
    start_s, end_s = (time_s + rule.clock_offset_s for time_s in span)
    spans, longest_s = _by_time(folder)
    first, last = (bisect_left(spans, (at_s,)) for at_s in (start_s - rule.within_s - longest_s, end_s + rule.within_s))
    near = [(abs(start - start_s), far) for start, end, far in spans[first:last] if end >= start_s - rule.within_s]
    return [far for _, far in sorted(near)[:MOST_CANDIDATES]]


def _span_s(record: Record) -> tuple[float, float] | None:
    if record.start is None:
        return None
    start_s = (record.start.replace(tzinfo=None) - record.start.min).total_seconds()
    return start_s, start_s + float(record.times_s[-1])


def forget() -> None:
    """A folder is looked through once, until this is called."""
    _by_name.cache_clear()
    _by_time.cache_clear()


@lru_cache(maxsize=4)
def _by_name(folder: Path) -> dict[str, list[Path]]:
    found: dict[str, list[Path]] = {}
    for path in filter(Path.is_file, archive.records(folder)):
        found.setdefault(path.stem.casefold(), []).append(path)
    return found


@lru_cache(maxsize=4)
def _by_time(folder: Path) -> tuple[list[tuple[float, float, Path]], float]:
    """Each dated record's start and end, in order; and the longest's duration."""
    spans = []
    for path in filter(Path.is_file, archive.records(folder)):
        try:
            span = _span_s(formats.read(path))
        except InputError:
            continue
        if span:
            spans.append((*span, path))
    return sorted(spans), max((end - start for start, end, _ in spans), default=0.0)
