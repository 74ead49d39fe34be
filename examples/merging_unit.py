"""A test set in software: plays a record as sampled values, and prints each change in the GOOSE that it hears.

python examples/merging_unit.py INTERFACE RECORD SETTINGS
"""

import sys
import time

import numpy as np
from open61850 import goose, sv_publisher
from open61850.capture import PacketCapture
from open61850.ethernet import ETHERTYPE_GOOSE

import microrelay

RATE_HZ = 4800
BEFORE_S, AFTER_S = 2, 1


def stream_of(record: str, settings: str) -> np.ndarray:
    """Rows of 9-2LE's eight values. The first and the last cycle are repeated, so that the relay has time to start."""
    result = microrelay.replay(record, settings)
    traces, hertz = result.traces, result.to_dict()["frequency_hz"]
    columns = []
    for kind, counts_per_unit in ("i", 1000), ("v", 100):
        phases = []
        for phase in "abc":
            x = traces.samples[kind + phase]
            x = np.concatenate([np.tile(x[:32], BEFORE_S * hertz), x, np.tile(x[-32:], AFTER_S * hertz)])
            phases.append(np.interp(np.arange(0, len(x) - 1, 32 * hertz / RATE_HZ), np.arange(len(x)), x))
        columns += [counts_per_unit * values for values in (*phases, sum(phases))]
    return np.rint(columns).T


def main(interface: str, record: str, settings: str) -> None:
    rows = stream_of(record, settings)
    start_s = int(time.time()) + 2
    playback = sv_publisher.Playback(tuple(map(tuple, rows)), start_second=start_s)
    silence = [sv_publisher.Wave()] * 8
    stream = sv_publisher.SvStream("MU01", 0x4000, "01:0c:cd:04:00:01", "02:00:00:00:00:01", silence, playback=playback)
    states = {}
    with PacketCapture(interface, (ETHERTYPE_GOOSE,)) as wire, sv_publisher.Publisher(interface, rate=RATE_HZ) as unit:
        unit.add(stream)
        unit.start(start_s)
        while time.time() < start_s + len(rows) / RATE_HZ - 0.1:
            if (frame := wire.recv()) and (decoded := goose.decode_goose_frame(frame.data)):
                message = decoded[1]
                if states.get(message.gocb_ref) != message.st_num:
                    states[message.gocb_ref] = message.st_num
                    members = " ".join(str(int(getattr(member, "value", 0))) for member in message.all_data)
                    print(f"{frame.timestamp - start_s - BEFORE_S:7.4f} s  {message.go_id}  {members}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
