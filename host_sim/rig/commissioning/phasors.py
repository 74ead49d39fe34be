"""Three-phase phasors, cycle by cycle, and what their shape says about the wiring."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firmware.core.frame import SAMPLES_PER_CYCLE
from host_sim.records.channels.choice import CURRENTS, CURRENTS_2, VOLTAGES
from host_sim.rig.adc import Sampled
from host_sim.rig.adc.board import COLUMNS, per_count
from host_sim.settings.inputs import Rotation

Phasors = NDArray[np.complex128]

# Phases A, B and C of a balanced set, by rotation.
BALANCED: dict[Rotation, Phasors] = {
    "ABC": np.exp(-2j * np.pi / 3 * np.arange(3)),
    "ACB": np.exp(2j * np.pi / 3 * np.arange(3)),
}

_STEADY = 0.1  # the change from one cycle to the next, once the common turn is taken out
_MOST_TURN_RAD = 0.4  # a cycle: 3 Hz off nominal. An open line rings further off
_UNBALANCE = 0.3
_LEAST_LOAD = 0.015  # of the CT's rating
_LEAST_VOLTAGE = 0.3  # of nominal
_CHUNK = 4096  # cycles


@dataclass(frozen=True)
class Cycles:
    """Primary rms phasors of three inputs: one row a cycle, one column a phase."""

    times_s: NDArray[np.float64]
    phasors: Phasors
    steady: NDArray[np.bool_]  # large enough to judge, at the system's frequency, and repeated by the next cycle


Sets = dict[tuple[str, ...], Cycles]


def cycle_phasors(sampled: Sampled) -> Sets:
    """The whole record, by set of inputs. Voltages that are only noise are left out."""
    scale, first = sampled.scale, sampled.segments[0].start
    count = (len(sampled.frames) - first) // SAMPLES_PER_CYCLE
    cycles = sampled.frames[first : first + count * SAMPLES_PER_CYCLE]
    cycles = cycles.reshape(count, SAMPLES_PER_CYCLE, sampled.frames.shape[1])
    basis = np.exp(-2j * np.pi * np.arange(SAMPLES_PER_CYCLE) / SAMPLES_PER_CYCLE) * np.sqrt(2) / SAMPLES_PER_CYCLE
    counts: Phasors = np.concatenate([basis @ cycles[start : start + _CHUNK] for start in range(0, count + 1, _CHUNK)])
    times_s = (first + SAMPLES_PER_CYCLE * np.arange(count)) / scale.rate_hz
    least_v = _LEAST_VOLTAGE * scale.voltage_kv * 1e3 / np.sqrt(3) / scale.volts_per_count
    sets: Sets = {}
    for roles in (CURRENTS,) if sampled.origins.no_voltage else (VOLTAGES, CURRENTS, CURRENTS_2):
        if roles[0] in sampled.channels:
            own = counts[:, [COLUMNS[role] for role in roles]]
            least = least_v if roles == VOLTAGES else _LEAST_LOAD * scale.rated_a / scale.amps_per_count
            sets[roles] = Cycles(times_s, own * complex(per_count(scale, roles[0])), _steady(own, least))
    return sets


def _steady(phasors: Phasors, least: float) -> NDArray[np.bool_]:
    now, then = phasors[:-1], phasors[1:]
    angles = np.angle((now.conj() * then).sum(axis=1))
    size, change = np.abs(now).max(axis=1), np.abs(then - now * np.exp(1j * angles)[:, None]).max(axis=1)
    steady = np.zeros(len(phasors), np.bool_)
    steady[:-1] = (size > least) & (change < _STEADY * size) & (np.abs(angles) < _MOST_TURN_RAD)
    return steady


def turn(before: Phasors, after: Phasors) -> complex:
    """How far a set has turned, as it does each cycle when off nominal frequency."""
    return complex(np.exp(1j * np.angle(np.vdot(before, after))))


def imbalance(phasors: Phasors) -> NDArray[np.float64]:
    """For each cycle, the smaller of the two turning parts over the larger."""
    parts = np.abs([phasors @ pattern.conj() for pattern in BALANCED.values()])
    share: NDArray[np.float64] = parts.min(axis=0) / np.maximum(parts.max(axis=0), 1e-30)
    return share


def positive(phases: Phasors, rotation: Rotation) -> complex:
    """The part that turns in the given sense."""
    return complex(np.vdot(BALANCED[rotation], phases)) / 3


@dataclass(frozen=True)
class Shape:
    """A set that is balanced in `rotation`, once the phase numbered `inverted`, if any, is turned round."""

    rotation: Rotation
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
