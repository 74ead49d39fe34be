"""The records in a folder and its sub-folders, and the settings that go with each."""

import heapq
import os
from collections.abc import Iterator
from pathlib import Path

from host_sim.errors import InputError
from host_sim.records.formats import SUFFIXES, has_record_suffix, is_record, unpacked_name

FOLDER_SETTINGS = "settings.toml"
NAMES_AT_ONCE = 5000
SETTINGS_HELP = f"for every record (default: NAME.toml beside NAME.cfg, or else the nearest {FOLDER_SETTINGS})"


def records(folder: Path) -> Iterator[Path]:
    """Every record, in order of name, skipping hidden files and links to folders.

    A sub-folder that cannot be listed is yielded as if it were a record, so that the failure is reported in its turn.
    """
    for name, is_folder in _sorted_entries(folder):
        if not is_folder:
            yield from [folder / name] * is_record(folder / name)
            continue
        try:
            yield from records(folder / name)
        except OSError:
            yield folder / name


def _sorted_entries(folder: Path) -> Iterator[tuple[str, bool]]:
    """A large folder is listed again for each lot of names, so that memory does not grow with it."""
    last = ""
    while True:
        with os.scandir(folder) as entries:
            later = (entry for entry in entries if entry.name > last and not entry.name.startswith("."))
            kinds = ((entry.name, entry.is_dir(follow_symlinks=False)) for entry in later)
            lot = heapq.nsmallest(NAMES_AT_ONCE, (k for k in kinds if k[1] or has_record_suffix(k[0])))
        yield from lot
        if len(lot) < NAMES_AT_ONCE:
            return
        last = lot[-1][0]


def settings_for(record: Path, top: Path) -> Path | None:
    """NAME.toml beside NAME.cfg, or else the nearest settings.toml in the folders from the record's up to `top`."""
    folders = [folder for folder in record.parents if folder.is_relative_to(top)]
    candidates = [unpacked_name(record).with_suffix(".toml"), *(folder / FOLDER_SETTINGS for folder in folders)]
    return next(filter(os.path.isfile, candidates), None)


def no_settings(record: Path) -> str:
    return f"has no settings: put {unpacked_name(record).stem}.toml or {FOLDER_SETTINGS} beside it, or give --settings"


def count(folder: Path, need_settings: bool) -> int:
    """How many records there are. It is an error if none could be replayed."""
    if not folder.is_dir():
        raise InputError(folder, "is not a folder" if folder.exists() else "no such folder")
    total = sum(1 for _ in records(folder))
    if not total:
        raise InputError(
            folder, f"holds no COMTRADE records, event reports, tables or captures ({', '.join(SUFFIXES)})"
        )
    if need_settings and not any(settings_for(record, folder) for record in records(folder)):
        raise InputError(folder, f"no record here has a NAME.toml or a {FOLDER_SETTINGS} beside it: give --settings")
    return total
