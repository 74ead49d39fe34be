"""Looks for a standing shift of the neutral, the mark of an earth fault on an isolated or resonant-earthed network."""

import numpy as np

from host_sim.records.waveform import runs
from host_sim.rig.commissioning.phasors import Cycles, imbalance

_SHIFT = 0.2  # of the phase voltage; a healthy resonant-earthed network stays under 0.15
_SOUND_TRIANGLE = 0.08  # negative sequence: an open pole, a blown fuse or a solid fault has as much of it as of zero
_STANDING_CYCLES = 4


def shift_warnings(voltages: Cycles) -> list[str]:
    """The voltages between phases stay as they were, so no protection of the line need see it."""
    neutral = voltages.phasors.mean(axis=1)
    size = np.abs(voltages.phasors - neutral[:, None]).mean(axis=1)
    shifted = voltages.steady & (imbalance(voltages.phasors) < _SOUND_TRIANGLE) & (np.abs(neutral) > _SHIFT * size)
    longest = max(runs(shifted), key=len, default=range(0))
    if len(longest) < min(_STANDING_CYCLES, max(1, len(shifted) - 1)):
        return []
    cycle = longest[len(longest) // 2]
    return [
        f"the neutral is displaced by {100 * abs(neutral[cycle]) / size[cycle]:.0f} % of the phase voltage from "
        f"{voltages.times_s[longest.start]:.2f} s, with phase {'ABC'[np.abs(voltages.phasors[cycle]).argmin()]} the "
        "lowest: an earth fault on an isolated or resonant-earthed network looks so, and is not located"
    ]
