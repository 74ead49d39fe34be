"""A transformer's differential element in its slope and alpha planes: the path that it took, and the boundaries."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.core.settings import TransformerConfig
from firmware.core.trip import Verdicts
from firmware.transformer.differential import new_element, protect
from firmware.transformer.state import NEVER
from firmware.transformer.windings import FRAMES_PER_PASS, PU
from host_sim.results.differential import SMALLEST_PU
from host_sim.rig.replay import Replay
from host_sim.settings.compile.differential import Q8

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Traces:
    """The element's values eight times a cycle. All but `times_s` have a column for each of phases A, B and C."""

    times_s: Floats
    operate_pu: Floats  # by the cosine filter
    restraint_pu: Floats
    alpha: NDArray[np.complex128]  # I2 / I1; NaN while I1 is too small


def traces(frames: NDArray[np.int16], config: TransformerConfig) -> Traces:
    """Run the firmware's element over the frames, the first of which is at time zero."""
    element, verdicts = new_element(config["differential"]), Verdicts()
    rows = []
    for k, frame in enumerate(frames.tolist()):
        protect(element, verdicts, frame)
        if k % FRAMES_PER_PASS == FRAMES_PER_PASS - 1:
            rows += [
                [p.operate.size, restraint, p.first.re, p.first.im, p.other.re, p.other.im]
                for p, restraint in zip(element.phases, element.comparison.restraints, strict=True)
            ]
    operate, restraint, *parts = np.reshape(rows, (-1, 3, 6)).transpose(2, 0, 1) / PU
    first, second = parts[0] + 1j * parts[1], parts[2] + 1j * parts[3]
    return Traces(
        times_s=np.arange(len(operate)) * FRAMES_PER_PASS / (config["frequency_hz"] * SAMPLES_PER_CYCLE),
        operate_pu=operate,
        restraint_pu=restraint,
        alpha=np.divide(second, first, out=np.full_like(first, np.nan), where=abs(first) > SMALLEST_PU),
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


def differential_traces(result: Replay, first: int, last: int) -> Traces:
    """A transformer's element over these frames, which lie in one segment. It is given time to settle before them."""
    assert result.config["kind"] == "transformer"
    segment = next(segment for segment in result.sampled.segments if first in segment)
    start = max(segment.start, first - 8 * SAMPLES_PER_CYCLE)
    start -= (start - segment.start) % SAMPLES_PER_CYCLE
    whole = traces(result.sampled.frames[start : min(last, segment.stop)], result.config)
    times_s = whole.times_s + start / result.sampled.scale.rate_hz
    kept = times_s >= max(first, segment.start + 3 * SAMPLES_PER_CYCLE // 2) / result.sampled.scale.rate_hz
    return Traces(**{name: values[kept] for name, values in (vars(whole) | {"times_s": times_s}).items()})
