"""The ring between a converter's DMA and the sample path.

A slot holds 16-bit counts, the spare channel's first, and then a serial number, which the converter's side counts down
and writes last. So the reader needs no register to learn what has arrived, and cannot mistake a later lap for this one.
"""

from firmware.core.frame import FRAME_CHANNELS
from firmware.core.kernel import kernel, ptr16, ptr32

LOST, EMPTY, OLDER, NEWEST = range(-1, 3)  # what `read` returns

SLOT_HALFWORDS = FRAME_CHANNELS + 1
SERIAL = FRAME_CHANNELS
SERIAL_MASK = 0xFFFF  # the first frame is number 0, the next 0xFFFF

# 433 ms at 1,920 Hz, which outlasts the slowest sector erase of a Pico's flash (400 ms). The count is odd, so a
# slot's serial number comes round again only after 65,536 laps.
SLOTS = 833
RING_HALFWORDS = SLOTS * SLOT_HALFWORDS

# The reader's two halfwords follow the ring, since each buffer that a kernel takes adds to the cost of the call.
NEXT_SLOT = RING_HALFWORDS  # as an index of halfwords
NEXT_SERIAL = RING_HALFWORDS + 1


@kernel
def clear(ring: ptr16) -> None:
    """Make it look as if a whole lap had just been written and read."""
    for slot in range(SLOTS):
        ring[slot * SLOT_HALFWORDS + SERIAL] = SLOTS - slot
    ring[NEXT_SLOT] = 0
    ring[NEXT_SERIAL] = 0


@kernel
def read(ring: ptr16, frame: ptr32) -> int:
    """`hal.interface.Adc.read`. Once frames are lost it goes on returning LOST, until the ring is cleared."""
    at = ring[NEXT_SLOT]
    expected = ring[NEXT_SERIAL] & SERIAL_MASK
    found = (ring[at + SERIAL] - expected) & SERIAL_MASK
    if found == SLOTS:
        return EMPTY  # the slot still holds the last lap's frame
    frame[7] = ((ring[at] & 0xFFFF) ^ 0x8000) - 0x8000
    frame[0] = ((ring[at + 1] & 0xFFFF) ^ 0x8000) - 0x8000
    frame[1] = ((ring[at + 2] & 0xFFFF) ^ 0x8000) - 0x8000
    frame[2] = ((ring[at + 3] & 0xFFFF) ^ 0x8000) - 0x8000
    frame[3] = ((ring[at + 4] & 0xFFFF) ^ 0x8000) - 0x8000
    frame[4] = ((ring[at + 5] & 0xFFFF) ^ 0x8000) - 0x8000
    frame[5] = ((ring[at + 6] & 0xFFFF) ^ 0x8000) - 0x8000
    frame[6] = ((ring[at + 7] & 0xFFFF) ^ 0x8000) - 0x8000
    # The copy is whole if, now that it is made, the writer has yet to finish the slot before this one.
    if found != 0 or (ring[(at if at > 0 else RING_HALFWORDS) - 1] - expected) & SERIAL_MASK != 1:
        return LOST
    at += SLOT_HALFWORDS
    if at == RING_HALFWORDS:
        at = 0
    ring[NEXT_SLOT] = at
    ring[NEXT_SERIAL] = (((expected - 1) & SERIAL_MASK) ^ 0x8000) - 0x8000
    return NEWEST if (ring[at + SERIAL] - expected) & SERIAL_MASK == SLOTS - 1 else OLDER
