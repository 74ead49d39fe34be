"""Reading a long ASCII record: against the `comtrade` package, and at ten times the length."""

import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import comtrade as package
import numpy as np

from host_sim.records import comtrade
from host_sim.records.record import Analog, Record

RATE_HZ, SECONDS, CHANNELS = 15_360, 10, 32
SPEED_UP = 3
GROWTH = 15  # at ten times the length: linear is 10 and quadratic 100


def write_records(folder):
    """A record, and the same samples ten times over."""
    times_s = np.arange(RATE_HZ * SECONDS) / RATE_HZ
    wave = [np.rint(30_000 * np.sin(2 * np.pi * 60 * times_s + k)) for k in range(CHANNELS)]
    record = Record("bench", 60, times_s, [Analog(f"I{k}", "A", values, step=1) for k, values in enumerate(wave)])
    short, long = folder / "short.cfg", folder / "long.cfg"
    comtrade.write(record, short, "ASCII")
    long.write_text(short.read_text().replace(f",{len(times_s)}\n", f",{10 * len(times_s)}\n"))
    rows = [line.split(b",", 2)[2] for line in short.with_suffix(".dat").read_bytes().splitlines(keepends=True)]
    with long.with_suffix(".dat").open("wb") as stream:
        stream.writelines(b"%d,%d,%s" % (k + 1, k * 10**6 // RATE_HZ, row) for k, row in enumerate(rows * 10))
    return short, long


def seconds(read, path, repeats):
    """The least processor time, which other work on the machine disturbs less than the clock."""
    spent = []
    for _ in range(repeats):
        start = time.process_time()
        read(str(path))
        spent.append(time.process_time() - start)
    return min(spent)


def peak_megabytes(path):
    tracemalloc.start()
    comtrade.read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main():
    with tempfile.TemporaryDirectory() as folder:
        short, long = write_records(Path(folder))
        ours, theirs, longer = (
            seconds(comtrade.read, short, 5),
            seconds(package.load, short, 3),
            seconds(comtrade.read, long, 2),
        )
        memory, more_memory = peak_megabytes(short), peak_megabytes(long)
    print(f"COMTRADE, {SECONDS} s of {CHANNELS} ASCII channels at {RATE_HZ} Hz: {ours:.2f} s, {memory:.0f} MB")
    print(f"  {theirs / ours:.1f} times as fast as the comtrade package's {theirs:.2f} s (target {SPEED_UP} or more)")
    print(
        f"  at ten times the length: {longer / ours:.1f} times the time, {more_memory / memory:.1f} times the memory"
        f" (target {GROWTH} or less)"
    )
    return int(theirs / ours < SPEED_UP or max(longer / ours, more_memory / memory) > GROWTH)


if __name__ == "__main__":
    sys.exit(main())
