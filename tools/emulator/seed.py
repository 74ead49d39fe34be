"""Packs the files that an emulated board has at power-up, as boards/emulator/port/files.c reads them."""

import struct
from collections.abc import Mapping
from pathlib import PurePosixPath

from host_sim.errors import InputError

SEED_BYTES = 1 << 19
_SLOTS = 240
FILE_BYTES = 1 << 16
_PATH_BYTES = 120
_FOLDER, _REGULAR = 0x4000, 0x8000


def pack(files: Mapping[str, bytes]) -> bytes:
    paths = {PurePosixPath(path.lstrip("/")): content for path, content in files.items()}
    folders = sorted({folder for path in paths for folder in path.parents[:-1]})
    entries = [(_FOLDER, folder, b"") for folder in folders] + [(_REGULAR, *item) for item in paths.items()]
    packed = bytearray()
    for kind, path, content in entries:
        name = str(path).encode()
        if len(content) > FILE_BYTES or len(name) >= _PATH_BYTES:
            raise InputError(path, "is too large for the emulator, or its name too long")
        packed += struct.pack(f"<II{_PATH_BYTES}s", kind, len(content), name) + content + bytes(-len(content) % 4)
    packed += bytes(4)
    if len(entries) > _SLOTS or len(packed) > SEED_BYTES:
        raise InputError("emulator", f"cannot start with more than {_SLOTS} files or {SEED_BYTES} bytes")
    return bytes(packed)
