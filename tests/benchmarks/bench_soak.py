"""Thousands of random faults, failures, stalls and requests: `python -m tests.benchmarks.bench_soak [EPISODES]`."""

import sys
from collections import Counter

from host_sim.parallel import run_all
from tests.support.soak import Soak

EPISODES = 3000
EPISODES_A_BOARD = 100


def soak(seed):
    board = Soak(seed)
    for episode in range(EPISODES_A_BOARD):
        try:
            board.episode()
        except AssertionError as error:
            print(f"seed {seed}, episode {episode}: {error!r}", flush=True)
            return board.tally + Counter(failures=1)
    return board.tally


if __name__ == "__main__":
    seeds = range(int(sys.argv[1] if sys.argv[1:] else EPISODES) // EPISODES_A_BOARD)
    tally = sum(run_all(soak, seeds, jobs=1), Counter())
    print(dict(sorted(tally.items())))
    sys.exit(1 if tally["failures"] else 0)
