from array import array

import pytest

from firmware.core import recorder as rec
from firmware.core.capture import CAPTURE_ROWS
from firmware.core.frame import TRIP, WORK
from firmware.core.recordings import Recordings


class Rig:
    """Channel k of frame n is (n + 1000 k) modulo 30,000."""

    def __init__(self, first=0):
        self.state = rec.Recorder()
        self.recorder = Recordings(self.state, ("X", "Y"))
        self.now = first
        self.state.epoch, self.state.tick = divmod(first, rec.TICK_MASK + 1)

    def run(self, frames, event=0, age=0, pickups=0, trips=0, flowing=0):
        r, v = self.state, self.state.verdicts
        v.event, v.event_age, v.pickups, v.trips, v.flowing = event, age, pickups, trips, flowing
        flags = []
        for now in range(self.now, self.now + frames):
            flags.append(rec.record(r, array("i", [(now + 1000 * k) % 30000 for k in range(8)]), self.recorder.samples))
        self.now += frames
        return flags


def assert_true_samples(capture):
    assert capture.start % 32 == 0 and capture.rows > 0
    for k, channel in enumerate(capture.channels):
        assert list(channel) == [(capture.start + row + 1000 * k) % 30000 for row in range(capture.rows)]


@pytest.mark.parametrize("first", [0, rec.TICK_MASK + 1 - 320, 5 * (rec.TICK_MASK + 1) - 256])
def test_an_event_is_captured_and_logged_also_as_the_counter_wraps(first):
    rig = Rig(first)
    rig.run(300)
    rig.run(10, pickups=1)
    rig.run(50, event=7, age=20, pickups=1, trips=1)
    flags = rig.run(5, event=7, flowing=1) + rig.run(100, age=3)
    assert [bool(flag & TRIP) for flag in flags] == [True] * 5 + [False] * 100
    assert sum(bool(flag & WORK) for flag in flags) == 1
    recording = rig.recorder.take()
    began = recording.capture.start + recording.capture.inception
    assert (recording.tag, began - first, recording.ended - first) == (7, 290, 362)
    assert [(frame - first, *rest) for frame, *rest in recording.log] == [
        (300, "X", "pickup"),
        (310, "X", "trip"),
        (310, "TRIP", "trip"),
        (360, "X", "reset"),
        (365, "TRIP", "reset"),
    ]
    assert 96 < recording.capture.inception <= 128
    assert_true_samples(recording.capture)
    assert rig.recorder.take() is None and not rig.recorder.busy()


def test_events_back_to_back_keep_true_samples_and_a_fourth_raises_an_alarm():
    rig = Rig()
    rig.run(500)
    for tag in 1, 2, 3, 4:
        rig.run(33, event=tag, age=rec.MAX_AGE)
    rig.run(200)
    for tag in 1, 2, 3:
        recording = rig.recorder.take()
        assert (recording.tag, recording.ended) == (tag, None)
        assert_true_samples(recording.capture)
    assert rig.recorder.take() is None
    assert rig.recorder.alarms() == ["event_lost"]


def test_a_long_event_keeps_its_start_and_its_late_trip_through_chatter():
    rig = Rig()
    rig.run(200)
    for _ in range(100):
        rig.run(5, event=1, pickups=2)
        rig.run(5, event=1)
    rig.run(5, event=1, pickups=1, trips=1)
    rig.recorder.finish()
    recording = rig.recorder.take()
    assert recording.capture.rows == CAPTURE_ROWS and recording.warnings == ["log_full"]
    assert (1200, "X", "trip") in recording.log
    assert_true_samples(recording.capture)


def test_pickups_that_lead_to_no_event_leave_no_trace():
    rig = Rig()
    for _ in range(100):
        rig.run(5, pickups=1)
        rig.run(5)
    rig.run(3, event=1, pickups=2)
    rig.recorder.finish()
    recording = rig.recorder.take()
    assert (recording.log, recording.warnings) == ([(1000, "Y", "pickup")], [])
    assert_true_samples(recording.capture)


def test_it_is_busy_until_a_finished_event_has_been_taken():
    rig = Rig()
    rig.run(200)
    rig.run(50, event=1)
    assert any(flag & WORK for flag in rig.run(200)) and rig.recorder.busy()
    assert rig.recorder.take() and rig.recorder.take() is None and not rig.recorder.busy()
