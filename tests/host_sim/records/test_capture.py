import contextlib
import gzip
import json
import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from host_sim.errors import InputError
from host_sim.records import formats
from host_sim.records.bus import capture, counter, frames
from tests.support import bus, peer
from tests.support.bus import LOAD, ground_fault, rows, stream, tlv, write_pcap

SHOT = rows((0.15, LOAD), (0.1, ground_fault(0.4)), (0.1, LOAD))
ARP = b"\xff" * 12 + b"\x08\x06" + bytes(46)


def counts(record, first=0):
    return np.transpose([channel.values / channel.step for channel in record.analog[first : first + 8]]).round()


def test_every_command_takes_a_capture_among_other_traffic(tmp_path, cli):
    trips = [(0.0, bus.goose(False)), (0.17, bus.goose(True, state=2))]
    other = [(0.1, ARP), (0.2, stream(SHOT)[0][1][:-1]), (0.2, bus.ethernet(0x88BA, b"\x60\x05", 1))]
    path = write_pcap(tmp_path / "shot.pcap", stream(SHOT, each=2, first=4700, vlan=True), trips, other)
    record = formats.read(path)
    assert np.array_equal(counts(record), SHOT) and record.warnings == ["1 malformed frame is ignored"]
    assert record.times_s[record.status[0].values.argmax()] == pytest.approx(0.17, abs=1e-3)
    assert json.loads(cli("info", path, "--json")[1])["frequency_hz"] == 60
    assert '"MU01 Ia"' in cli("init", path, "-o", "-")[1]
    settings = bus.write_settings(tmp_path / "shot.toml")
    assert "AG fault at 60 km" in cli("replay", path, "--settings", settings)[1]
    assert cli("batch", tmp_path, "-o", tmp_path / "all.csv")[0] == 0 and '"AG"' in (tmp_path / "all.csv").read_text()


@pytest.mark.parametrize("name, pack", [("a.pcap.gz", gzip.compress), ("a.cap", bytes), ("A.PCAPNG", bytes)])
def test_the_content_tells_the_format(tmp_path, name, pack):
    (tmp_path / name).write_bytes(pack(write_pcap(tmp_path / "a.pcap", stream(SHOT)).read_bytes()))
    assert np.array_equal(counts(formats.read(tmp_path / name)), SHOT)


def test_streams_share_one_time_and_the_settings_choose(tmp_path, cli):
    late = stream(SHOT[100:], "MU02", first=100 + 4750, start_s=0.04, app_id=0x4002)
    slow = stream(rows((0.3, LOAD), rate_hz=4000), "MU03", rate_hz=4000)
    path = write_pcap(tmp_path / "bus.pcap", stream(rows((0.35, LOAD)), first=4750), late, slow)
    record = formats.read(path)
    assert np.array_equal(counts(record, 8)[100:], SHOT[100:]) and np.isnan(counts(record, 8)[:100]).all()
    assert "MU03 is not at the rate of MU01" in record.warnings[0]
    for name, answer in ("MU01", "no fault"), ("MU02@4002", "AG fault"), ("MU09", "names the stream MU09"):
        settings = bus.write_settings(tmp_path / "line.toml", process_bus={"stream": name})
        assert answer in "".join(cli("replay", path, "--settings", settings)[1:])


def test_unsynchronised_streams_are_aligned_by_arrival_with_a_warning(tmp_path):
    record = formats.read(write_pcap(tmp_path / "a.pcap", stream(SHOT), stream(SHOT, "MU02", first=999, synch=0)))
    assert np.array_equal(counts(record), counts(record, 8)) and "only by their arrival" in record.warnings[0]


def test_an_invalid_sample_is_missing_and_a_simulated_stream_is_named(tmp_path):
    quality = np.zeros_like(SHOT)
    quality[5, 0], quality[6, 1] = 1, 0x20B
    record = formats.read(write_pcap(tmp_path / "a.pcap", stream(SHOT, quality=quality), stream(SHOT, simulated=True)))
    assert np.argwhere(np.isnan(counts(record))).tolist() == [[5, 0]]
    assert record.warnings == ["MU01@4000 simulated is marked as simulated or as a test"]


@pytest.mark.parametrize("pause_s, first", [(3.0, 0), (0.1, 1000), (1.0, len(SHOT) - 1)])
def test_a_publisher_that_starts_again_leaves_a_gap_and_no_false_join(tmp_path, pause_s, first):
    again = stream(SHOT, start_s=0.35 + pause_s, first=first)
    record = formats.read(write_pcap(tmp_path / "a.pcap", stream(SHOT), again))
    assert np.array_equal(counts(record), np.r_[SHOT, SHOT])
    assert np.diff(record.times_s)[len(SHOT) - 1] > max(0.09, pause_s - 0.5)


@given(
    lost=st.sets(st.integers(1, 398), max_size=40),
    again=st.lists(st.tuples(st.integers(0, 399), st.integers(0, 90)), max_size=8),
    first=st.integers(0, 4799),
)
def test_any_losses_and_late_repeats_leave_each_sample_at_its_own_time(tmp_path_factory, lost, again, first):
    frames = stream(SHOT[:600], first=first)
    kept = [k for k in range(600) if k not in lost]
    repeats = [(frames[k + late][0] + 1e-5, frames[k][1]) for k, late in again if k not in lost]
    path = write_pcap(tmp_path_factory.getbasetemp() / "lossy.pcap", [frames[k] for k in kept], repeats)
    record = formats.read(path)
    assert np.array_equal(counts(record), SHOT[kept]) and np.allclose(record.times_s * 4800, kept)


