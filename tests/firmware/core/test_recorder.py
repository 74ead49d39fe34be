from array import array

import pytest

from firmware.core import recorder as rec
from firmware.core.capture import CAPTURE_ROWS
from firmware.core.frame import TRIP, WORK
from firmware.core.recordings import Recordings


class Rig:
    """Channel k of frame n is (n + 1000 k) modulo 30,000."""

    def __init__(self, first=0, minimum=0):
        self.state = rec.Recorder()
        self.state.seal_in.minimum, self.state.seal_in.longest = minimum, 1920
        self.recorder = Recordings(self.state, ("X", "Y"))
        self.now = 0
        self.skip(first)

    def skip(self, frames):
        """As if this many had passed in which nothing changed."""
        self.now += frames
        self.state.epoch, self.state.tick = divmod(self.now, rec.TICK_MASK + 1)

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


def on_for(flags):
    return sum(flag & TRIP for flag in flags)


def changes(recording):
    return [f"{element} {change}" for _, element, change in recording.log]


@pytest.mark.parametrize("flowing, frames, alarms", [(0, 192, []), (500, 510, []), (3000, 1920, ["trip_not_cleared"])])
def test_a_trip_lasts_its_minimum_and_then_while_current_flows_but_not_for_ever(flowing, frames, alarms):
    rig = Rig(minimum=192)
    flags = rig.run(10, event=1, trips=2, flowing=1) + rig.run(flowing, flowing=1) + rig.run(300)
    assert (on_for(flags), rig.recorder.alarms(), rig.recorder.tripped_by()) == (frames, alarms, ["Y"])
    assert ("TRIP reset" in changes(rig.recorder.take())) == (flowing == 0)


def test_a_second_trip_during_a_seal_in_gets_the_full_time():
    rig = Rig(minimum=192)
    flags = rig.run(10, trips=1) + rig.run(1900, flowing=1) + rig.run(5, trips=1) + rig.run(400)
    assert on_for(flags) == 1910 + 192 and not rig.recorder.alarms()


def test_a_reset_ends_a_seal_in_but_not_a_trip_nor_the_next_seal_in():
    rig = Rig()
    rig.run(10, trips=1, flowing=1)
    rig.recorder.reset()
    assert (on_for(rig.run(10, trips=1, flowing=1)), on_for(rig.run(10, flowing=1))) == (10, 0)
    assert on_for(rig.run(1, trips=1, flowing=1) + rig.run(9, flowing=1)) == 10


def test_a_fault_that_goes_on_after_its_trip_is_saved_once_and_spoils_no_later_event():
    rig = Rig()
    rig.run(200)
    assert on_for(rig.run(3000, event=1, pickups=1, trips=1)) == 3000
    recording = rig.recorder.take()
    assert (recording.ended, changes(recording)) == (None, ["X pickup", "X trip", "TRIP trip"])
    assert rig.recorder.take() is None
    rig.run(500)
    assert rig.recorder.take() is None
    rig.run(50, event=1, pickups=1, trips=1)
    rig.run(100)
    assert changes(rig.recorder.take()) == ["X pickup", "X trip", "TRIP trip", "X reset", "TRIP reset"]


@pytest.mark.parametrize("quiet", [2**27 + 64, 2**28 - 448, 2**28, 3 * 2**28 + 2**27])
def test_an_old_entry_in_the_log_does_not_hide_a_later_events(quiet):
    rig = Rig()
    rig.run(200)
    rig.run(10, pickups=2)
    rig.run(10)  # this entry stays behind
    rig.skip(quiet)
    rig.run(300)
    rig.run(10, event=1)
    rig.run(40, event=1, pickups=1, trips=1)
    rig.run(100, event=2, age=5)
    rig.run(100)
    assert changes(rig.recorder.take()) == ["X pickup", "X trip", "TRIP trip"]


def test_an_event_that_never_ends_is_saved_before_its_age_wraps():
    rig = Rig()
    rig.run(200)
    rig.run(600, event=1, pickups=1)
    rig.skip(rec.LONGEST_EVENT - 700)
    assert not any(rig.run(50, event=1, pickups=1)) and any(rig.run(150, event=1, pickups=1))
    recording = rig.recorder.take()
    assert (recording.ended, changes(recording)) == (None, ["X pickup"])
    assert_true_samples(recording.capture)


def test_an_event_that_was_lost_does_not_hide_the_next_ones_trip():
    rig = Rig()
    rig.run(500)
    for tag in 1, 2, 3, 4:
        rig.run(33, event=tag, pickups=1, trips=1)
    rig.run(200)
    while rig.recorder.take():
        pass
    rig.run(5, pickups=2)
    rig.run(5)
    rig.run(50, event=1, pickups=1, trips=1)
    rig.run(100)
    assert "X trip" in changes(rig.recorder.take())


def test_the_counts_of_slots_and_log_entries_come_round_many_times():
    rig = Rig(rec.TICK_MASK + 1 - 32 * 200)
    for _ in range(100):
        rig.run(130)
        rig.run(3, event=1, pickups=1)
        rig.run(3, event=1, pickups=1, trips=1)
        rig.run(70)
        recording = rig.recorder.take()
        assert [frame - rig.now for frame, _, _ in recording.log] == [-76, -73, -73, -70, -70]
        assert rig.recorder.take() is None


@pytest.mark.parametrize("frames", [128, 200, 256, 300])
def test_the_recent_samples_are_the_last_four_cycles(frames):
    rig = Rig()
    rig.run(frames)
    assert [list(array("h", counts)) for counts in rig.recorder.recent()] == [
        list(range(frames - 128 + 1000 * k, frames + 1000 * k)) for k in range(7)
    ]
