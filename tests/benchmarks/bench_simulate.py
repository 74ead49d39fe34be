"""How long `microrelay simulate` takes over 0.3 s at both ends: the whole command, start-up and files included."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from host_sim.studies.emt.scenario import load

TARGET_S = 2.0
SCENARIOS = Path(__file__).parents[2] / "examples" / "scenarios"


def seconds(scenario):
    assert load(scenario).run.duration_s == 0.3
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        command = [sys.executable, "-m", "microrelay", "simulate", scenario, "--output", folder]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - started


def main():
    missed = False
    for name in "two_source", "double_circuit", "limiter", "series_compensated":
        best_s = min(seconds(SCENARIOS / f"{name}.toml") for _ in range(3))
        print(f"simulate {name}, 0.3 s at both ends: {best_s:.2f} s (target: under {TARGET_S:g} s)")
        missed |= best_s >= TARGET_S
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
