"""Three-phase phasors, cycle by cycle, and what their shape says about the wiring."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firmware.core.frame import SAMPLES_PER_CYCLE
from host_sim.records.channels.choice import CURRENTS, CURRENTS_2, VOLTAGES
from host_sim.rig.adc import Sampled
from host_sim.rig.adc.board import COLUMNS, per_count

Phasors = NDArray[np.complex128]

# Phases A, B and C of a balanced set, by rotation.
BALANCED = {"ABC": np.exp(-2j * np.pi / 3 * np.arange(3)), "ACB": np.exp(2j * np.pi / 3 * np.arange(3))}

_STEADY = 0.1  # the change from one cycle to the next, once the common turn is taken out
_UNBALANCE = 0.3


def cycle_phasors(sampled: Sampled) -> dict[tuple[str, ...], Phasors]:
    """Primary rms phasors of the first segment, by set of inputs: one row a cycle, one column a phase."""
    segment = sampled.segments[0]
    cycles = sampled.frames[segment.start : segment.stop - len(segment) % SAMPLES_PER_CYCLE]
    cycles = cycles.reshape(-1, SAMPLES_PER_CYCLE, sampled.frames.shape[1])
    basis = np.exp(-2j * np.pi * np.arange(SAMPLES_PER_CYCLE) / SAMPLES_PER_CYCLE) * np.sqrt(2) / SAMPLES_PER_CYCLE
    return {
        roles: basis @ cycles[:, :, [COLUMNS[role] for role in roles]] * per_count(sampled.scale, roles[0])
        for roles in (VOLTAGES, CURRENTS, CURRENTS_2)
        if roles[0] in sampled.channels
    }


def turn(before: Phasors, after: Phasors) -> complex:
    """How far a set has turned, as it does each cycle when off nominal frequency."""
    return complex(np.exp(1j * np.angle(np.vdot(before, after))))


def first_steady(phasors: Phasors, least: float) -> int | None:
    """The first cycle in which two phases are over `least`, and which the next cycle repeats."""
    for cycle, (now, then) in enumerate(zip(phasors, phasors[1:], strict=False)):
        if np.median(np.abs(now)) > least and np.abs(then - now * turn(now, then)).max() < _STEADY * np.abs(now).max():
            return cycle
    return None


def positive(phases: Phasors, rotation: str) -> complex:
    """The part that turns in the given sense."""
    return complex(np.vdot(BALANCED[rotation], phases)) / 3


@dataclass(frozen=True)
class Shape:
    """A set that is balanced in `rotation`, once the phase numbered `inverted`, if any, is turned round."""

    rotation: str
    inverted: int | None


def shape(phases: Phasors) -> Shape | None:
    """None if the set is unbalanced in a way that no slip of wiring explains."""
    for inverted in None, 0, 1, 2:
        mended = np.where(np.arange(3) == inverted, -phases, phases)
        for rotation, pattern in BALANCED.items():
            part = positive(mended, rotation)
            if np.abs(mended - part * pattern).max() < _UNBALANCE * abs(part):
                return Shape(rotation, inverted)
    return None
