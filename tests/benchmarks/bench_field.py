"""Real faults on lines, which are not shipped: the field results of docs/reference/accuracy.md.

    python -m tests.benchmarks.bench_field [FOLDER]

FOLDER/field holds the records and their settings, and expected.json each fault's time, type and perhaps position.
Exits 1 if a fault is missed or wrongly told, or a range misses it, and 2 without the records.
"""

import json
import sys
from collections import Counter
from pathlib import Path

from host_sim.records import formats
from host_sim.rig.replay import replay
from host_sim.settings.schema import load
from tests.benchmarks.bench_accuracy import RECORDS


def events_of(fault, events):
    start_s, end_s = fault.get("from_s", fault["at_s"] - 0.02), fault["at_s"] + 0.03
    return [event for event in events if start_s <= event["inception_s"] <= end_s]


def located(fault, events, length_km):
    """A cell of the table, and whether the range holds the fault."""
    place = next((event["location"] for event in reversed(events_of(fault, events)) if event["location"]), None)
    if place is None:
        return "not located", False
    error = 100 * (place["distance_km"] - fault["km"]) / length_km
    cell = f"{place['distance_km']:.1f} ({place['low_km']:.0f} to {place['high_km']:.0f}), {error:+.1f} %"
    return cell, place["low_km"] <= fault["km"] <= place["high_km"]


def main(root):
    folder, counts = root / "field", Counter()
    if not (folder / "expected.json").is_file():
        print(f"nothing was measured: {root} lacks the field records", file=sys.stderr)
        return 2
    print("| Record | Line, km | Fault | Found at, km | One end | Both ends |\n|---|---|---|---|---|---|")
    for name, case in json.loads((folder / "expected.json").read_text()).items():
        settings = load(folder / f"{name}.toml")
        if settings.line is None:
            continue
        record = formats.read(folder / case.get("record", f"{name}.cfg"))
        events = replay(record, settings).to_json()["events"]
        counts.update(records=1, faults=len(case["faults"]))
        counts["false events"] += sum(not any(events_of(fault, [e]) for fault in case["faults"]) for e in events)
        for fault in case["faults"]:
            told = {(e["fault_type"] in fault["type"], e["direction"]) for e in events_of(fault, events)}
            counts["missed or wrongly told"] += told != {(True, fault["direction"])}
            if "km" not in fault:
                continue
            length_km = settings.line.total_km
            one, holds = located(fault, events, length_km)
            counts["ranges that miss"] += not holds and fault.get("one_ended", True)
            both = ""
            if "remote" in case:
                paired = replay(record, settings, formats.read(folder / f"{case['remote']}.cfg")).to_json()["events"]
                both, holds = located(fault, paired, length_km)
                counts["ranges that miss"] += not holds
            print(f"| {name} | {length_km:.0f} | {fault['type'][0]} | {fault['km']:g} | {one} | {both} |")
    print("\n" + ", ".join(f"{count} {what}" for what, count in counts.items()))
    return int(any(counts[what] for what in ("false events", "missed or wrongly told", "ranges that miss")))


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]) if sys.argv[1:] else RECORDS))
