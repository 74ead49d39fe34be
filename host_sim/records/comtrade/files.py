"""Finds a record's header and data: in a pair of files, in a combined (.cff) file, or in a zip archive."""

import contextlib
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import BinaryIO

from host_sim.errors import InputError, listing
from host_sim.files import text
from host_sim.files.bounded import open_bytes, read_bytes

SUFFIXES = (".cfg", ".cff", ".zip", ".zic")  # in a folder, each file with one of these is one record
_COMPANIONS = (".dat", ".hdr", ".inf")

MAX_HEADER_BYTES = 4 << 20
MAX_DATA_BYTES = 1 << 30
MAX_COMPRESSION = 200  # of a zipped file over the size of a header; waveforms pack 3 to 50 times

_SECTION = re.compile(rb"file[ _]?type[ :]*(CFG|INF|HDR|DAT)\b[^\r\n]{0,80}(?:\r\n|\n|\r|\Z)", re.IGNORECASE)


@dataclass(frozen=True)
class Parts:
    """Each part, and what to call it in a message. The data are opened on demand, once the header has passed."""

    header_source: str
    header: bytes
    data_source: str
    data: Callable[[], BinaryIO]
    notes: bytes = b""  # the free text of the .hdr part


def locate(path: Path) -> Parts:
    """`path` may be any of the record's files, or their common name without a suffix."""
    if path.is_dir():
        raise InputError(path, "is a folder; name one record in it (`microrelay batch` takes a whole folder)")
    if not path.exists():
        path = _beside(path, path.name + ".cfg") or _beside(path, path.name + ".cff") or path
    elif path.suffix.lower() in _COMPANIONS:
        header = _beside(path, path.stem + ".cfg")
        if header is None:
            raise InputError(path, f"its header file {path.stem}.cfg is missing")
        path = header
    content = read_bytes(path, MAX_DATA_BYTES if path.suffix.lower() in (*SUFFIXES[1:], ".gz") else MAX_HEADER_BYTES)
    if content.startswith(b"PK\x03\x04") or path.suffix.lower() in (".zip", ".zic"):
        return _zipped(path, content)
    if path.suffix.lower() == ".cff" or _SECTION.search(content[:200]):
        return _combined(str(path), content)
    data = _beside(path, path.stem + ".dat")

    def open_data() -> BinaryIO:
        if data is None:
            raise InputError(path, f"its data file {path.stem}.dat is missing")
        return open_bytes(data, MAX_DATA_BYTES)

    return Parts(str(path), content, str(data), open_data, _notes(path))


def _notes(header: Path) -> bytes:
    """The record is whole without them, so notes that cannot be read are left out."""
    beside = (header.with_suffix(suffix) for suffix in (".hdr", ".HDR"))
    with contextlib.suppress(InputError, OSError, ValueError):
        return next((read_bytes(path, MAX_HEADER_BYTES) for path in beside if path.is_file()), b"")
    return b""


def _beside(path: Path, name: str) -> Path | None:
    """The file of that name in the same folder, in whatever case."""
    wanted = path.parent / name
    for candidate in wanted, wanted.with_suffix(wanted.suffix.upper()):
        if candidate.exists():
            return candidate
    neighbours = sorted(path.parent.iterdir()) if path.parent.is_dir() else []
    return next((other for other in neighbours if other.name.lower() == name.lower()), None)


def _combined(source: str, content: bytes) -> Parts:
    if text.unicode_form(content):
        content = text.decode(content).encode()
    header = start = notes_start = None
    for marker in _SECTION.finditer(content, 0, 4 * MAX_HEADER_BYTES):
        if start is not None and header is None:
            header = content[start : marker.start()].rstrip(b"- ")
        if marker[1].upper() == b"CFG" and start is None:
            start = marker.end()
        if marker[1].upper() == b"HDR":
            notes_start = marker.end()
        if marker[1].upper() == b"DAT" and header is not None:
            break
    else:
        raise InputError(source, f"has no '--- file type: {'CFG' if start is None else 'DAT'} ---' section")
    if len(header) > MAX_HEADER_BYTES:
        raise InputError(source, f"its header is larger than the limit of {MAX_HEADER_BYTES >> 20} MB")
    notes = content[notes_start : marker.start()] if notes_start else b""
    return Parts(
        f"{source}, CFG section", header, f"{source}, DAT section", lambda: io.BytesIO(content[marker.end() :]), notes
    )


def _zipped(path: Path, content: bytes) -> Parts:
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError(path, "is not a zip archive, or is a damaged one") from None
    members = {PurePosixPath(member.filename): member for member in archive.infolist() if not member.is_dir()}
    headers = _with_suffix(members, ".cfg") or _with_suffix(members, ".cff")
    if not headers:
        raise InputError(path, "holds no .cfg or .cff file")
    if len(headers) > 1:
        raise InputError(path, f"holds {len(headers)} records ({listing(map(str, headers))}); unpack it and name one")
    header = headers[0]

    def unpack(name: PurePosixPath, limit: int) -> bytes:
        member = members[name]
        if member.file_size > min(limit, max(MAX_HEADER_BYTES, MAX_COMPRESSION * len(content))):
            raise InputError(path, f"{name} would unpack to {member.file_size >> 20:,} MB, which is over the limit")
        if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(path, f"{name} is encrypted or packed by an unusual method; unpack it first")
        try:
            with archive.open(member) as stream:
                return stream.read(member.file_size + 1)
        except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OverflowError):
            raise InputError(path, f"{name} is damaged") from None

    if header.suffix.lower() == ".cff":
        return _combined(f"{path}, {header}", unpack(header, MAX_DATA_BYTES))
    data = [name for name in _with_suffix(members, ".dat") if name.stem.lower() == header.stem.lower()]
    if not data:
        raise InputError(path, f"holds {header} but no {header.stem}.dat")
    notes = b""
    for name in _with_suffix(members, ".hdr")[:1]:
        with contextlib.suppress(InputError):
            notes = unpack(name, MAX_HEADER_BYTES)
    return Parts(
        f"{path}, {header}",
        unpack(header, MAX_HEADER_BYTES),
        f"{path}, {data[0]}",
        lambda: io.BytesIO(unpack(data[0], MAX_DATA_BYTES)),
        notes,
    )


def _with_suffix(names: Iterable[PurePosixPath], suffix: str) -> list[PurePosixPath]:
    """macOS adds a `._name` beside each file that it zips."""
    return [name for name in names if name.suffix.lower() == suffix and not name.name.startswith("._")]
