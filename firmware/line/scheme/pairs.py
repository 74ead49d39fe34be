"""Whether a fault has left two phases alone: a second opinion on the faulted phase, from the samples themselves.

Neither a fault from A to ground nor the opening of pole A changes Ib - Ic. Any fault that takes in B or C does.
"""

from firmware.core.frame import IA
from firmware.core.kernel import kernel
from firmware.core.state import Struct, ints
from firmware.measure.fourier import Fourier

COUPLING = 6  # an untransposed line and unequal CTs leave less than this part of the change in the healthy pair


class Pairs(Struct):
    least: int = 0  # setting: a change that may be noise
    swings: "list[int]" = ints(3)  # the greatest change in a cycle between the two phases other than this one


@kernel
def watch_pairs(pairs: Pairs, fourier: Fourier, is_disturbed: bool) -> None:
    """Every second frame."""
    swings, phase = pairs.swings, fourier.phase
    if is_disturbed:
        a, b = fourier.channels[IA].changes[phase], fourier.channels[IA + 1].changes[phase]
        c = fourier.channels[IA + 2].changes[phase]
        swings[0] = max(swings[0], abs(b - c))
        swings[1] = max(swings[1], abs(c - a))
        swings[2] = max(swings[2], abs(a - b))
    else:
        swings[0] = swings[1] = swings[2] = 0


@kernel
def has_spread(pairs: Pairs, phase: int) -> bool:
    """Beyond this phase."""
    return COUPLING * (pairs.swings[phase] - pairs.least) > max(pairs.swings[0], pairs.swings[1], pairs.swings[2])


@kernel
def is_alone(pairs: Pairs, phase: int) -> bool:
    """This phase has plainly changed, and no other."""
    swings = pairs.swings
    return 5 * swings[phase] < swings[0] + swings[1] + swings[2] and not has_spread(pairs, phase)
