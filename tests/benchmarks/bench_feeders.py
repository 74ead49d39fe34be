"""Random feeder cases in the closed loop: `python -m tests.benchmarks.bench_feeders [COUNT [FIRST_SEED]]`."""

import sys
from collections import Counter

from host_sim.parallel import run_all
from tests.support import feeder_cases


def tried(seed):
    case = feeder_cases.draw(seed)
    return case, sorted(feeder_cases.flaws(case, *feeder_cases.run(case)))


def main(count=1000, first=0):
    seeds, kinds, flawed = range(first, first + count), Counter(), Counter()
    for seed, (case, flaws) in zip(seeds, run_all(tried, seeds, total=count), strict=True):
        kinds["healthy" if case.is_healthy else "faulted"] += 1
        flawed.update(flaws)
        if flaws:
            residual = "core balance" if case.scenario.local.core_balance else "sum of phases"
            print(seed, case.story, case.scenario.system.earthing, residual, *flaws, sep=", ", flush=True)
    print(*(f"{name}: {number}" for name, number in (kinds + flawed).items()), sep="\n")
    return int("a healthy feeder tripped" in flawed)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
