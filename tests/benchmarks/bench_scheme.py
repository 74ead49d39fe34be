"""The whole scheme in random closed-loop cases: `python -m tests.benchmarks.bench_scheme [COUNT [FIRST_SEED]]`."""

import sys
import time
from collections import Counter, defaultdict

import numpy as np

from host_sim.parallel import run_all
from host_sim.studies.closed_loop import trial
from tests.support import scheme_cases
from tests.support.sequences.script import ENDS

UNSAFE = {"tripped off the line", "tripped before the fault", "opened a wrong pole", "one pole for several phases"}


def tried(seed):
    """The case, its flaws, how long the later end took to trip if both did, and the processor's time."""
    case, began_s = scheme_cases.draw(seed), time.process_time()
    outcome = trial.run(case.scenario)
    trips_s = [[s for pole in "ABC" for s in outcome.times_s(end, f"TRIP {pole}")] for end in ENDS]
    later_s = max(map(min, trips_s)) - case.faults[0][0] if case.faults and all(trips_s) else None
    return case, sorted(scheme_cases.flaws(case, outcome)), later_s, time.process_time() - began_s


def main(count=2000, first=0):
    stories, flawed, later_ms = Counter(), defaultdict(list), []
    seeds, simulated_s, spent_s = range(first, first + count), 0.0, 0.0
    for seed, (case, flaws, later_s, took_s) in zip(seeds, run_all(tried, seeds, total=count), strict=True):
        stories[case.story] += 1
        simulated_s += case.scenario.run.duration_s
        spent_s += took_s
        for flaw in flaws:
            flawed[flaw].append(seed)
            faults = [f"{fault.type} {fault.resistance_ohm:.0f} ohm" for fault in case.scenario.fault]
            print(seed, case.story, f"{case.scenario.system.voltage_kv:g} kV", *faults, flaw, sep=", ", flush=True)
        if later_s is not None:
            later_ms.append(1e3 * later_s)
    print("Cases:", ", ".join(f"{story} {number}" for story, number in stories.items()))
    for flaw, named in sorted(flawed.items()):
        print(f"{flaw}: {len(named)}", named)
    if later_ms:
        median_ms, most_ms = np.percentile(later_ms, (50, 95))
        print(f"The later end trips after a median of {median_ms:.0f} ms, and 95 % by {most_ms:.0f}")
    print(f"A second of closed loop takes {spent_s / simulated_s:.2f} s")
    return int(bool(flawed.keys() & UNSAFE))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
