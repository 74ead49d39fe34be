"""Puts a record together from its header and data."""

from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from host_sim.errors import InputError
from host_sim.files import text
from host_sim.records import sel
from host_sim.records.comtrade import data, files, header, timing
from host_sim.records.record import Analog, Record, Status

_LARGEST = 1e30  # of a value once it is scaled
_FLOAT_MARKER = 3.4028e38  # FLOAT32 marks a missing sample with the largest number that it has


def read(path: str | PathLike[str]) -> Record:
    """The record in a .cfg and .dat pair (name either), a .cff file, or a .zip or .zic archive of one."""
    parts = files.locate(Path(path))
    try:
        cfg = header.parse(text.decode(parts.header))
    except ValueError as error:
        raise InputError(parts.header_source, str(error)) from None
    with parts.data() as stream:
        try:
            dat = data.parse(stream, cfg)
            times_s, timing_warnings = timing.times(cfg, dat)
        except ValueError as error:
            raise InputError(parts.data_source, str(error)) from None
    analog = [_channel(line, counts, cfg.data_type) for line, counts in zip(cfg.analog, dat.analog, strict=True)]
    trigger_s = (cfg.trigger - cfg.start).total_seconds() if cfg.start and cfg.trigger else None
    return Record(
        source=str(path),
        frequency_hz=cfg.frequency_hz,
        times_s=times_s,
        analog=analog,
        status=[Status(name, values) for name, values in zip(cfg.status, dat.status, strict=True)],
        station=cfg.station,
        device=cfg.device,
        start=cfg.start,
        start_rest_s=cfg.start_rest_s,
        trigger_s=trigger_s if trigger_s is not None and 0 <= trigger_s <= times_s[-1] else None,
        warnings=cfg.warnings + _length_warning(cfg, dat) + timing_warnings,
        form=f"COMTRADE {cfg.revision} {cfg.data_type}",
        finding=sel.finding_in(text.decode(parts.notes)),
    )


def _channel(line: header.AnalogLine, counts: NDArray[np.float64], data_type: str) -> Analog:
    """Scales `counts` in place."""
    lowest, highest = counts.min(), counts.max()
    if not -_FLOAT_MARKER < lowest <= highest < _FLOAT_MARKER:
        counts[~np.isfinite(counts)] = np.nan
        np.clip(counts, -_FLOAT_MARKER, _FLOAT_MARKER, out=counts)
        for end in -_FLOAT_MARKER, _FLOAT_MARKER:
            counts[_marked_missing(counts, end, in_range=True)] = np.nan
    marker = data.MISSING.get(data_type)
    if marker is not None and not (marker < lowest or marker > highest) and line.highest <= abs(marker):
        counts[_marked_missing(counts, marker, in_range=line.lowest <= marker <= line.highest)] = np.nan
    counts *= line.gain
    if line.offset:
        counts += line.offset
    if not max(-float(lowest), float(highest)) * abs(line.gain) < _LARGEST:
        counts[~(np.abs(counts) < _LARGEST)] = np.nan
    step = 0.0 if data_type == "FLOAT32" else abs(line.gain)
    ratio = line.primary, line.secondary, line.side == "S", bool(line.side)
    return Analog(line.name, line.unit, counts, line.phase, line.circuit, line.skew_s, *ratio, step)


def _marked_missing(counts: NDArray[np.float64], marker: float, in_range: bool) -> NDArray[np.bool_]:
    """Where the marker stands for a missing sample.

    Many headers give the marker as the end of the range. There it is a true value if the waveform runs up to it.
    """
    marked: NDArray[np.bool_] = counts == marker
    edges = np.flatnonzero(marked[1:] != marked[:-1])
    neighbours = counts[edges + marked[edges]]
    if in_range and len(edges) and np.all(neighbours / marker > 0.5):
        marked[:] = False
    return marked


def _length_warning(cfg: header.Header, dat: data.Data) -> list[str]:
    if len(dat.numbers) < cfg.samples:
        return [f"the data are cut short: only {len(dat.numbers)} of the {cfg.samples} samples declared are there"]
    if dat.surplus:
        return [f"the data go on after the {len(dat.numbers)} samples declared; the rest is ignored"]
    return []
