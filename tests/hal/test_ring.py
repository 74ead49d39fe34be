import io

import numpy as np
import pytest

from firmware.core.frame import FRAME_CHANNELS
from firmware.core.kernel import words
from hal import ring
from hal.playback import Playback

FRAMES = np.random.default_rng(0).integers(-32768, 32768, (3 * ring.SLOTS, FRAME_CHANNELS), np.int16)


class Rig:
    def __init__(self):
        self.ring = ring.allocate()
        self.playback = Playback(self.ring, io.BytesIO(FRAMES.astype("<i2").tobytes()))
        self.frame = words(FRAME_CHANNELS)

    def convert(self, count):
        for _ in range(count):
            self.playback.convert()

    def read(self):
        return ring.read(self.ring, self.frame)

    def drain(self):
        frames = []
        while (got := self.read()) > 0:
            frames.append(list(self.frame))
        assert got == 0
        return frames


def test_frames_come_out_whole_and_in_order_over_several_laps():
    rig, frames = Rig(), []
    for count in 0, 1, 2, 500, ring.SLOTS - 1, 1, ring.SLOTS - 1, 300:
        rig.convert(count)
        frames += rig.drain()
    assert frames == FRAMES[: len(frames)].tolist() and len(frames) > 2 * ring.SLOTS


def test_the_newest_frame_is_marked():
    rig = Rig()
    rig.convert(3)
    assert [rig.read() for _ in range(4)] == [1, 1, 2, 0]


def test_the_ring_outlasts_the_slowest_flash_erase():
    rig = Rig()
    rig.convert(count := round(0.42 * 1920))
    assert len(rig.drain()) == count


@pytest.mark.parametrize("backlog", [ring.SLOTS, ring.SLOTS + 1, 2 * ring.SLOTS, 2 * ring.SLOTS + 1])
def test_an_overrun_is_reported_until_the_ring_is_cleared(backlog):
    rig = Rig()
    rig.convert(10)
    rig.drain()
    rig.convert(backlog)
    assert [rig.read(), rig.read()] == [-1, -1]
    rig.playback.restart()
    rig.convert(1)
    assert rig.drain() == [FRAMES[10 + backlog].tolist()]


def test_serial_numbers_wrap_and_the_last_cycle_repeats():
    rig = Rig()
    for _ in range(83):
        rig.convert(800)
        last = rig.drain()
        assert len(last) == 800
    assert last[-32:] == last[-64:-32] and sorted(last[-32:]) == sorted(FRAMES[-32:].tolist())
