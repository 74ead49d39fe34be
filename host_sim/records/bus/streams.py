"""Gathers sampled values by stream, and makes one record of them."""

from array import array
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from host_sim.errors import InputError, listing
from host_sim.records.bus import counter, frames
from host_sim.records.bus.frames import MEMBERS, UNITS, Sample, Sender
from host_sim.records.channels.survey import measured_hz
from host_sim.records.comtrade.header import MAX_VALUES
from host_sim.records.record import SAMPLED_VALUES, Analog, Record
from host_sim.records.waveform import nominal

_NEAR = 32  # samples: a few frames
_LAST_SECOND = 1 << 35  # of Unix time; a damaged stamp may be beyond any calendar


@dataclass
class Stream:
    """Its samples as they arrived."""

    sender: Sender
    numbers: "array[int]" = field(default_factory=lambda: array("H"))
    arrivals_s: "array[float]" = field(default_factory=lambda: array("d"))
    words: "array[int]" = field(default_factory=lambda: array("i"))
    is_synchronised: bool = True

    def rate_hz(self) -> int | None:
        return counter.rate_of(self.numbers, self.arrivals_s)

    def unfit(self) -> str | None:
        """Why it cannot be read."""
        if self.sender.members != len(MEMBERS):
            return f"has {self.sender.members:g} members, not four currents and four voltages"
        return None if self.rate_hz() else f"is too short, or not at one of {counter.RATES} samples a second"


def gather(streams: dict[Sender, Stream], samples: Iterable[Sample], at_s: float) -> None:
    for sender, number, synch, words in samples:
        stream = streams.get(sender) or streams.setdefault(sender, Stream(sender))
        stream.numbers.append(number)
        stream.arrivals_s.append(at_s)
        stream.words.extend(words)
        stream.is_synchronised &= synch != 0


def names(senders: Iterable[Sender]) -> list[str]:
    """Each one's svID, with as much more as tells it from the others."""
    forms = [
        (s.sv_id, s.full_name, s.full_name + " simulated" * s.is_simulated, f"{s.full_name} from {s.source}")
        for s in senders
    ]
    uses = Counter(pair for own in forms for pair in enumerate(own))
    return [next((name for k, name in enumerate(own) if uses[k, name] == 1), own[-1]) for own in forms]


def to_record(streams: list[Stream], source: str) -> Record:
    """The streams must be fit, and share a rate. A sample that is lost or invalid is missing."""
    rate_hz = streams[0].rate_hz() or 0
    labels = names(stream.sender for stream in streams)
    are_timed = all(stream.is_synchronised for stream in streams)
    placed = [_placed(stream, rate_hz) for stream in streams]
    origin_s = placed[0][2]
    for _, places, began_s in placed:
        by_arrival = (began_s - origin_s) * rate_hz
        places += round(by_arrival / rate_hz) * rate_hz if are_timed else round(by_arrival)
    grid = np.unique(np.concatenate([places for _, places, _ in placed]))
    if len(grid) * len(MEMBERS) * len(streams) > MAX_VALUES:
        raise InputError(source, f"holds more than the limit of {MAX_VALUES:,} values: filter it to fewer streams")
    record = Record(source, counter.NOMINAL_HZ[rate_hz], (grid - grid[0]) / rate_hz, [], form=SAMPLED_VALUES)
    for stream, label, (rows, places, _) in zip(streams, labels, placed, strict=True):
        record.analog += _channels(stream, label, rows, np.searchsorted(grid, places), len(grid))
        if lost := int(places[-1] - places[0]) + 1 - len(places):
            record.warnings.append(f"{label} lacks {lost:,} sample{'s' * (lost > 1)}")
        if stream.sender.is_simulated:
            record.warnings.append(f"{label} is marked as simulated or as a test")
    if len(streams) > 1 and not are_timed:
        record.warnings.append(f"{listing(labels)} are not all synchronised, and are aligned only by their arrival")
    if 0 < (start_s := origin_s + grid[0] / rate_hz) < _LAST_SECOND:
        record.start = datetime.fromtimestamp(start_s, UTC).replace(tzinfo=None)
    record.frequency_hz = nominal(measured_hz(record)) or record.frequency_hz
    return record


def _placed(stream: Stream, rate_hz: int) -> tuple[NDArray[np.intp], NDArray[np.int64], float]:
    """The rows that are in sequence, their counts without wrapping, and when count 0 would have arrived."""
    numbers, arrivals_s = stream.numbers, stream.arrivals_s
    rows, places = array("q", [0]), array("q", [numbers[0]])
    for row, number in enumerate(numbers):
        last = rows[-1]
        step = counter.ahead(number, numbers[last], rate_hz)
        if not 0 < step <= _NEAR and not _resumes(stream, row, last, rate_hz):
            continue
        whole_s = min(max(0.0, arrivals_s[row] - arrivals_s[last] - step / rate_hz), _LAST_SECOND)
        rows.append(row)
        places.append(places[-1] + step + rate_hz * round(whole_s))
    first_second = slice(rate_hz)  # the two clocks drift apart
    delays_s = np.array(arrivals_s)[rows[first_second]] - np.array(places[first_second]) / rate_hz
    return np.array(rows, np.intp), np.array(places, np.int64), float(np.clip(delays_s.min(), -1e9, _LAST_SECOND))


def _resumes(stream: Stream, row: int, last: int, rate_hz: int) -> bool:
    """Whether a sample that is out of sequence ends a gap. What comes later follows on from no repeat or stray."""
    number, before = stream.numbers[row], stream.numbers[last]
    if counter.ahead(before, number, rate_hz) <= _NEAR:
        return row > last and stream.arrivals_s[row] - stream.arrivals_s[last] > 0.5  # a whole lap was lost
    later = stream.numbers[row + _NEAR : row + 4 * _NEAR : _NEAR]
    return 2 * sum(counter.ahead(k, number, rate_hz) < counter.ahead(k, before, rate_hz) for k in later) > len(later)


def _channels(stream: Stream, label: str, rows: NDArray[np.intp], at: NDArray[np.intp], length: int) -> list[Analog]:
    words, channels = np.frombuffer(stream.words, np.intc).reshape(-1, len(MEMBERS), 2), []
    for index, (name, unit) in enumerate(zip(MEMBERS, UNITS, strict=True)):
        counts, qualities = words[rows, index].T
        usable = np.isin(qualities, [q for q in np.unique(qualities).tolist() if frames.is_usable(q)])
        values = np.full(length, np.nan)
        values[at[usable]] = counts[usable] * unit
        symbol = "A" if name[0] == "I" else "V"
        channels.append(Analog(f"{label} {name}", symbol, values, name[1].upper(), label, step=unit))
    return channels
