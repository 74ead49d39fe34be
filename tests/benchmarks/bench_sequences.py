"""Random sequences through the relay, with each one that it tells wrongly: `bench_sequences [COUNT [FIRST_SEED]]`."""

import sys

from host_sim.parallel import run_all
from tests.support.sequences.replayed import mistakes

MOST_WRONG = 0.01


def main(count=1400, first=20_000):
    seeds = range(first, first + count)
    wrong = [found for found in run_all(mistakes, seeds, total=count) if found]
    lines = [line for found in wrong for line in found]
    false_trips = sum("false trip" in line or "tripped" in line for line in lines)
    print(*lines, f"{len(wrong)} of {count} told wrongly, with {false_trips} false trips", sep="\n")
    return int(len(wrong) > MOST_WRONG * count or false_trips > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
