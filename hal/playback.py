"""Fills the ring from a file, as a converter's DMA would: for a board with no converter, and for benchmarks."""

from firmware.core.frame import FRAME_CHANNELS, SAMPLES_PER_CYCLE
from firmware.core.kernel import halfwords, kernel, ptr16
from hal.ring import SERIAL, SERIAL_MASK, SLOT_HALFWORDS, SLOTS, clear

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from io import BufferedReader

FRAME_BYTES = 2 * FRAME_CHANNELS


@kernel
def _store(ring: ptr16, counts: ptr16, slot: int, serial: int) -> None:
    at = slot * SLOT_HALFWORDS
    for channel in range(FRAME_CHANNELS):
        ring[at + ((channel + 1) & (FRAME_CHANNELS - 1))] = counts[channel]
    ring[at + SERIAL] = (serial ^ 0x8000) - 0x8000


class Playback:
    """The file holds frames of little-endian 16-bit counts. At its end, its last cycle repeats for ever."""

    def __init__(self, ring: "array[int]", file: "BufferedReader") -> None:
        self._ring = ring
        self._file = file
        self._counts = halfwords(FRAME_CHANNELS)
        self.restart()

    def restart(self) -> None:
        """Empty the ring. The file plays on from where it was."""
        clear(self._ring)
        self._slot = self._serial = 0

    def convert(self) -> None:
        """Write one frame. Allocates nothing."""
        if not self._file.readinto(self._counts):
            self._file.seek(-SAMPLES_PER_CYCLE * FRAME_BYTES, 2)
            self._file.readinto(self._counts)
        _store(self._ring, self._counts, self._slot, self._serial)
        self._slot = (self._slot + 1) % SLOTS
        self._serial = (self._serial - 1) & SERIAL_MASK
