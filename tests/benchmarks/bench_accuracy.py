"""Every method's location error on every suite of reference records, which are not shipped.

    python -m tests.benchmarks.bench_accuracy [FOLDER]

Each suite is a folder of NN.cfg, NN.toml and perhaps NN_remote.cfg, with the answers in truth.json.
Exits 1 if a target is missed, and 2 without the records.
"""

import json
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from host_sim.records import comtrade
from host_sim.rig.replay import replay
from host_sim.settings.line import Line
from host_sim.settings.schema import load

# Case: its suite, whether the far end's record is given, and the targets for median, 90th percentile and worst.
CASES = {
    "radial": ("radial", False, (0.05, 0.15, 0.3)),
    "two sources": ("two_source", False, (0.1, 0.5, 1.5)),
    "line data only": ("two_source", False, None),  # the target is Takagi's figures
    "both ends": ("two_source", True, (0.05, 0.1, 0.3)),
    "double circuit": ("double_circuit", False, (0.1, 0.6, 2.0)),
    "distribution": ("distribution", False, (0.3, 10.0, 20.0)),
    "limiter": ("limiter", False, (0.15, 0.8, 2.0)),
    "stressed": ("stressed", False, (0.2, 1.0, 4.0)),
    "series capacitor": ("series_compensated", True, (0.1, 0.3, 1.0)),
}
CORRECTIONS = ("_delta_r", "_delta_r_plain", "_delta_r_limiter", "_phase_jump")
LEAST_COVERAGE = 0.95
RECORDS = Path(__file__).parents[3] / "shared" / "records"


def measure(folder, both_ends, line_only, every=1):
    """Each method's errors in per cent by record, how many ranges hold the truth, and their widths."""
    errors, held, widths = defaultdict(dict), 0, []
    for name, truth in list(json.loads((folder / "truth.json").read_text()).items())[::every]:
        settings = load(folder / f"{name}.toml")
        if line_only:
            line = settings.line
            settings = replace(settings, line=Line(line.length_km, line.z1_ohm, line.z0_ohm), remote_source=None)
        remote = comtrade.read(folder / f"{name}_remote.cfg") if both_ends else None
        events = replay(comtrade.read(folder / f"{name}.cfg"), settings, remote).to_json()["events"]
        place = events[0]["location"] if events else None
        if place is None:
            errors["reported"][name] = 100
            continue
        for method, found in {"reported": place["distance_pu"], **events[0]["estimates"]}.items():
            errors[method][name] = 100 * abs(found - truth["distance_pu"])
        held += place["low_pu"] <= truth["distance_pu"] <= place["high_pu"]
        widths.append(100 * (place["high_pu"] - place["low_pu"]))
    return errors, held, widths


def figures(errors):
    return np.quantile(list(errors), [0.5, 0.9, 1])


def triple(values):
    return " / ".join(f"{value:.{2 if value < 9.995 else 0}f}" for value in values)


def cell(errors, method):
    """A correction is in bold where its median or 90th percentile is a tenth worse than the method's without it."""
    if method not in errors:
        return ""
    own = figures(errors[method].values())
    for suffix in CORRECTIONS:
        if method.endswith(suffix):
            plain = figures(errors[method.removesuffix(suffix)][name] for name in errors[method])
            if any(own[:2] > 1.1 * plain[:2]):
                return f"**{triple(own)}**"
    return triple(own)


def main(root):
    if absent := sorted({suite for suite, _, _ in CASES.values() if not (root / suite / "truth.json").is_file()}):
        print(f"nothing was measured: {root} lacks the reference records of {', '.join(absent)}", file=sys.stderr)
        return 2
    print("| Case | Records | Reported | Target | Truth in range | Median width |\n|---|---|---|---|---|---|")
    results, missed = {}, []
    for case, (suite, both_ends, target) in CASES.items():
        errors, held, widths = measure(root / suite, both_ends, target is None)
        results[case] = errors
        found, count = figures(errors["reported"].values()), len(errors["reported"])
        target = target or figures(errors["takagi"].values())[:2]
        print(f"| {case} | {count} | {triple(found)} | {triple(target)} | {held} | {np.median(widths):.1f} |")
        if any(found[: len(target)] > target) or held < int(LEAST_COVERAGE * count):
            missed.append(case)
    del results["line data only"]
    results["two sources"]["two_ended"] = results.pop("both ends")["two_ended"]
    print(f"\n| Method | {' | '.join(results)} |\n|---{'|---' * len(results)}|")
    for method in sorted({method for errors in results.values() for method in errors} - {"reported"}):
        print(f"| `{method}` | {' | '.join(cell(errors, method) for errors in results.values())} |")
    print(f"\nmissed: {', '.join(missed)}" if missed else "\nall targets met")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]) if sys.argv[1:] else RECORDS))
