"""Finds the cycle of a record that best shows normal service, and with it the wiring and the system's rotation.

A record may begin with a dead line, a ringing one, an open pole or a fault. A slip of wiring, though, lasts throughout,
so one balanced cycle anywhere clears a set of it.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from host_sim.records.channels.choice import CURRENTS, VOLTAGES
from host_sim.rig.commissioning.phasors import Cycles, Phasors, Sets, imbalance, shape
from host_sim.settings.inputs import Rotation

_HEALTHY_IMBALANCE = 0.04  # of the voltages; a supply is held to 0.02
_SOUND_IMBALANCE = 0.15
_IN_SERVICE = 0.85  # of the highest steady, balanced voltage


@dataclass(frozen=True)
class Service:
    """`phases` has the sets that are steady and large enough in that `cycle`, the voltages without their neutral."""

    cycle: int | None
    phases: dict[tuple[str, ...], Phasors]

    @property
    def rotations(self) -> dict[tuple[str, ...], Rotation]:
        return {roles: found.rotation for roles, phases in self.phases.items() if (found := shape(phases))}

    @property
    def rotation(self) -> Rotation | None:
        """The sense in which the sets turn, if they agree."""
        seen = set(self.rotations.values())
        return seen.pop() if len(seen) == 1 else None


def normal_service(sets: Sets) -> Service:
    """Without voltages only the first cycle will do, since currents that appear later are inrush or a fault."""
    usable = _healthy(sets[VOLTAGES]) if VOLTAGES in sets else np.arange(len(sets[CURRENTS].steady)) == 0
    if not usable.any():
        return Service(None, {})
    currents = sets[CURRENTS]
    loaded = usable & currents.steady
    sound = loaded & (imbalance(currents.phasors) < _SOUND_IMBALANCE)
    cycle = int(next(flags for flags in (sound, loaded, usable) if flags.any()).argmax())
    phases = {roles: found.phasors[cycle] for roles, found in sets.items() if found.steady[cycle]}
    if VOLTAGES in phases and imbalance(phases[VOLTAGES][None])[0] < _SOUND_IMBALANCE:
        phases[VOLTAGES] = phases[VOLTAGES] - phases[VOLTAGES].mean()
    return Service(cycle, phases)


def _healthy(voltages: Cycles) -> NDArray[np.bool_]:
    """The cycles with balanced, full voltages.

    If there is none, the first steady one will do, unless it may be of a line that was closed onto a fault.
    """
    balanced = voltages.steady & (imbalance(voltages.phasors) < _HEALTHY_IMBALANCE)
    if not balanced.any():
        first: NDArray[np.bool_] = voltages.steady & (np.cumsum(voltages.steady) == 1)
        is_telling = first.any() and (first[0] or shape(voltages.phasors[first][0]) is not None)
        return first & is_telling
    size = np.abs(voltages.phasors - voltages.phasors.mean(axis=1, keepdims=True)).mean(axis=1)
    full: NDArray[np.bool_] = balanced & (size > _IN_SERVICE * size[balanced].max())
    return full
