"""Measures the feeder's response to a pulse, more finely than the converter samples."""

from firmware.core.frame import FULL_SCALE
from firmware.core.kernel import halfwords
from firmware.service.load import TICKS_MASK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.pulse.settings import Plan
    from hal.interface import Clock
    from hal.pulse import Pulser

LEAD_CONVERSIONS = 16  # before the pulse: they give the baseline and the noise
FRACTION_BITS = 4  # of a count, in a response


def acquire(pulser: "Pulser", clock: "Clock", plan: "Plan") -> "tuple[list[int], bool]":
    """The mean response in Q4 counts, rounded down, and whether any conversion was clipped.

    It has `interleave` samples a conversion: each group of `repeats` pulses is fired that fraction of a conversion
    earlier than the last. Pulses are `pause_us` apart, half a cycle of the mains, so that hum cancels in pairs.
    """
    interleave, repeats = plan["interleave"], plan["repeats"]
    burst = halfwords(plan["conversions"])
    sums = [0] * (len(burst) * interleave)
    clipped = False
    fired_us = clock.ticks_us()
    for phase in range(interleave):
        delay_ns = (LEAD_CONVERSIONS * interleave - phase) * 1000000000 // (plan["rate_hz"] * interleave)
        for _ in range(repeats):
            fired_us = _wait(clock, fired_us, plan["pause_us"])
            pulser.burst(burst, plan["rate_hz"], delay_ns, plan["width_ns"])
            clipped = clipped or max(burst) >= FULL_SCALE or min(burst) <= -FULL_SCALE
            for k in range(len(burst)):
                sums[k * interleave + phase] += burst[k]
    return [(total << FRACTION_BITS) // repeats for total in sums], clipped


def _wait(clock: "Clock", last_us: int, pause_us: int) -> int:
    """Wait for the next odd number of pauses after `last_us`, and return that moment."""
    due_us = ((((clock.ticks_us() - last_us) & TICKS_MASK) // pause_us + 1) | 1) * pause_us
    while (clock.ticks_us() - last_us) & TICKS_MASK < due_us:
        pass
    return (last_us + due_us) & TICKS_MASK
