"""How long `microrelay simulate` takes over 0.3 s at both ends: the whole command, start-up and files included.

Then how long a second of closed loop takes, with the firmware at each end.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from host_sim.studies.closed_loop import engine
from host_sim.studies.closed_loop.firmware_relay import FirmwareRelay
from host_sim.studies.emt.relay_settings import remote_settings_of, settings_of
from host_sim.studies.emt.scenario import changed, load

TARGET_S = 2.0
LOOP_TARGET_S = 5.0
SCENARIOS = Path(__file__).parents[2] / "examples" / "scenarios"


def seconds(scenario):
    assert load(scenario).run.duration_s == 0.3
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        command = [sys.executable, "-m", "microrelay", "simulate", scenario, "--output", folder]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - started


def loop_seconds(path):
    scenario = changed(load(path), {"run": {"duration_s": 1}})
    started = time.process_time()
    engine.run(
        scenario, *(FirmwareRelay(settings(scenario, path.name)) for settings in (settings_of, remote_settings_of))
    )
    return time.process_time() - started


def main():
    missed = False
    for name in "two_source", "double_circuit", "limiter", "series_compensated":
        best_s = min(seconds(SCENARIOS / f"{name}.toml") for _ in range(3))
        print(f"simulate {name}, 0.3 s at both ends: {best_s:.2f} s (target: under {TARGET_S:g} s)")
        missed |= best_s >= TARGET_S
        loop_s = loop_seconds(SCENARIOS / f"{name}.toml")
        print(f"closed loop {name}, 1 s: {loop_s:.2f} s (target: under {LOOP_TARGET_S:g} s)")
        missed |= loop_s >= LOOP_TARGET_S
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
