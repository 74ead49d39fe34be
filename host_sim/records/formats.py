"""Reads a record of any supported format."""

from os import PathLike
from pathlib import Path

from host_sim.errors import within_memory
from host_sim.records import comtrade
from host_sim.records.record import Record

_REPORT_SUFFIX = ".cev"
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".out", ".adf")
SUFFIXES = (*comtrade.SUFFIXES, _REPORT_SUFFIX, *_TABLE_SUFFIXES)
RECORDS_ONLY = (*comtrade.SUFFIXES, ".dat", _REPORT_SUFFIX, ".csv")  # no settings file is named so
HELP = "COMTRADE (.cfg, .cff, .zip, .zic), an SEL report (.cev), or a table (.csv, .tsv, .txt, .out, .adf)"


def read(path: str | PathLike[str]) -> Record:
    """The suffix tells the format. Raises InputError."""
    suffix = Path(path).suffix.lower()
    with within_memory(path, "read"):
        if suffix == _REPORT_SUFFIX or (
            suffix in _TABLE_SUFFIXES and _head(Path(path)).lstrip(b'\x02\r\n "').startswith(b'FID"')
        ):
            from host_sim.records import cev

            return cev.read(path)
        if suffix in _TABLE_SUFFIXES:
            from host_sim.records import table

            return table.read(path)
        return comtrade.read(path)


def is_record(path: Path) -> bool:
    """For a file with one of `SUFFIXES`. A folder also holds tables of other things, such as results and towers."""
    if path.suffix.lower() not in _TABLE_SUFFIXES:
        return True
    from host_sim.records import table

    return table.holds_waveforms(path, _head(path))


def _head(path: Path) -> bytes:
    """The start of a regular file. What cannot be read is the reader's to report."""
    try:
        if path.is_file():
            with path.open("rb") as stream:
                return stream.read(1 << 16)
    except OSError:
        pass
    return b""
