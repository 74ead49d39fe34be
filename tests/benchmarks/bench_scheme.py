"""The whole scheme in random closed-loop cases: `python -m tests.benchmarks.bench_scheme [COUNT [FIRST_SEED]]`."""

import sys
import time
from collections import Counter, defaultdict

import numpy as np

from host_sim.studies.closed_loop import trial
from host_sim.studies.sequences.script import ENDS
from tests.support import scheme_cases

UNSAFE = {"tripped off the line", "tripped before the fault", "opened a wrong pole", "one pole for several phases"}


def main(count=2000, first=0):
    stories, flawed, later_ms = Counter(), defaultdict(list), []
    simulated_s, began = 0.0, time.process_time()
    for seed in range(first, first + count):
        case = scheme_cases.draw(seed)
        outcome = trial.run(case.scenario)
        stories[case.story] += 1
        simulated_s += case.scenario.run.duration_s
        for flaw in scheme_cases.flaws(case, outcome):
            flawed[flaw].append(seed)
            faults = [f"{fault.type} {fault.resistance_ohm:.0f} ohm" for fault in case.scenario.fault]
            print(seed, case.story, f"{case.scenario.system.voltage_kv:g} kV", *faults, flaw, sep=", ", flush=True)
        trips_s = [[s for pole in "ABC" for s in outcome.times_s(end, f"TRIP {pole}")] for end in ENDS]
        if case.faults and all(trips_s):
            later_ms.append(1e3 * (max(map(min, trips_s)) - case.faults[0][0]))
    print("Cases:", ", ".join(f"{story} {number}" for story, number in stories.items()))
    for flaw, seeds in sorted(flawed.items()):
        print(f"{flaw}: {len(seeds)}", seeds)
    print(
        "The later end trips after a median of {:.0f} ms, and 95 % by {:.0f}".format(*np.percentile(later_ms, (50, 95)))
    )
    print(f"A second of closed loop takes {(time.process_time() - began) / simulated_s:.2f} s")
    return int(bool(flawed.keys() & UNSAFE))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
