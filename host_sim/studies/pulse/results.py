"""The pulse-response locator's result as JSON and as text."""

from typing import Any

from host_sim.errors import printable
from host_sim.studies.pulse.feeder import Feeder

REFUSALS = {
    "no_pulse": "the healthy response shows no pulse after a quiet start: check the injector and the input",
    "clipped": "the response clips the converter: lower the input's gain",
    "not_learnt": "it holds no healthy response: run this with --learn while the feeder is sound",
    "unreadable": "its healthy response is damaged, or from a later release: run this with --learn",
    "other_plan": "its healthy response was measured with another feeder file: use that file, or --learn again",
    "no_injector": "this board has no pulse output: give two records, or --simulate",
    "no_converter": "its converter does not answer: check the wiring",
}
OUTCOMES = {
    "no_change": "No fault found: the two responses differ by no more than their noise.",
    "pulse_differs": "The responses differ from the start: the fault is at the bus, or the pulses were not alike.",
    "beyond_feeder": "The responses first differ after the farthest echo of the feeder as described.",
}
WARNINGS = {
    "clipped": "The faulted response clipped the converter.",
    "poor_fit": "No fault on the described feeder explains the difference well: check its sections and switches.",
    "close_call": "The first two candidates fit almost equally well.",
    "open": "The echo is that of a broken conductor or an open switch, so the candidates are not ranked.",
    "short_record": "The records end before the echo from the feeder's far end.",
}
CLOSE_CALL = 1.25  # of the best misfit


def describe(result: dict[str, Any], feeder: Feeder, described: bool = True) -> dict[str, Any]:
    tree = feeder.tree()
    candidates = []
    for found in result["candidates"]:
        placed, metres = tree[found["section"]], found.get("model_m", found["edge_m"])
        misfit = round(found["misfit"] / 65536, 4) if "misfit" in found else None
        along_km = round(metres / 1000 - placed.start_km, 3) + 0.0
        candidates.append(
            {"section": placed.name, "distance_km": metres / 1000, "along_km": along_km, "misfit": misfit}
        )
    best = result["candidates"][0] if candidates else {}
    codes = list(result["warnings"])
    ranked = "misfit" in best
    if ranked and len(candidates) > 1 and result["candidates"][1]["misfit"] < CLOSE_CALL * best["misfit"]:
        codes.append("close_call")
    if described and candidates and not ranked:
        codes.append("open")
    return {
        "status": result["status"],
        "distance_km": candidates[0]["distance_km"] if candidates else None,
        "section": candidates[0]["section"] if described and (ranked or len(candidates) == 1) else None,
        "echo": result.get("echo") if candidates else None,
        "estimates_km": {
            key.removesuffix("_m"): metres / 1000 for key, metres in sorted(best.items()) if key[-2:] == "_m"
        },
        "candidates": candidates if described else [],
        "warnings": [WARNINGS[code] for code in codes],
    }


def summary(result: dict[str, Any]) -> str:
    if result["status"] != "located":
        lines = [OUTCOMES[result["status"]]]
    else:
        kind = "Break" if result["echo"] == "open" else "Fault"
        section = f", on section {result['section']}" if result["section"] is not None else ""
        lines = [
            f"{kind} at {result['distance_km']:.2f} km from the bus{section}",
            "By method: " + ", ".join(f"{name} {km:.2f} km" for name, km in result["estimates_km"].items()),
        ]
    if result["candidates"]:
        lines += ["", f"{'Section':<16}{'From the bus':>14}{'Along it':>12}{'Unexplained':>13}"]
    for found in result["candidates"]:
        misfit = "" if found["misfit"] is None else f"{100 * found['misfit']:.0f} %"
        lines.append(f"{found['section']:<16}{found['distance_km']:>11.2f} km{found['along_km']:>9.2f} km{misfit:>13}")
    lines += [""] * bool(result["warnings"]) + [f"Warning: {warning}" for warning in result["warnings"]]
    return "\n".join(printable(line).rstrip() for line in lines)
