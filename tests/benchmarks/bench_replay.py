"""Replay speed on CPython with every element on, and how time and memory grow with the record's length."""

import sys
import time
import tracemalloc

import numpy as np

from host_sim.records.record import Analog, Record
from host_sim.rig.replay import replay
from tests.firmware.line.test_relay import EVERYTHING
from tests.support.waveforms import simulated

RATE_HZ = 15360
TARGET = 20  # times real time
GROWTH = 12  # at ten times the length


def long_record(seconds):
    """A simulated fault every five seconds, with the healthy cycle before it repeated in between."""
    above_load = {"pickup_a": 1500, "instantaneous_a": 3000}
    settings = EVERYTHING | {
        "overcurrent": {name: keys | above_load for name, keys in EVERYTHING["overcurrent"].items()}
    }
    _, simulation = simulated({"resistance_ohm": 5}, local={"recorder": {"rate_hz": RATE_HZ}}, settings=settings)
    cycle = RATE_HZ // 60
    analog = []
    for channel in simulation.local.analog:
        fault = channel.values[: 18 * cycle]
        values = np.tile(np.r_[np.tile(fault[:cycle], 300 - 18), fault], seconds // 5)
        analog.append(Analog(channel.name, channel.unit, values, channel.phase))
    return Record("long", 60, np.arange(seconds * RATE_HZ) / RATE_HZ, analog), simulation.settings


def measure(seconds):
    record, settings = long_record(seconds)
    start = time.perf_counter()
    events = replay(record, settings).raw_events
    elapsed_s = time.perf_counter() - start
    assert len(events) == seconds // 5
    tracemalloc.start()
    replay(record, settings)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(f"{seconds:4} s record: {elapsed_s:.2f} s, {seconds / elapsed_s:.0f} times real time, {peak / 1e6:.0f} MB")
    return elapsed_s, peak


def main():
    (short_s, short_bytes), (long_s, long_bytes) = measure(10), measure(100)
    print(f"target: {TARGET} times real time; at ten times the length, at most {GROWTH} times the time and memory")
    print(f"growth: time {long_s / short_s:.1f}, memory {long_bytes / short_bytes:.1f}")
    return int(10 / short_s < TARGET or max(long_s / short_s, long_bytes / short_bytes) > GROWTH)


if __name__ == "__main__":
    sys.exit(main())
