"""What is special in a transformer's events, as JSON and words, and the traces of the differential element."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware.core.events import DifferentialFindings, Event
from firmware.core.fixed import ONE
from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.core.settings import TransformerConfig
from firmware.core.trip import Verdicts
from firmware.measure.prony import prony
from firmware.transformer.differential import new_element, protect
from firmware.transformer.prony import answer
from firmware.transformer.state import NEVER
from firmware.transformer.windings import FRAMES_PER_PASS, PU, TICKS_PER_CYCLE
from host_sim.settings.compile.differential import Q8

Floats = NDArray[np.float64]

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
_SMALLEST_PU = 0.05  # a ratio to less than this is noise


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
    has_ratio = operate > _SMALLEST_PU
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


@dataclass(frozen=True)
class Traces:
    """The element's values eight times a cycle. All but `times_s` have a column for each of phases A, B and C."""

    times_s: Floats
    operate_pu: Floats  # by the cosine filter
    restraint_pu: Floats
    prony_pu: Floats  # the operate current by Prony's method; NaN where there is no new solution
    alpha: NDArray[np.complex128]  # I2 / I1; NaN while I1 is too small
    second: Floats  # as a fraction of the operate current; NaN while that is too small
    fifth: Floats


def traces(frames: NDArray[np.int16], config: TransformerConfig) -> Traces:
    """Run the firmware's element over the frames, the first of which is at time zero."""
    element, verdicts = new_element(config["differential"]), Verdicts()
    rows = []
    for k, frame in enumerate(frames.tolist()):
        asked = protect(element, verdicts, frame)
        if k % FRAMES_PER_PASS == FRAMES_PER_PASS - 1:
            answer(element)
            levels = element.canceller.levels if asked else [-1] * 3
            rows += [
                [p.operate.size, p.second.size, p.fifth.size, p.first.re, p.first.im, p.other.re, p.other.im, *rest]
                for p, *rest in zip(element.phases, element.comparison.restraints, levels, strict=True)
            ]
    operate, second_size, fifth_size, *parts, restraint, level = np.reshape(rows, (-1, 3, 9)).transpose(2, 0, 1) / PU
    first, second = parts[0] + 1j * parts[1], parts[2] + 1j * parts[3]
    divisor = np.where(operate > _SMALLEST_PU, operate, np.nan)
    return Traces(
        times_s=np.arange(len(operate)) * FRAMES_PER_PASS / (config["frequency_hz"] * SAMPLES_PER_CYCLE),
        operate_pu=operate,
        restraint_pu=restraint,
        prony_pu=np.where(level < 0, np.nan, level),
        alpha=np.divide(second, first, out=np.full_like(first, np.nan), where=abs(first) > _SMALLEST_PU),
        second=second_size / divisor,
        fifth=fifth_size / divisor,
    )


def uses_alpha_plane(config: TransformerConfig) -> bool:
    """Whether the alpha plane decides, rather than the dual slope."""
    return bool(config["differential"]["alpha_plane"])


def slope_outline(config: TransformerConfig, up_to_pu: float) -> tuple[Floats, Floats]:
    """The corners of the dual slope, as restraint and operate currents."""
    table = config["differential"]
    pickup, knee, first, second = table["pickup"] / PU, table["breakpoint"] / PU, table["slope1"], table["slope2"]
    leaves_pickup = min(pickup * Q8 / first, (pickup * Q8 + (second - first) * knee) / second)
    restraint = np.unique(np.minimum([0, leaves_pickup, knee, up_to_pu], up_to_pu))
    return restraint, np.maximum(pickup, (first * restraint + (second - first) * np.maximum(0, restraint - knee)) / Q8)


def alpha_outline(config: TransformerConfig) -> NDArray[np.complex128]:
    """The closed edge of the restraint region in the plane of I2 / I1."""
    table = config["differential"]
    radius, half_angle = table["alpha_radius"] / Q8, math.acos(table["alpha_cosine"] / Q8)
    arc = -np.exp(1j * np.linspace(-half_angle, half_angle, 61))
    return np.concatenate([arc * radius, arc[::-1] / radius, arc[:1] * radius])


def unrestrained_pu(config: TransformerConfig) -> float | None:
    """87U's level, or None if it is off."""
    level = config["differential"]["unrestrained"]
    return level / PU if level < NEVER else None
