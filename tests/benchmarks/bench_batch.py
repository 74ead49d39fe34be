"""How long `microrelay batch` takes over 1,000 typical records on two cores, and whether its memory grows.

A typical record is half a second of a line fault, nine channels at 4.8 kHz; a third of them are ASCII.
`python -m tests.benchmarks.bench_batch 100` runs fewer records and scales the time up.
"""

import csv
import itertools
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import tomlkit

from host_sim.records import comtrade
from host_sim.studies.emt.relay_settings import settings_data
from host_sim.studies.emt.scenario import changed
from host_sim.studies.emt.simulation import simulate
from tests.support.scenarios import BASE

RECORDS = 1000
TARGET_S = 120
MOST_GROWTH = 1.1
FAULTS = [
    {"type": kind, "position_pu": position, "resistance_ohm": ohms}
    for kind, (position, ohms) in itertools.product(("AG", "BC", "CAG", "ABC"), ((0.1, 20), (0.5, 5), (0.9, 1)))
]


def make_originals(folder):
    for k, fault in enumerate(FAULTS):
        record = simulate(changed(BASE, {"run": {"duration_s": 0.5}, "fault": [fault]})).local
        comtrade.write(record, folder / f"{k}.cfg", "BINARY" if k % 3 else "ASCII")
    (folder / "line.toml").write_text(tomlkit.dumps(settings_data(BASE)))


def run_batch(originals, count):
    """Seconds on the clock, seconds of CPU, and the peak memory of the largest process."""
    archive, output = originals / f"archive of {count}", originals / f"{count}.csv"
    archive.mkdir()
    for k, suffix in itertools.product(range(count), (".cfg", ".dat")):
        shutil.copy(originals / f"{k % len(FAULTS)}{suffix}", archive / f"{k}{suffix}")
    command = ["batch", archive, "--settings", originals / "line.toml", "--output", output, "--jobs", "2"]
    started = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "microrelay", *command], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    elapsed_s = time.perf_counter() - started
    assert status == 0
    with output.open(encoding="utf-8-sig") as stream:
        assert len({row["record"] for row in csv.DictReader(stream) if row["distance_km"]}) == count
    return elapsed_s, usage.ru_utime + usage.ru_stime, usage.ru_maxrss


def main(count=RECORDS):
    with tempfile.TemporaryDirectory() as folder:
        # A child starts with its parent's peak memory, so the simulations run in a process of their own.
        code = f"from tests.benchmarks.bench_batch import *; make_originals(Path({folder!r}))"
        subprocess.run([sys.executable, "-c", code], check=True)
        _, _, few_peak = run_batch(Path(folder), count // 10)
        elapsed_s, cpu_s, peak = run_batch(Path(folder), count)
    scaled_s = elapsed_s * RECORDS / count
    print(f"batch, {count:,} records on two cores: {elapsed_s:.1f} s, {1000 * cpu_s / count:.0f} ms of CPU a record")
    print(f"  for {RECORDS:,} records: {scaled_s:.0f} s (target: under {TARGET_S} s)")
    print(f"  peak memory: {peak / few_peak:.2f} times that for {count // 10} records (target: under {MOST_GROWTH})")
    return int(scaled_s >= TARGET_S or peak / few_peak >= MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
