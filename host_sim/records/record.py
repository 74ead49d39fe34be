"""A disturbance record in memory, whatever file it came from."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from host_sim.errors import listing

SAMPLED_VALUES = "IEC 61850 sampled values"  # a `form`. Each channel's `circuit` is then its stream
WAVE_RATE_HZ = 450_000  # the slowest travelling-wave recorders sample at 500 kHz


@dataclass
class Analog:
    """One analog channel. `values` are in `unit`, on the side of the instrument transformer that the file used.

    A sample that the file marks as missing is NaN. The channel was sampled `skew_s` after the record's times.
    """

    name: str
    unit: str
    values: NDArray[np.float64]
    phase: str = ""
    circuit: str = ""
    skew_s: float = 0.0
    primary: float = 1.0
    secondary: float = 1.0
    is_secondary: bool = False
    side_stated: bool = True  # the 1991 form does not say whether values are primary or secondary
    step: float = 0.0  # the value of one stored count, or 0 if the values were not stored as counts


@dataclass
class Status:
    """One on/off channel."""

    name: str
    values: NDArray[np.bool_]


@dataclass(frozen=True)
class Finding:
    """What the device that made a record says of its fault, and the settings that it had, by its own names."""

    event: str = ""
    distance: float | None = None  # in the unit of its setting of the line's length
    settings: dict[str, str] = field(default_factory=dict)


@dataclass
class Record:
    """`times_s` count from the first sample. `source` names the record in messages."""

    source: str
    frequency_hz: float
    times_s: NDArray[np.float64]
    analog: list[Analog]
    status: list[Status] = field(default_factory=list)
    station: str = ""
    device: str = ""
    start: datetime | None = None
    trigger_s: float | None = None
    warnings: list[str] = field(default_factory=list)
    form: str = ""  # how it was stored, such as "COMTRADE 1999 BINARY"
    finding: Finding = field(default_factory=Finding)
    needs_units: bool = False  # a table's bare numbers are as likely kilovolts as volts
    start_rest_s: float = 0.0  # of the stamp, beyond the whole microseconds that `start` can hold


def clock(record: Record, time_s: float) -> str | None:
    """What the recorder's clock read at that time in the record, to the millisecond, if the record says."""
    if record.start is None or datetime.max - record.start < timedelta(seconds=time_s):
        return None
    return (record.start + timedelta(seconds=time_s)).isoformat(" ", "milliseconds")


def missing_warning(analog: list[Analog]) -> list[str]:
    """A channel with no sample at all was never set up."""
    counts = [(c, np.isnan(c.values).sum()) for c in analog if np.isnan(c.values.min())]
    holes = [f"{c.name} ({count})" for c, count in counts if count < len(c.values)]
    return [f"samples are marked as missing in {listing(holes)}"] if holes else []
