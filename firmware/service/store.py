"""What a board keeps in flash is made of sealed blocks:

    "uR", a kind letter, the version (1 byte), the payload's length (4 bytes), the payload, the CRC-32 of all before it

Numbers are little-endian. A file is written under a scratch name and then renamed, so it is whole or absent.
"""

import struct

from firmware.service import codec
from firmware.service.checksum import CRC_BYTES, is_signed, sign

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from hal.interface import Readable, Storage

VERSION = 1
HEADER_BYTES = 8
MAX_PAYLOAD_BYTES = 16384

SCRATCH = "scratch"
SETTINGS = "settings"  # one block of kind "S": {"config": compiled settings, "source": their file, zlib-compressed}


def blank(payload_bytes: int) -> bytearray:
    """A block to fill, from `HEADER_BYTES` on, and then `seal`."""
    if payload_bytes > MAX_PAYLOAD_BYTES:
        raise ValueError("too large to store")
    return bytearray(HEADER_BYTES + payload_bytes + CRC_BYTES)


def seal(block: bytearray, kind: bytes) -> bytearray:
    struct.pack_into("<3sBI", block, 0, b"uR" + kind, VERSION, len(block) - HEADER_BYTES - CRC_BYTES)
    sign(block)
    return block


def sealed(kind: bytes, payload: "bytes | bytearray") -> bytearray:
    block = blank(len(payload))
    block[HEADER_BYTES:-CRC_BYTES] = payload
    return seal(block, kind)


def read_block(storage: "Readable", name: str, kind: bytes, offset: int = 0) -> bytes:
    """The whole block at an offset in a file. OSError if there is no such file, ValueError if it is not intact."""
    header = storage.read(name, offset, HEADER_BYTES)
    if len(header) == HEADER_BYTES:
        mark, version, length = struct.unpack("<3sBI", header)
        if mark == b"uR" + kind and length <= MAX_PAYLOAD_BYTES:
            block = storage.read(name, offset, HEADER_BYTES + length + CRC_BYTES)
            if is_signed(memoryview(block)):
                if version != VERSION:
                    raise ValueError("written by a later release")
                return block
    raise ValueError("damaged")


def load(storage: "Readable", name: str, kind: bytes, offset: int = 0) -> memoryview:
    """The payload of `read_block`."""
    return memoryview(read_block(storage, name, kind, offset))[HEADER_BYTES:-CRC_BYTES]


def save(storage: "Storage", name: str, kind: bytes, payload: "bytes | bytearray") -> None:
    """Replace a file at once. This stalls the processor, so it is not for use while the relay runs."""
    storage.write(SCRATCH, sealed(kind, payload))
    storage.rename(SCRATCH, name)


def load_list(storage: "Readable", name: str, kind: bytes) -> "list[Any]":
    """The list that a file holds, or an empty one if the file is absent or damaged."""
    try:
        return list(codec.decode(load(storage, name, kind)))
    except (OSError, ValueError):
        return []


def save_list(storage: "Storage", name: str, kind: bytes, items: "list[Any]") -> "Iterator[None]":
    """Like `save`, but yields between its two changes, so that the caller chooses the moment of each."""
    storage.write(SCRATCH, sealed(kind, codec.encode(items)))
    yield
    storage.rename(SCRATCH, name)
