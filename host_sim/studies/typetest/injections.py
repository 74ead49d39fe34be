"""What a test set injects to try each element but the zones, and what the settings say should follow."""

import cmath
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from firmware.core.frame import FULL_SCALE
from firmware.line.elements.frequency import RATE_CYCLES
from host_sim.settings.compile.feeder import MOST_OFF_NOMINAL, TILTS_DEG, stages_of
from host_sim.settings.compile.overcurrent import LOOKS, inverse_s
from host_sim.settings.compile.scheme import permissive_pickup_a
from host_sim.studies.typetest import timing
from host_sim.studies.typetest.model import Model

MEASURING_CYCLES = 3
FAULT_DEG = -65.0
BALANCED = np.exp(-2j * np.pi * np.arange(3) / 3)
PHASE_A = np.array([1, 0, 0])
Floats = NDArray[np.float64]
Phases = NDArray[np.complex128]


@dataclass(frozen=True)
class Injection:
    """Voltages per unit and rms amperes: three phasors, or three for each instant. `hertz` is beyond the nominal."""

    volts: Phases
    amps: Phases
    hertz: Floats | float = 0.0
    keeps_load: bool = False  # or else the other poles would seem to have opened


Source = Callable[[float, Floats], Injection]  # from the level, and the times since it was applied


@dataclass(frozen=True)
class Trial:
    """`normal` is the level of a healthy system. With no `unit`, there is no pickup to look for."""

    model: Model
    element: str
    source: Source
    setting: float = 1.0
    unit: str = ""
    due_s: float = 0.0
    normal: float = 0.0
    timed_at: float = 2.0  # times the setting's distance from normal
    slack_cycles: float = MEASURING_CYCLES

    def level(self, times: float) -> float:
        return self.normal + times * (self.setting - self.normal)


def _phase_fault(looks: int, amps: float, _: Floats) -> Injection:
    return Injection(0.8 * BALANCED, looks * cmath.rect(amps, math.radians(FAULT_DEG)) * BALANCED)


def _ground_fault(looks: int, amps: float, _: Floats) -> Injection:
    return Injection(
        BALANCED - 0.3 * PHASE_A, looks * cmath.rect(amps, math.radians(FAULT_DEG)) * PHASE_A, keeps_load=True
    )


def _earth_fault(tilt_deg: float, amps: float, _: Floats) -> Injection:
    """Phase A is earthed, and its current is at the element's most sensitive angle."""
    return Injection(BALANCED - 1, cmath.rect(amps, math.radians(tilt_deg)) * PHASE_A)


def _by_name(name: str, rated_a: float, level: float, times_s: Floats) -> Injection:
    """The elements whose level is a voltage, an unbalance or a rate of change of frequency."""
    if name in ("27", "59"):
        return Injection(level / 100 * BALANCED, 0 * BALANCED)
    if name == "59N":
        return Injection(BALANCED - level / 100, 0 * BALANCED)
    if name in ("46", "46BC"):
        negative_a = level if name == "46" else level / 100 * rated_a / 2
        return Injection(BALANCED, rated_a / 2 * BALANCED + negative_a * BALANCED.conj())
    return Injection(BALANCED, 0 * BALANCED, -level * times_s)  # 81R


def _off_nominal(nominal_hz: float, hertz: float, _: Floats) -> Injection:
    return Injection(BALANCED, 0 * BALANCED, hertz - nominal_hz)


def _line_fault(model: Model, reach_pu: float, _: float, __: Floats) -> Injection:
    """On three phases, behind a source like the line."""
    return Injection(reach_pu / (1 + reach_pu) * BALANCED, model.phase_v / (model.z1_ohm * (1 + reach_pu)) * BALANCED)


def _active_rise(amps: float, _: Floats) -> Injection:
    return Injection(0.97 * BALANCED, amps * BALANCED)


def _slip(model: Model, centre_pu: float, _: float, times_s: Floats) -> Injection:
    """Once a second, between sources that lie one line's impedance behind the relay and as far beyond the centre."""
    drop = (1 - np.exp(-2j * np.pi * times_s))[:, None] * BALANCED / (2 + 2 * centre_pu)
    return Injection(BALANCED - drop, drop * model.phase_v / model.z1_ohm)


def trials(model: Model) -> list[Trial]:
    return [*_overcurrent(model), *_stages(model), *_scheme(model)]


def _overcurrent(model: Model) -> Iterator[Trial]:
    tables = model.settings.overcurrent
    for letter, table, fault in ("P", tables.phase, _phase_fault), ("G", tables.ground, _ground_fault):
        source = partial(fault, LOOKS[table.direction] or 1 if table else 1)
        if table and table.instantaneous_a:
            yield Trial(
                model, f"50{letter}", source, table.instantaneous_a, "A", table.instantaneous_delay_s, timed_at=1.5
            )
        for times in (2, 5, 10) if table and table.pickup_a else ():
            assert table and table.pickup_a
            if times == 2 or math.sqrt(2) * times * table.pickup_a < FULL_SCALE * model.scale.amps_per_count:
                yield Trial(model, f"51{letter}", source, table.pickup_a, "A", inverse_s(table, times), timed_at=times)


def _stages(model: Model) -> Iterator[Trial]:
    nominal_hz = model.scale.frequency_hz
    for name, stage in stages_of(model.relay, model.scale).items():
        source: Source = partial(_by_name, name, model.scale.rated_a)
        normal, slack, due_s = (
            100.0 * (name in ("27", "59")),
            MEASURING_CYCLES,
            stage.delay_s if stage.trips else math.inf,
        )
        if name == "67N":
            source = (
                partial(_ground_fault, 1)
                if model.earthing == "solid"
                else partial(_earth_fault, TILTS_DEG[model.earthing])
            )
        elif name in ("81U", "81O"):
            source, normal, slack = partial(_off_nominal, nominal_hz), nominal_hz, MEASURING_CYCLES + 1
        elif name == "81R":
            slack += RATE_CYCLES
            is_in_range = 1.25 * stage.pickup * (due_s + slack / nominal_hz) < MOST_OFF_NOMINAL * nominal_hz
            due_s = due_s if is_in_range else math.inf
        yield Trial(
            model,
            name,
            source,
            stage.pickup,
            stage.unit,
            due_s,
            normal,
            2 if stage.unit == "A" else 1.1 if normal else 1.25,
            slack,
        )


def _scheme(model: Model) -> Iterator[Trial]:
    """The far end permits throughout."""
    settings = model.relay
    if settings.permissive:
        pickup_a = permissive_pickup_a(settings, model.scale)
        yield Trial(model, "POTT", partial(_line_fault, model, 0.95))
        yield Trial(model, "67G", partial(_ground_fault, 1), pickup_a, "A")
        yield Trial(model, "67P", _active_rise, 2 * pickup_a, timed_at=1)
    if settings.out_of_step:
        centre_pu = min(settings.out_of_step.reach_pu, 1) / 2
        yield Trial(model, "78", partial(_slip, model, centre_pu), due_s=0.5, slack_cycles=model.scale.frequency_hz / 4)
    heaviest = max(_overcurrent(model), key=lambda trial: trial.level(trial.timed_at), default=None)
    first = Trial(model, "21Z1", partial(_line_fault, model, 0.2)) if timing.zone1(model) else heaviest
    if settings.breaker_failure and first:  # it follows the trip of another
        due_s = first.due_s + settings.breaker_failure.delay_s
        yield Trial(model, "50BF", first.source, first.level(first.timed_at), due_s=due_s, timed_at=1)
