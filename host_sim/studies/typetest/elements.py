"""Every element but the zones, as a test set tries it: the level at which it picks up, and its time to trip."""

import math
from collections.abc import Iterator

import numpy as np

from firmware.core.contacts import RECEIVE
from firmware.core.frame import CONTACTS, FRAME_CHANNELS, FULL_SCALE, SAMPLES_PER_CYCLE
from firmware.line.elements.table import names
from firmware.line.relay import LineRelay
from host_sim.rig.adc.board import COLUMNS, per_count, roles_of
from host_sim.rig.replay import frames_of
from host_sim.settings.compile.relay import compile_config
from host_sim.studies.emt.scenario import Data
from host_sim.studies.typetest.injections import BALANCED, Phases, Trial
from host_sim.studies.typetest.model import Model

HEALTHY_CYCLES, HELD_CYCLES = 14, 16  # the rate of change of frequency needs so many
HALVINGS = 9  # from half to twice the setting, to 0.3 %
TOLERANCE_PERCENT = 5  # of the pickup's distance from normal,
TOLERANCES = {"Hz": 0.02, "Hz/s": 0.1, "%": 0.5}  # or this much of its unit, if that is more
TIME_PERCENT = 3
LONGEST_S = 30.0  # a slower element is not waited for


def _flags(trial: Trial, level: float, seconds: float) -> Iterator[tuple[bool, bool]]:
    """Whether the element has picked up and tripped, at each frame from when the level is applied."""
    model, scale = trial.model, trial.model.scale
    healthy = HEALTHY_CYCLES * SAMPLES_PER_CYCLE
    times_s = np.arange(-healthy, seconds * scale.rate_hz) / scale.rate_hz
    applied, is_on = trial.source(level, np.maximum(times_s, 0)), (times_s >= 0)[:, None]
    turning = np.exp(2j * np.pi * np.cumsum(scale.frequency_hz + applied.hertz * is_on[:, 0]) / scale.rate_hz)[:, None]
    volts, amps = (
        math.sqrt(2) * (phases * turning).real
        for phases in (
            np.where(is_on, applied.volts, BALANCED) * model.phase_v,
            applied.amps * is_on + _load(model, trial) * (~is_on | applied.keeps_load),
        )
    )
    values = dict(zip(("va", "vb", "vc", "ia", "ib", "ic"), [*volts.T, *amps.T], strict=True)) | {
        "i_residual": amps.sum(axis=1)
    }
    counts = np.zeros((len(times_s), FRAME_CHANNELS), np.int16)
    for role in values.keys() & roles_of(scale):
        counts[:, COLUMNS[role]] = np.rint(values[role] / per_count(scale, role)).clip(-FULL_SCALE, FULL_SCALE)
    counts[:, CONTACTS] = RECEIVE

    config = compile_config(model.relay, scale, model.name)
    assert config["kind"] == "line"
    relay, bit = LineRelay(config, locating=False), 1 << names(config).index(trial.element)
    verdicts = relay.path.recorder.verdicts
    for number, frame in enumerate(frames_of(counts)):
        relay.step(frame)
        if number >= healthy:
            yield bool(verdicts.pickups & bit), bool(verdicts.trips & bit)


def _load(model: Model, trial: Trial) -> Phases:
    """Enough that a current which follows is no closing. A voltage that changed alone would be a blown fuse."""
    return np.asarray(
        0.05 * model.scale.rated_a * BALANCED * bool(np.any(trial.source(trial.setting, np.ones(1)).amps))
    )


def measure(trial: Trial) -> Data:
    """A row of the findings. A figure is None where there is none to measure, or the element did nothing."""
    cycle_s, pickup = 1 / trial.model.scale.frequency_hz, None
    if trial.unit:
        ends = below, above = 0.5, 2.0 if trial.normal == 0 else 1.1
        for _ in range(HALVINGS):
            middle = (below + above) / 2
            picks_up = list(_flags(trial, trial.level(middle), HELD_CYCLES * cycle_s))[-1][0]
            below, above = (below, middle) if picks_up else (middle, above)
        pickup = None if below == ends[0] or above == ends[1] else float(f"{trial.level((below + above) / 2):.5g}")
    is_timed, trip_s = trial.due_s <= LONGEST_S, None
    slack_s = trial.slack_cycles * cycle_s + trial.due_s * TIME_PERCENT / 100
    if is_timed:
        flags = _flags(trial, trial.level(trial.timed_at), trial.due_s + 2 * slack_s)
        trip_s = next((frame * cycle_s / SAMPLES_PER_CYCLE for frame, (_, trips) in enumerate(flags) if trips), None)
    return {
        "element": trial.element,
        "unit": trial.unit,
        "set": trial.setting if trial.unit else None,
        "measured": pickup,
        "timed_at": float(f"{trial.level(trial.timed_at):.5g}") if trial.unit and is_timed else None,
        "due_ms": round(1e3 * trial.due_s, 1) if is_timed else None,
        "operate_ms": None if trip_s is None else round(1e3 * trip_s, 1),
        "failure": _pickup_failure(trial, pickup) or (_time_failure(trial, trip_s, slack_s) if is_timed else None),
    }


def _pickup_failure(trial: Trial, pickup: float | None) -> str | None:
    allowed = max(abs(trial.setting - trial.normal) * TOLERANCE_PERCENT / 100, TOLERANCES.get(trial.unit, 0))
    if not trial.unit or (pickup is not None and abs(pickup - trial.setting) <= allowed):
        return None
    return (
        f"it picks up {'nowhere near' if pickup is None else f'at {pickup:.4g}, not'} {trial.setting:.4g} {trial.unit}"
    )


def _time_failure(trial: Trial, trip_s: float | None, slack_s: float) -> str | None:
    if trip_s is None:
        return f"no trip within {1e3 * (trial.due_s + 2 * slack_s):.0f} ms"
    is_due = trial.due_s * (1 - TIME_PERCENT / 100) - 0.02 <= trip_s <= trial.due_s + slack_s
    return None if is_due else f"it trips after {1e3 * trip_s:.0f} ms, not {1e3 * trial.due_s:.0f}"
