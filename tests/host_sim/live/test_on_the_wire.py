"""`microrelay run` against libiec61850 over a veth pair, with tshark as a second opinion."""

import json
import sys

import numpy as np
import pytest
from open61850.capture import PacketCapture
from open61850.pcap import PcapWriter

from host_sim.records import formats
from tests.support import bus, peer
from tests.support.scenarios import run, values

pytestmark = pytest.mark.skipif(bool(peer.missing()), reason=f"no peer: {peer.missing()}")
CYCLE = 80


def counts_of(record):
    channels = [channel for channel in record.analog if channel.phase in ("A", "B", "C")][:6]
    return bus.counts(values(record, *(c.name for c in channels)).T * [1e3 if c.unit == "kV" else 1 for c in channels])


def play_one_fault():
    rows, heard = np.load("rows.npy").tolist(), []
    with peer.relay("line.toml") as relay:
        test_set = peer.TestSet(["MU01"], ["microrelay"])
        test_set.play_until_healthy(rows[:CYCLE])
        with (
            PacketCapture(peer.OURS, buffer_bytes=16 << 20, low_latency=True) as wire,
            PcapWriter("bus.pcap") as capture,
        ):
            rows += rows[-CYCLE:] * 30
            for start in range(0, len(rows), CYCLE):
                test_set.play(rows[start : start + CYCLE])
                heard.append(test_set.heard("microrelay"))
            while frame := wire.recv():
                capture.write(frame)
    return relay, heard


def test_an_independent_test_set_plays_a_fault_and_hears_the_trip(tmp_path, cli):
    simulation = run(run={"duration_s": 0.3})
    np.save(tmp_path / "rows.npy", counts_of(simulation.local)[: 17 * CYCLE])
    settings = bus.write_settings(tmp_path / "line.toml", {"line": bus.waveforms.SETTINGS["line"]})
    relay, heard = peer.call(play_one_fault, tmp_path)
    assert relay["status"] == 0, relay["err"]
    assert not heard[0][bus.TRIP] and [True] * 4 + [False] * 4 + [True] in heard

    capture = tmp_path / "bus.pcap"
    (live,), (replayed,) = (
        relay["events"],
        json.loads(cli("replay", capture, "--settings", settings, "--json")[1])["events"],
    )
    assert live["fault_type"] == replayed["fault_type"] and live["trips"][0]["element"] == "21Z1"
    assert live["location"]["distance_pu"] == pytest.approx(replayed["location"]["distance_pu"], abs=0.003)

    assert peer.tshark(capture, "-Y", "_ws.malformed || _ws.expert.severity >= warning", "-e", "frame.number") == []
    messages = peer.tshark(capture, "-Y", "goose", "-e", "goose.gocbRef", "-e", "goose.sqNum", "-e", "goose.boolean")
    assert ["microrelayPROT/LLN0$GO$gcbContacts", "0", "1,1,1,1,0,0,0,0,1"] in messages
    theirs = [list(map(int, row[0].split(","))) for row in peer.tshark(capture, "-Y", "sv", "-e", "sv.meas_value")]
    ours = [np.rint(channel.values / channel.step) for channel in formats.read(capture).analog]
    assert np.array_equal(np.transpose(ours), theirs)


def clear_by_both_ends():
    """Each breaker opens once its relay's trip is heard. Returns after how many cycles."""
    ends, opened = {name: np.load(f"{name}.npy").tolist() for name in ("Near", "Far")}, {}
    with peer.relay("Near.toml") as near, peer.relay("Far.toml") as far:
        test_set = peer.TestSet([f"MU{name}" for name in ends], list(ends))
        test_set.play_until_healthy(*(rows[:CYCLE] for rows in ends.values()))
        for cycle in range(len(ends["Near"]) // CYCLE):
            now = [rows[cycle * CYCLE :][:CYCLE] for rows in ends.values()]
            test_set.play(
                *(
                    [[0] * 8] * CYCLE if cycle > opened.get(name, 99) + 2 else own
                    for name, own in zip(ends, now, strict=True)
                )
            )
            opened = {name: cycle for name in ends if test_set.heard(name)[bus.TRIP]} | opened
    return near, far, opened


@pytest.mark.slow
def test_two_relays_clear_a_fault_at_95_per_cent_by_pott_over_goose(tmp_path):
    stuck = {"breaker": {"clear_cycles": 100}}
    simulation = run(run={"duration_s": 0.8}, fault=[{"type": "AG", "position_pu": 0.95}], local=stuck, remote=stuck)
    for name, other, record in ("Near", "Far", simulation.local), ("Far", "Near", simulation.remote):
        np.save(tmp_path / f"{name}.npy", counts_of(record))
        own = {"stream": f"MU{name}", "name": name, "receive": {"goose": other, "member": bus.SEND + 1}}
        slow_zone_2 = {"zone2": {"delay_s": 1}}
        bus.write_settings(tmp_path / f"{name}.toml", permissive={}, distance=slow_zone_2, process_bus=own)
    near, far, opened = peer.call(clear_by_both_ends, tmp_path)
    assert set(opened) == {"Near", "Far"}, near["err"] + far["err"]
    near_by, far_by = ({trip["element"] for trip in end["events"][0]["trips"]} for end in (near, far))
    assert "POTT" in near_by and not {"21Z1", "21Z2"} & near_by and "21Z1" in far_by


def test_without_permission_for_raw_sockets_it_says_what_is_needed(tmp_path):
    settings = bus.write_settings(tmp_path / "line.toml")
    command = [sys.executable, "-m", "microrelay", "run", "--settings", settings, "--interface", peer.THEIRS]
    done = peer.in_namespace(["unshare", "-U", *command], cwd=tmp_path, capture_output=True)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert f"{peer.THEIRS}: raw sockets need CAP_NET_RAW" in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["line.toml"]
