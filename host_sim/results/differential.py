"""What is special in a transformer's events, as JSON and words."""

import math
from typing import Any

from firmware.core.events import DifferentialFindings, Event
from firmware.core.fixed import ONE
from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.core.settings import TransformerConfig
from firmware.measure.prony import prony
from firmware.transformer.state import NEVER
from firmware.transformer.windings import PU, TICKS_PER_CYCLE

WARNINGS = {
    "inception_estimated": "The differential current was already disturbed, so the inception is only an estimate.",
}
CAUSES = {
    "internal_fault": "Fault inside the transformer's zone",
    "through_fault": "Through fault, outside the zone",
    "inrush": "Inrush, blocked by its second harmonic or its gaps",
    "overexcitation": "Overexcitation, blocked by its fifth harmonic",
    "interference": "Differential current that is not at the power frequency",
    "restrained": "Differential current that did not last, or did not have a fault's shape",
}
_Q16 = 65536
_PRONY_ORDER = 14
_SMALLEST_MODE_PU = 0.1
SMALLEST_PU = 0.05  # a ratio to less than this is noise


def describe(event: Event, config: TransformerConfig) -> dict[str, Any]:
    """The key `differential` of a JSON event, and the `warnings` that only a transformer has."""
    found = event["differential"]
    return {
        "differential": {
            "cause": found["cause"],
            "time_s": round((event["inception"] + found["after"]) / (config["frequency_hz"] * SAMPLES_PER_CYCLE), 6),
            "filter": found["filter"],
            "phases": {name: _phase(found, k) for k, name in enumerate("ABC")},
            "modes": _modes(found["window"], config["frequency_hz"]),
        },
        "warnings": [WARNINGS[code] for code in event["warnings"] if code in WARNINGS],
    }


def _modes(window: list[int], nominal_hz: int) -> list[dict[str, float]]:
    """The sizeable modes in the middle of a window of ticks, by the firmware's Prony analysis, largest first."""
    modes = []
    for mode in prony([x * (ONE // PU) for x in window], _PRONY_ORDER) if window else []:
        turns = mode.turns() / ONE
        low_pass = math.cos(math.pi * turns / 2) ** 2
        size = abs(mode.amplitude) / ONE * math.exp(mode.growth() / ONE * len(window) / 2) / low_pass
        if size > _SMALLEST_MODE_PU:
            modes.append({"frequency_hz": round(turns * TICKS_PER_CYCLE * nominal_hz, 1), "size_pu": round(size, 3)})
    return sorted(modes, key=lambda mode: -mode["size_pu"])


def _phase(found: DifferentialFindings, k: int) -> dict[str, float | None]:
    operate, restraint, threshold, second, fifth = (
        phases[k] / _Q16
        for phases in (found["operate"], found["restraint"], found["threshold"], found["second"], found["fifth"])
    )
    has_ratio = operate > SMALLEST_PU
    return {
        "operate_pu": round(operate, 3),
        "restraint_pu": round(restraint, 3),
        "threshold_pu": round(threshold, 3) if threshold < NEVER / PU else None,
        "second_harmonic_percent": round(100 * second / operate, 1) if has_ratio else None,
        "fifth_harmonic_percent": round(100 * fifth / operate, 1) if has_ratio else None,
    }


def lines(event: dict[str, Any]) -> list[str]:
    """A JSON event in words: its cause, then the figures behind it."""
    found = event["differential"]
    text = [CAUSES[found["cause"]]]
    if found["modes"]:
        sizes = (f"{mode['size_pu']:.2f} pu at {mode['frequency_hz']:.0f} Hz" for mode in found["modes"])
        return [*text, "Prony's method finds " + ", ".join(sizes)]
    for name, phase in found["phases"].items():
        line = f"Phase {name}: operate {phase['operate_pu']:.2f} pu, restraint {phase['restraint_pu']:.2f} pu"
        if phase["second_harmonic_percent"] is not None:
            line += (
                f", 2nd harmonic {phase['second_harmonic_percent']:.0f} %, 5th {phase['fifth_harmonic_percent']:.0f} %"
            )
        text.append(line)
    return text
