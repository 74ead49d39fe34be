"""The archive on MicroPython's own littlefs, set up as on a Pico, over a flash that loses power at every operation."""

import pytest

from tests.support.micropython import evaluate

SCRIPT = """
import vfs
from firmware.core.capture import Capture
from firmware.service import codec, log, store
from firmware.service.archive import Archive
from firmware.service.clock import Uptime
from hal.storage import Storage

SECTOR, SECTORS = 4096, 40
log.CAPACITY = 2

class Flash:
    def __init__(self, image):
        self.image, self.operations = bytearray(image), []
    def readblocks(self, sector, buffer, offset):
        at = sector * SECTOR + offset
        buffer[:] = self.image[at : at + len(buffer)]
    def writeblocks(self, sector, buffer, offset):
        self.change("write", sector * SECTOR + offset, bytes(buffer))
    def ioctl(self, request, sector):
        if request == 6:
            self.change("erase", sector * SECTOR, b"\\xff" * SECTOR)
        return {4: SECTORS, 5: SECTOR}.get(request, 0)
    def change(self, kind, at, data):
        assert kind == "erase" or self.image[at : at + len(data)] == b"\\xff" * len(data), "written twice"
        self.operations.append((kind, at, data))
        self.image[at : at + len(data)] = data

class Clock:
    now_us = 0
    def ticks_us(self):
        return self.now_us

class Board:
    def __init__(self, image):
        self.flash, self.clock = Flash(image), Clock()
        try:
            vfs.umount("/flash")
        except OSError:
            pass
        vfs.mount(vfs.VfsLfs2(self.flash, progsize=256), "/flash")
        self.storage = Storage("/flash/data")
        self.archive = Archive(self.storage, Uptime(self.clock))
    def trip(self, tag):
        elements = ["21Z1", "21Z2", "21Z3", "50P", "50G", "51P", "51G", "SOTF"]
        self.clock.now_us = tag * 1000
        self.archive.summaries.trip(elements)
        noted = len(self.flash.operations)
        event = {"tag": tag, "fault_type": "ABG", "direction": "forward", "location": {"distance": 65000}}
        event["log"] = [(1, element, "trip") for element in elements]
        self.archive.add(event, Capture([[tag] * 448] * 7, 0, 1, 2), tag)
        return noted
    def settle(self):
        while self.archive.flush():
            pass
    def found(self):
        names = [log.file_name(number, ".evt") for number in log.numbers(self.storage)]
        for name in self.storage.names():
            if name.endswith(".wav"):
                assert len(store.load(self.storage, name, b"W")) == 448 * 14
        assert bytes(store.load(self.storage, store.SETTINGS, b"S")) == b"settings" * 200
        events = [codec.decode(store.load(self.storage, name, b"E"))["event"]["tag"] for name in names]
        summaries = [summary[0] for summary in self.archive.summaries.entries()]
        return events, summaries, [entry[2] for entry in self.archive.alarms.entries()]

blank = Flash(b"\\xff" * SECTOR * SECTORS)
vfs.VfsLfs2.mkfs(blank, progsize=256)
board = Board(blank.image)
store.save(board.storage, store.SETTINGS, b"S", b"settings" * 200)
board.archive.alarms.add("earlier", "")
board.settle()
for tag in 1, 2:
    board.trip(tag)
    board.settle()
board.trip(3)  # and the power fails, so that there is a summary to keep
"""

CUTS = """
image = bytearray(board.flash.image)
board = Board(image)
noted = board.trip(4)
board.archive.alarms.add("later", "")
board.settle()
outcomes = []
for done, (kind, at, data) in enumerate(board.flash.operations):
    for part in data[: len(data) // 3], data:
        image[at : at + len(part)] = part
        after = Board(image)
        found = after.found()
        after.trip(5)
        after.settle()
        outcomes.append((done >= noted, found, after.found()))
print(outcomes)
"""

ERASES = """
board = Board(board.flash.image)
counts = []
for round in range(16):
    board.settle()
    if round % 2:
        board = Board(board.flash.image)
    board.flash.operations = []
    for trip in range(6):
        board.trip(100 * round + trip + 10)
    kinds = [kind for kind, _, _ in board.flash.operations]
    counts.append((kinds.count("erase"), sum(len(data) for _, _, data in board.flash.operations) // 256))
print(counts)
"""


@pytest.fixture(scope="module")
def outcomes():
    return evaluate(SCRIPT + CUTS)


def test_a_power_cut_at_any_write_or_erase_loses_nothing_that_was_stored(outcomes):
    assert len(outcomes) > 60
    assert {tuple(events) for _, (events, _, _), _ in outcomes} == {(1, 2), (1, 2, 4), (2, 4)}
    assert {tuple(alarms) for _, (_, _, alarms), _ in outcomes} == {("earlier",), ("earlier", "later")}
    assert all(summaries.count(3) == 1 for _, (_, summaries, _), _ in outcomes)


def test_a_trip_is_on_record_from_the_moment_of_its_summary(outcomes):
    assert all(4 in events + summaries for noted, (events, summaries, _), _ in outcomes if noted)
    assert any(4 in summaries and 4 not in events for _, (events, summaries, _), _ in outcomes)
    assert outcomes[-1][1][:2] == ([2, 4], [3])


def test_the_log_goes_on_after_any_cut(outcomes):
    for _, (events, summaries, _), (later_events, later_summaries, _) in outcomes:
        assert later_events == [events[-1], 5] and later_summaries == summaries


def test_summaries_never_erase():
    assert set(evaluate(SCRIPT + ERASES)) == {(0, 15)}  # three pages for each of five trips
