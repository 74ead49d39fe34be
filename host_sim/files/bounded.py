"""Reads a user's file within a limit of size."""

import io
import stat
from pathlib import Path
from typing import BinaryIO

from host_sim.errors import InputError


def open_bytes(path: Path, limit_bytes: int) -> BinaryIO:
    """A seekable stream, for the caller to close."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(path, "is a folder, not a file")
        if not stat.S_ISREG(status.st_mode):  # a pipe has no size to ask for
            with path.open("rb") as pipe:
                if len(content := pipe.read(limit_bytes + 1)) <= limit_bytes:
                    return io.BytesIO(content)
        elif status.st_size <= limit_bytes:
            return path.open("rb")
    except FileNotFoundError:
        raise InputError(path, "no such file") from None
    except OSError as error:
        raise InputError(path, f"cannot be read: {error.strerror}") from None
    raise InputError(path, f"is larger than the limit of {limit_bytes >> 20:,} MB")


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    with open_bytes(path, limit_bytes) as stream:
        return stream.read()
