"""The reported location on untransposed lines, before and after learning, and near a series capacitor.

    python -m tests.benchmarks.bench_built_lines [FOLDER]

Each suite is a folder of NN.cfg, NN_remote.cfg and NN.toml, with the answers in expected.json. In `history` a line has
eight faults: the first four teach, and the others are measured. Exits 2 without the records, which are not shipped.
"""

import json
import sys
from pathlib import Path

import numpy as np

import microrelay
from tests.benchmarks.bench_accuracy import RECORDS, figures, triple


def faults(folder):
    """The record, the far one and the true distance of each case that has them all."""
    return [
        (folder / f"{name}.cfg", folder / f"{case['remote']}.cfg", case["faults"][0]["km"])
        for name, case in json.loads((folder / "expected.json").read_text()).items()
        if "remote" in case and "km" in case["faults"][0]
    ]


def stated(listed, suffix=""):
    return [(fault, fault[0].with_name(f"{fault[0].stem}{suffix}.toml")) for fault in listed]


def learnt(listed, with_far_records):
    for first in range(0, len(listed), 8):
        past = [(record, remote if with_far_records else None, km) for record, remote, km in listed[first : first + 4]]
        settings = microrelay.learn(past, past[0][0].with_suffix(".toml")).settings
        yield from ((fault, settings) for fault in listed[first + 4 : first + 8])


def row(label, jobs, both_ends):
    errors, held, widths = [], 0, []
    for (record, remote, km), settings in jobs:
        place = microrelay.replay(record, settings, remote=remote if both_ends else None).events[0].location
        errors.append(100 * abs(place.distance_pu * (1 - km / place.distance_km)))
        held += place.low_km <= km <= place.high_km
        widths.append(100 * (place.high_pu - place.low_pu))
    print(
        f"| {label} | {1 + both_ends} | {len(errors)} | {triple(figures(errors))} | {held} | {np.median(widths):.1f} |"
    )


def main(root):
    suites = "untransposed", "history", "compensated"
    if absent := [suite for suite in suites if not (root / suite / "expected.json").is_file()]:
        print(f"nothing was measured: {root} lacks the reference records of {', '.join(absent)}", file=sys.stderr)
        return 2
    untransposed, history, compensated = (faults(root / suite) for suite in suites)
    print("| Case | Ends | Records | Error | Truth in range | Median width |\n|---|---|---|---|---|---|")
    for both_ends in False, True:
        row("untransposed, sequence values", stated(untransposed), both_ends)
        row("untransposed, matrix and reactors", stated(untransposed, "_phases"), both_ends)
        row("wrong data, as stated", stated(history), both_ends)
    row("wrong data, learnt from patrols", learnt(history, False), False)
    row("wrong data, learnt from both ends too", learnt(history, True), False)
    row("capacitor behind the far VTs", stated(compensated), True)
    return 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]) if sys.argv[1:] else RECORDS))
