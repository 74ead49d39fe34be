"""Writes a file whole or not at all."""

import os
from collections.abc import Iterable
from pathlib import Path

from host_sim.errors import InputError


def write_bytes(path: Path, content: bytes, overwrite: bool = False) -> None:
    """An existing file is an error unless `overwrite` is set, and stays as it was if the write fails."""
    write_chunks(path, [content], overwrite)


def write_chunks(path: Path, chunks: Iterable[bytes], overwrite: bool = False) -> None:
    """As `write_bytes`, for content made a piece at a time. The file is opened before any is made."""
    if not overwrite and path.exists():
        raise InputError(path, "already exists")
    if path.exists() and not path.is_file():
        raise InputError(path, "is not a regular file")
    target = path.resolve()  # through a link, to the file it names
    partial = target.with_name(f".microrelay-{os.urandom(6).hex()}.part")
    try:
        with partial.open("wb") as stream:
            stream.writelines(chunks)
        partial.replace(target)
    except OSError as error:
        raise InputError(path, f"cannot be written: {error.strerror}") from None
    finally:
        if partial.exists():
            partial.unlink()