@given(
    rate_hz=st.sampled_from(list(counter.NOMINAL_HZ)),
    first=st.integers(0, 3999),
    stall=st.tuples(st.floats(0, 0.1), st.floats(0, 0.1)),
)
def test_a_stalled_publisher_is_never_taken_for_another_rate(rate_hz, first, stall):
    due_s = np.arange(rate_hz // 10) / rate_hz
    arrivals_s = np.where((stall[0] < due_s) & (due_s < sum(stall)), sum(stall), due_s)
    numbers = (first + np.arange(len(due_s))) % rate_hz
    assert counter.rate_of(numbers, due_s) == rate_hz and counter.rate_of(numbers, arrivals_s) in (rate_hz, None)


def damaged(content, edits):
    content = bytearray(content)
    for at, byte in edits:
        content[at % len(content)] = byte
    return bytes(content)


EDITS = st.lists(st.tuples(st.integers(0, 10**6), st.integers(0, 255)), min_size=1, max_size=6)


@given(edits=EDITS, cut=st.integers(0, 200))
def test_a_damaged_frame_is_read_or_called_malformed(edits, cut):
    nested = tlv(0xA2, tlv(0x83, b"\1"), tlv(0x84, b"\3\0\0"), tlv(0x91, bytes(8)), tlv(0x87, bytes(5)))
    for whole in stream(SHOT[:2], each=2)[0][1], bus.goose(nested, tlv(0x84, b"\6\x80"), True):
        for frame in damaged(whole, edits), whole[:cut]:
            with contextlib.suppress(frames.Malformed):
                assert all(len(sample.words) in (0, 16) for sample in frames.samples(frame))
                if message := frames.message(frame):
                    assert {frames.state(message.all_data, k, False) for k in range(4)} <= {True, False, None}


def test_a_message_nested_beyond_reason_is_malformed():
    data = b""
    for _ in range(1000):
        data = tlv(0xA2, data)
    with pytest.raises(frames.Malformed):
        frames.message(bus.goose(data))


@pytest.mark.parametrize(
    "members, state",
    [
        ([tlv(0x84, b"\6\x80")], True),
        ([tlv(0x84, b"\6\x40")], False),
        ([tlv(0x84, b"\6\x00")], False),
        ([tlv(0x84, b"\6\xc0")], None),
        ([True, tlv(0x84, b"\3\0\0")], True),
        ([True, tlv(0x84, b"\3\x40\0")], None),
        ([tlv(0xA2, tlv(0x83, b"\1"), tlv(0x84, b"\3\0\0"))], True),
        ([tlv(0xA2, tlv(0x83, b"\1"), tlv(0x84, b"\3\0\x10"))], None),
        ([tlv(0x85, b"\1")], None),
        ([], None),
    ],
    ids=["on", "off", "moving", "bad", "good", "invalid", "structure", "test", "integer", "absent"],
)
def test_the_forms_of_a_contact(members, state):
    assert frames.state(frames.message(bus.goose(*members)).all_data, 0, False) is state


@given(edits=EDITS)
def test_a_damaged_file_is_read_or_refused_in_one_line(tmp_path_factory, edits):
    path = write_pcap(tmp_path_factory.getbasetemp() / "damaged.pcap", stream(SHOT[:300]), [(0.01, bus.goose(True))])
    path.write_bytes(damaged(path.read_bytes(), edits))
    with contextlib.suppress(InputError):
        assert (np.diff(formats.read(path).times_s) > 0).all()


def test_a_capture_that_was_cut_off_is_read_up_to_there(tmp_path):
    path = write_pcap(tmp_path / "a.pcap", stream(SHOT))
    path.write_bytes(path.read_bytes()[:-9])
    record = formats.read(path)
    assert np.array_equal(counts(record), SHOT[:-1]) and "beyond frame 1,679" in record.warnings[0]


@pytest.mark.parametrize(
    "traffic, link, cause",
    [
        ([(0, ARP)], 1, "holds no IEC 61850 sampled values"),
        (stream(SHOT), 113, "not on any"),
        (stream(np.zeros((500, 9), int)), 1, "MU01 has 9 members"),
        (stream(SHOT, rate_hz=9600), 1, "not at one of 4,000"),
    ],
    ids=["other traffic", "cooked", "data set", "rate"],
)
def test_what_cannot_be_read_is_named(tmp_path, traffic, link, cause):
    with pytest.raises(InputError, match=cause):
        formats.read(write_pcap(tmp_path / "a.pcap", traffic, link=link))


def test_a_capture_beyond_the_limit_is_refused(tmp_path):
    with write_pcap(tmp_path / "a.pcap").open("ab") as file:
        file.truncate(capture.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 256 MB"):
        formats.read(tmp_path / "a.pcap")


@pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed")
@pytest.mark.slow
def test_a_real_merging_units_capture_equals_tsharks_reading_and_holds_no_fault(shared, tmp_path, cli):
    path = shared / "vendor/KaeroDot+EPMDigitalITsw/merging_unit.pcapng"
    theirs = np.loadtxt([row[0] for row in peer.tshark(path, "-Y", "sv", "-e", "sv.meas_value")], delimiter=",")
    assert np.array_equal(counts(formats.read(path)), theirs)
    settings = bus.write_settings(tmp_path / "line.toml", {"line": bus.waveforms.SETTINGS["line"]})
    assert json.loads(cli("replay", path, "--settings", settings, "--json")[1])["events"] == []
