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
ALL = (1 << CHANNELS) - 1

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
    suspect: int = 0
    repeated: int = 0  # in the last frame
    stuck: int = 0  # the value of that which only a dead converter gives
    channels: "tuple[Input, ...]" = several(Input, CHANNELS)


@kernel
def condition(inputs: Inputs, frame: ptr32) -> bool:
    """Trim the frame in place. Returns whether it is fit to turn the trip output on."""
    inputs.frozen &= inputs.vital
    inputs.suspect = inputs.repeated = 0
    index = 0
    for channel in inputs.channels:
        count = frame[index]
        trimmed = (channel.weight * count + channel.last_weight * channel.last + UNITY // 2) >> TRIM_BITS
        if count == channel.last:
            _note_repeat(inputs, channel, 1 << index)
        else:
            channel.last = count
            channel.repeats = 0
        if ((abs(count) + 1) | abs(trimmed)) >> 15 == 0:  # neither is at the limit: one test, for speed
            frame[index] = trimmed
        elif abs(count) < FULL_SCALE:  # a clipped count stays as it is, so as to be recognised
            frame[index] = FULL_SCALE if trimmed > 0 else -FULL_SCALE
        index += 1
    return inputs.repeated != inputs.stuck and (inputs.suspect | inputs.frozen) & inputs.vital == 0


@kernel
def _note_repeat(inputs: Inputs, channel: Input, bit: int) -> None:
    inputs.repeated |= bit
    if abs(channel.last) <= OFFSET_COUNTS:
        return
    if channel.repeats == FROZEN_FRAMES:
        inputs.frozen |= bit & inputs.wired
        return
    channel.repeats += 1
    if channel.repeats >= SUSPECT_FRAMES and abs(channel.last) < FULL_SCALE:
        inputs.suspect |= bit


def set_up(inputs: Inputs, config: "Config", is_digital: bool = False) -> None:
    """Digital samples have no noise, and a simulator's ideal VT passes the steady voltage of a trapped charge."""
    inputs.are_real = True
    phases = (1 << IN_PARALLEL) - 1
    scale = config["scale"]
    inputs.vital = phases if config["kind"] == "transformer" else phases >> IA << IA
    inputs.wired = inputs.vital if scale.get("no_vts") else phases
    inputs.wired |= int(scale["has_parallel"] or "residual_per_count" in scale) << IN_PARALLEL
    inputs.stuck = ALL
    if is_digital:
        inputs.wired, inputs.stuck = inputs.vital, -1
    for index, weights in enumerate(config.get("trim", [[UNITY, 0]] * CHANNELS)):
        channel = inputs.channels[index]
        channel.weight, channel.last_weight = weights
