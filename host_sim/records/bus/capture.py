"""Reads a pcap or pcapng file as a record: its sampled values, with the states of its GOOSE as status channels."""

import io
import struct
from collections import defaultdict
from datetime import UTC
from os import PathLike
from pathlib import Path

import numpy as np
from open61850.pcap import PcapError, read_pcap

from host_sim.errors import InputError, listing
from host_sim.files.bounded import read_bytes
from host_sim.records.bus import frames
from host_sim.records.bus.streams import Stream, gather, names, to_record
from host_sim.records.record import Record, Status

MAX_BYTES = 256 << 20
MOST_STREAMS = 1000
MOST_STATES = 200

Changes = dict[str, list[tuple[float, bool]]]  # when each state changed, and to what


def read(path: str | PathLike[str]) -> Record:
    streams, changes, warnings = _contents(Path(path))
    if not streams:
        raise InputError(path, "holds no IEC 61850 sampled values" + "".join(f"; {text}" for text in warnings))
    named = zip(names(stream.sender for stream in streams), streams, strict=True)
    kept: list[Stream] = []
    left_out, rate_hz = [], None
    for name, stream in sorted(named, key=lambda pair: pair[0]):
        if cause := stream.unfit():
            left_out.append(f"{name} {cause}")
        elif not kept:
            kept, rate_hz = [stream], stream.rate_hz()
        elif stream.rate_hz() == rate_hz:
            kept.append(stream)
        else:
            left_out.append(f"{name} is not at the rate of {kept[0].sender.sv_id}: filter the capture to read it")
    if not kept:
        raise InputError(path, f"has no stream that can be read: {listing(left_out, 3)}")
    record = to_record(kept, str(path))
    record.warnings += warnings + [f"left out: {listing(left_out, 3)}"] * bool(left_out)
    if record.start:
        times_s = record.times_s + record.start.replace(tzinfo=UTC).timestamp()
        record.status = [_status(name, own, times_s) for name, own in changes.items()]
    return record


def _contents(path: Path) -> tuple[list[Stream], Changes, list[str]]:
    streams: dict[frames.Sender, Stream] = {}
    changes: Changes = defaultdict(list)
    warnings, malformed, count = [], 0, 0
    try:
        for at_s, frame, _ in read_pcap(io.BytesIO(read_bytes(path, MAX_BYTES))):
            count += 1
            try:
                if samples := frames.samples(frame):
                    gather(streams, samples, at_s)
                else:
                    _follow(changes, frame, at_s)
            except frames.Malformed:
                malformed += 1
            if len(streams) > MOST_STREAMS:
                raise InputError(path, f"holds more than the limit of {MOST_STREAMS:,} streams")
    except (PcapError, struct.error, OverflowError) as error:
        if "link type" in str(error) and not streams:
            raise InputError(path, "is not of Ethernet frames: capture on the interface itself, not on any") from None
        if not count:
            raise InputError(path, f"is not a capture that can be read ({error})") from None
        warnings.append(f"the capture cannot be read beyond frame {count:,} ({error})")
    warnings += [f"{malformed:,} malformed frame{'s are' if malformed > 1 else ' is'} ignored"] * bool(malformed)
    return list(streams.values()), changes, warnings


def _follow(changes: Changes, frame: bytes, at_s: float) -> None:
    if message := frames.message(frame):
        for index in range(len(message.all_data)):
            name = f"{message.go_id or message.gocb_ref} {index + 1}"
            state = frames.state(message.all_data, index, accepts_test=True)
            if state is not None and (name in changes or len(changes) < MOST_STATES):
                own = changes[name]
                own += [(at_s, state)] * (not own or own[-1][1] != state)


def _status(name: str, changes: list[tuple[float, bool]], times_s: np.ndarray) -> Status:
    """Before its first message, it is as that says."""
    changed_s, states = map(np.array, zip(*sorted(changes), strict=True))
    return Status(name, states[np.maximum(np.searchsorted(changed_s, times_s, "right") - 1, 0)])
