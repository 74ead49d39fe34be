"""A type test's findings in a few lines."""

from host_sim.errors import printable
from host_sim.studies.emt.scenario import Data

FAILURES_SHOWN = 8
_TALLIED = {"dependability": "faults on the line tripped late or not at all", "security": "cases tripped falsely"}


def verdict(found: Data) -> str:
    count = len(found["failures"])
    return f"{count} failure{'s' * (count > 1)}" if count else "No failure"


def system(found: Data) -> str:
    line = found["system"]
    return f"{line['length_km']:g} km, {line['voltage_kv']:g} kV, {line['frequency_hz']} Hz"


def percent(value: float | None) -> str:
    return "-" if value is None else f"{value:.{2 if value < 1 else 1}f}"


def headlines(found: Data) -> dict[str, str]:
    """A sentence for each part that has findings."""
    lines = {}
    if rows := found["elements"]:
        names, failed = (
            dict.fromkeys(row["element"] for row in rows),
            {row["element"] for row in rows if row["failure"]},
        )
        lines["Elements"] = f"{len(names) - len(failed)} of {len(names)} pick up and trip as set: {', '.join(names)}."
    if errors := [row["error_percent"] for row in found["reach"] if row["error_percent"] is not None]:
        lines["Reach"] = f"The zones end {min(errors):+.1f} to {max(errors):+.1f} % from their settings."
    if half := [row for row in found["operate_time"] if row["reach_percent"] == 50]:
        medians = ", ".join(f"{row['median_ms']:.0f} ms" if row["trips"] else "no trip" for row in half)
        ratios = ", ".join(f"{row['ratio']:g}" for row in half)
        lines["Operate time"] = f"Zone 1 at half its reach, for source impedance ratios {ratios}: {medians}."
    if farthest := max((row["farthest_percent"] or 0 for row in found["overreach"]), default=0):
        lines["Overreach"] = f"The farthest fault that tripped zone 1 was at {farthest} % of its reach."
    for part, words in _TALLIED.items():
        if rows := found[part]:
            failed, cases = (sum(row[key] for row in rows) for key in ("failed", "cases"))
            lines[part.capitalize()] = f"{failed or 'None'} of {cases} {words}."
    if device := found["device"]:
        lines["Board"] = (
            f"{device['equal']} of {device['cases']} cases run on {device['name']} equal the host, bit for bit."
        )
    return lines


def summary(found: Data) -> str:
    among = f" in {found['cases']} simulated cases" * bool(found["cases"])
    lines = [f"{verdict(found)}{among}: {found['settings']} ({system(found)})"]
    for failure in found["failures"][:FAILURES_SHOWN]:
        lines.append(f"  FAILED {failure['case'] or failure['part']}: {failure['story']}: {failure['finding']}")
    if (more := len(found["failures"]) - FAILURES_SHOWN) > 0:
        lines.append(f"  and {more} more")
    lines += ["", *(f"{title:14} {text}" for title, text in headlines(found).items())]
    if rows := [row for row in found["location"] if row["data"] == "realistic"]:
        lines += ["", f"{'Location with realistic errors, % of line':42} median   90 %  worst  in range  width"]
        for row in rows:
            figures = "".join(f"{percent(row[f'{key}_percent']):>7}" for key in ("median", "p90", "worst"))
            held = f"{row['in_range']}/{row['located']}"
            lines.append(f"  {row['title']:40}{figures}{held:>10}{percent(row['median_width_percent']):>7}")
    if found["assumed"]:
        lines += ["", "Assumed:", *(f"  {text}" for text in found["assumed"])]
    return "\n".join(map(printable, lines))
