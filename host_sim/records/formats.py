"""Reads a record of any supported format, and says what a file of another format is."""

import re
import zlib
from os import PathLike
from pathlib import Path

from host_sim.errors import InputError, within_memory
from host_sim.files import text
from host_sim.files.bounded import GZIP
from host_sim.records import comtrade
from host_sim.records.record import Record

_REPORT_SUFFIX = ".cev"
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".out", ".adf")
_SPREADSHEETS = (".xlsx", ".xlsm", ".xls", ".ods")
_CAPTURE_SUFFIXES = (".pcap", ".pcapng")
SUFFIXES = (*comtrade.SUFFIXES, _REPORT_SUFFIX, *_TABLE_SUFFIXES, *_CAPTURE_SUFFIXES)
RECORDS_ONLY = (
    *comtrade.SUFFIXES,
    ".dat",
    _REPORT_SUFFIX,
    ".csv",
    ".gz",
    *_CAPTURE_SUFFIXES,
)  # no settings file is named so
HELP = (
    "COMTRADE (.cfg, .cff, .zip, .zic), an SEL report (.cev), a table (.csv, .tsv, .txt, .out, .adf), or a capture of "
    "sampled values (.pcap, .pcapng)"
)

_HEAD_BYTES = 1 << 16
_CAPTURE = re.compile(rb"\n\r\r\n.{4}(\x1a\+<M|M<\+\x1a)|\xa1\xb2(\xc3\xd4|<M)|(\xd4\xc3|M<)\xb2\xa1", re.S)
_SPREADSHEET = "is a spreadsheet: save the sheet that has the samples as CSV, and name that file"
_FOREIGN = (  # by how the file begins
    (
        re.compile(rb"\xd0\xcf\x11\xe0|PK\x03\x04.{26}(\[Content_Types\]|_rels/|xl/|docProps/|mimetype)", re.S),
        _SPREADSHEET,
    ),
    (re.compile(rb"\s*PGB\(\d"), "is PSCAD's list of channels: name {stem}_01.out, with this file beside it"),
    (re.compile(rb"MATLAB \d"), "is a MATLAB file: write its time and signals as CSV, and name that file"),
    (
        re.compile(rb"(?!.*\"FID\",).{0,2000}FID=SEL-.{0,2000}\n\[1\]", re.S),
        "is an SEL event report for reading (EVE): fetch the compressed one from the relay, with CEV",
    ),
)


def unpacked_name(path: Path) -> Path:
    """fault.csv for fault.csv.gz."""
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def read(path: str | PathLike[str]) -> Record:
    """The suffix tells the format, unless the content shows another. Raises InputError."""
    name, head = unpacked_name(Path(path)), _head(Path(path))
    suffix = name.suffix.lower()
    for start, cause in _FOREIGN:
        if start.match(head):
            raise InputError(path, cause.format(stem=name.stem))
    is_capture = suffix in _CAPTURE_SUFFIXES or _CAPTURE.match(head)
    if name != Path(path) and not is_capture and suffix not in (".cff", _REPORT_SUFFIX, *_TABLE_SUFFIXES):
        raise InputError(
            path, "is in gzip, which is read only for a table, a capture, a .cev or a .cff: unpack it first"
        )
    with within_memory(path, "read"):
        if is_capture:
            from host_sim.records.bus import capture

            return capture.read(path)
        if suffix == _REPORT_SUFFIX or _is_report(head):
            from host_sim.records import cev

            return cev.read(path)
        if suffix in _TABLE_SUFFIXES:
            from host_sim.records import table

            return table.read(path)
        return comtrade.read(path)


def has_record_suffix(name: str) -> bool:
    return name.lower().removesuffix(".gz").endswith((*SUFFIXES, *_SPREADSHEETS))


def is_record(path: Path) -> bool:
    """For a file that `has_record_suffix`. A folder also holds notes, and tables of results and towers."""
    if unpacked_name(path).suffix.lower() not in _TABLE_SUFFIXES or _is_report(head := _head(path)):
        return True
    from host_sim.records import table

    return table.may_hold_waveforms(unpacked_name(path), head)


def _is_report(head: bytes) -> bool:
    return b'"SAM/CYC_A"' in head or (bool(text.unicode_form(head)) and '"SAM/CYC_A"' in text.decode(head))


def _head(path: Path) -> bytes:
    """The start of a regular file. What cannot be read is the reader's to report."""
    try:
        if path.is_file():
            with path.open("rb") as stream:
                head = stream.read(_HEAD_BYTES)
            return zlib.decompressobj(31).decompress(head, _HEAD_BYTES) if head.startswith(GZIP) else head
    except (OSError, zlib.error):
        pass
    return b""
