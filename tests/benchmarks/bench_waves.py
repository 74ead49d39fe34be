"""Errors, time and memory of `microrelay waves` on the real records in ../shared."""

import json
import resource
import statistics
import subprocess
import sys
import time
from pathlib import Path

FOLDER = Path(__file__).parents[3] / "shared/records/waves"
MOST_S, MOST_MB = 3, 500


def located(name, case, *flags):
    command = [sys.executable, "-m", "microrelay", "waves", case["record"], "--settings", f"{name}.toml", "--json"]
    start = time.perf_counter()
    printed = subprocess.run([*command, *flags], cwd=FOLDER, check=True, capture_output=True).stdout
    return json.loads(printed)["location"], time.perf_counter() - start


def main():
    if not FOLDER.is_dir():
        sys.exit("the reference records in ../shared are absent")
    cases, is_quick = json.loads((FOLDER / "expected.json").read_text()), True
    for key in "remote", "with":
        errors, widths, held, times_s = [], [], 0, []
        for name, case in cases.items():
            if key in case and "story" not in case:
                place, time_s = located(name, case, f"--{key}", case[key])
                errors.append(100 * abs(place["distance_km"] - case["km"]) / case["length_km"])
                widths.append(100 * (place["high_pu"] - place["low_pu"]))
                held += place["low_km"] <= case["km"] <= place["high_km"]
                times_s.append(time_s)
        megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
        print(
            f"--{key}: {len(errors)} faults, median {statistics.median(errors):.2f} %, worst {max(errors):.1f} %, "
            f"width {statistics.median(widths):.1f} %, {held} hold; at most {max(times_s):.1f} s and {megabytes:.0f} MB"
        )
        is_quick &= key == "with" or (max(times_s) < MOST_S and megabytes < MOST_MB)
    return int(not is_quick)


if __name__ == "__main__":
    sys.exit(main())
