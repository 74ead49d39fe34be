"""Reads a user's file within a limit of size."""

import gzip
import io
import stat
import zlib
from pathlib import Path
from typing import BinaryIO

from host_sim.errors import InputError

GZIP = b"\x1f\x8b\x08"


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
    """Unpacked, if it is in gzip."""
    with open_bytes(path, limit_bytes) as stream:
        content = stream.read()
    return _unpacked(path, content, limit_bytes) if content.startswith(GZIP) else content


def _unpacked(path: Path, content: bytes, limit_bytes: int) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
            if len(whole := stream.read(limit_bytes + 1)) <= limit_bytes:
                return whole
    except (OSError, EOFError, zlib.error):
        raise InputError(path, "is a damaged gzip file") from None
    raise InputError(path, f"unpacks to more than the limit of {limit_bytes >> 20:,} MB")
