"""What a board does to its converter's frames: it trims each input, and watches for frozen ones.

A replay and a test in the loop do without this, since their samples have come through no front end of ours.
"""

from firmware.core.frame import CHANNELS, FULL_SCALE, IA, IN_PARALLEL
from firmware.core.kernel import kernel, ptr32
from firmware.core.state import Struct, several

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import Config

TRIM_BITS = 14
UNITY = 1 << TRIM_BITS

# No transformer passes a steady level, and the converter's noise is about a count, so one that holds is a failure.
OFFSET_COUNTS = 32  # but not so near zero, which is where an open pole or an unused input rests
SUSPECT_FRAMES = 3  # repeats of a count: before any element can act on it. Chance does it too, but only briefly
FROZEN_FRAMES = 64  # longer than a fault keeps an input clipped


class Input(Struct):
    weight: int = 0  # Q14, below 1.5: of this count
    last_weight: int = 0  # Q14, below 0.5 in size: of the count before, which shifts the phase
    last: int = 0
    repeats: int = 0  # of `last`, while it is beyond the offset


class Inputs(Struct):
    """The masks have a bit for each channel."""

    are_real: bool = False  # or else `condition` is not called
    wired: int = 0
    vital: int = 0  # the currents that elements trip on. One that has frozen stays marked so
    frozen: int = 0
    is_moving: bool = False  # the last frame differed from the one before
    channels: "tuple[Input, ...]" = several(Input, CHANNELS)


@kernel
def condition(inputs: Inputs, frame: ptr32) -> bool:
    """Trim the frame in place. Returns whether it is fit to turn the trip output on."""
    is_moving = False
    suspect = frozen = index = 0
    for channel in inputs.channels:
        count = frame[index]
        if count != channel.last:
            is_moving = True
            channel.repeats = 0
        elif abs(count) > OFFSET_COUNTS:
            channel.repeats = min(channel.repeats + 1, FROZEN_FRAMES)
            if channel.repeats == FROZEN_FRAMES:
                frozen |= 1 << index
            elif channel.repeats >= SUSPECT_FRAMES and abs(count) < FULL_SCALE:
                suspect |= 1 << index
        if abs(count) < FULL_SCALE:  # a clipped count must stay recognisable
            trimmed = (channel.weight * count + channel.last_weight * channel.last + UNITY // 2) >> TRIM_BITS
            frame[index] = max(-FULL_SCALE, min(trimmed, FULL_SCALE))
        channel.last = count
        index += 1
    inputs.frozen = (frozen & inputs.wired) | (inputs.frozen & inputs.vital)
    inputs.is_moving = is_moving
    return is_moving and (suspect | inputs.frozen) & inputs.vital == 0


def set_up(inputs: Inputs, config: "Config") -> None:
    inputs.are_real = True
    phases = (1 << IN_PARALLEL) - 1
    inputs.wired = phases | int(config["scale"]["has_parallel"]) << IN_PARALLEL
    inputs.vital = phases if config["kind"] == "transformer" else phases >> IA << IA
    for index, weights in enumerate(config.get("trim", [[UNITY, 0]] * CHANNELS)):
        channel = inputs.channels[index]
        channel.weight, channel.last_weight = weights
