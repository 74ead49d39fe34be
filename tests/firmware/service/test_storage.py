import contextlib
import zlib

import pytest

from firmware.core.capture import Capture
from firmware.service import codec, log, store
from host_sim.board import HostBoard, PowerCut


def flash(files=None):
    storage = HostBoard(files).storage
    if files is None:
        store.save(storage, store.SETTINGS, b"S", b"the settings")
    return storage


def queue(events, tag):
    return events.add({"tag": tag}, Capture([[tag, -32768]] * 7, 0, 1, 2), 0, None)


def write(storage, *tags):
    events = log.EventLog(storage)
    for tag in tags:
        queue(events, tag)
    while events.waiting:
        events.advance()


def tags(storage):
    """Of every event in the log, each of which must be intact."""
    names = [log.file_name(number, ".evt") for number in log.numbers(storage)]
    for name in storage.names():
        if name.endswith(".wav"):
            assert len(store.load(storage, name, b"W")) == 28
    return [codec.decode(store.load(storage, name, b"E"))["event"]["tag"] for name in names]


def cuts(files, action):
    """The flash after a power cut at each byte, rename and removal of an action, and then after none."""
    for budget in range(10_000):
        storage = flash(dict(files))
        storage.power_left = budget
        finished = False
        with contextlib.suppress(PowerCut):
            action(storage)
            finished = True
        yield flash(storage.files)
        if finished:
            return


def test_a_power_cut_at_any_byte_leaves_the_old_settings_or_the_new():
    after = cuts(flash().files, lambda storage: store.save(storage, store.SETTINGS, b"S", b"others"))
    seen = [bytes(store.load(storage, store.SETTINGS, b"S")) for storage in after]
    assert seen == [b"the settings"] * 19 + [b"others"]


def test_a_power_cut_at_any_byte_loses_no_earlier_event(monkeypatch):
    monkeypatch.setattr(log, "CAPACITY", 3)
    full = flash()
    for tag in 1, 2, 3:
        write(full, tag)
    seen = []
    for storage in cuts(full.files, lambda storage: write(storage, 4)):
        seen.append(tags(storage))
        for name in "00000002.evt", "00000002.wav", "00000003.evt", "00000003.wav":
            assert storage.files[name] == full.files[name]
        write(storage, 5)  # and the log goes on from there
        assert tags(storage) == seen[-1][-2:] + [5]
    assert len(seen) > 130
    assert {tuple(held) for held in seen} == {(1, 2, 3), (1, 2, 3, 4), (2, 3, 4)}


def test_the_log_keeps_the_newest_events_and_leaves_other_files_alone():
    storage = flash()
    storage.files["pulse"] = b"theirs"
    for tag in range(log.CAPACITY + 3):
        write(storage, tag)
    assert tags(storage) == list(range(3, log.CAPACITY + 3))
    assert len(storage.files) == 2 * log.CAPACITY + 2
    assert storage.files["pulse"] == b"theirs"


def test_a_burst_of_events_takes_bounded_memory():
    storage = flash()
    events = log.EventLog(storage)
    assert [queue(events, tag) for tag in range(9)] == [True] * 8 + [False]
    while events.waiting:
        changes = len(storage.changes_us)
        events.advance()
        assert len(storage.changes_us) <= changes + 1
    assert tags(storage) == list(range(8))
    assert sum(name.endswith(".wav") for name in storage.names()) == log.WAITING_WAVEFORMS


def test_every_flipped_bit_and_every_truncation_of_a_block_is_noticed():
    block = bytes(store.sealed(b"S", b"payload"))
    flipped = [block[:at] + bytes([block[at] ^ 1 << bit]) + block[at + 1 :] for at in range(19) for bit in range(8)]
    for wrong in flipped + [block[:length] for length in range(len(block))]:
        with pytest.raises(ValueError, match="damaged"):
            store.load(flash({"f": wrong}), "f", b"S")


def test_a_later_version_is_named_as_such():
    block = b"uRS\2\1\0\0\0x"
    with pytest.raises(ValueError, match="later release"):
        store.load(flash({"f": block + zlib.crc32(block).to_bytes(4, "little")}), "f", b"S")
