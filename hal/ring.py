"""The ring that a converter's DMA fills. An `Adc` whose `read` is this one costs the sample path no call of its own."""

from firmware.core.kernel import halfwords
from firmware.core.ring import RING_HALFWORDS as RING_HALFWORDS
from firmware.core.ring import SERIAL as SERIAL
from firmware.core.ring import SERIAL_MASK as SERIAL_MASK
from firmware.core.ring import SLOT_HALFWORDS as SLOT_HALFWORDS
from firmware.core.ring import SLOTS as SLOTS
from firmware.core.ring import clear as clear
from firmware.core.ring import read as read

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array


def allocate() -> "array[int]":
    ring = halfwords(RING_HALFWORDS + 2)
    clear(ring)
    return ring
