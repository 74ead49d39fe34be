"""`hal.interface.Storage` in a folder of the PC: the same files as in a board's flash."""

import itertools
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from firmware.service import store
from host_sim.errors import InputError


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path

    def names(self) -> list[str]:
        return os.listdir(self.path)

    def read(self, name: str, offset: int, count: int) -> bytes:
        with (self.path / name).open("rb") as file:
            file.seek(offset)
            return file.read(count)

    def write(self, name: str, data: bytes | bytearray | memoryview) -> None:
        (self.path / name).write_bytes(data)

    def rename(self, old: str, new: str) -> None:
        (self.path / old).replace(self.path / new)

    def remove(self, name: str) -> None:
        (self.path / name).unlink()

    def is_log(self) -> bool:
        return (self.path / store.SETTINGS).is_file() and self.read(store.SETTINGS, 0, 3) == b"uRS"


@contextmanager
def claim(given: Path | None, stem: str) -> Iterator[Folder]:
    """A log that no other relay is writing: the given one, or else the first of STEM_log, STEM_log_2 and so on."""
    import fcntl

    for path in [given] if given else (Path(f"{stem}_log" + f"_{k}" * (k > 1)) for k in itertools.count(1)):
        folder, cause = Folder(path), "is not a relay's log: name a new or empty folder"
        if not path.exists():
            path.mkdir(parents=True, exist_ok=True)
        if not path.is_dir() or folder.names() and not folder.is_log():
            continue
        descriptor = os.open(path, os.O_RDONLY)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(descriptor)
            cause = "is the log of a relay that is running: name another folder"
            continue
        try:
            yield folder
        finally:
            if not folder.names() and not given:
                path.rmdir()
            os.close(descriptor)
        return
    raise InputError(path, cause)
