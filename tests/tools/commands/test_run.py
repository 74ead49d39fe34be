"""`microrelay run` on a bus in memory. tests/host_sim/live has it on a wire."""

import contextlib
import json
import random
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from host_sim.live import folder
from tests.support import bus, waveforms
from tests.support import transformer as unit
from tests.support.bus import CLOSE, DEAD, HEALTHY, LOAD, OPEN, SEND, TRIP, ground_fault, rows, stream
from tools.commands import run as command

FAULT = ground_fault(0.4)
BARE = {"line": waveforms.SETTINGS["line"]}


def shot(fault_s=0.5, fault=FAULT, lasting_s=0.075, **sampling):
    return rows((fault_s, LOAD), (lasting_s, fault), (0.3, OPEN), **sampling)


@pytest.fixture
def live(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*traffic, flags=("--json",), stalled=(0, 0), after_s=0.0, **tables):
        frames = bus.in_order(*traffic)
        wire = bus.Wire(frames, stalled)
        monkeypatch.setattr(command, "open_port", lambda _: contextlib.nullcontext(wire))
        settings = bus.write_settings(Path("line.toml"), **tables)
        seconds = (frames[-1][0] if frames else 0) + after_s
        return bus.Ran(
            *cli("run", "--settings", settings, "--interface", "eth9", "--seconds", seconds, *flags), wire.sent
        )

    return run


@pytest.mark.parametrize(
    "rate_hz, each, frequency_hz", [(4000, 1, 50), (4800, 2, 50), (4800, 1, 60), (12800, 8, 50), (14400, 6, 60)]
)
def test_one_stream_needs_only_the_line(live, rate_hz, each, frequency_hz):
    ran = live(
        stream(shot(rate_hz=rate_hz, frequency_hz=frequency_hz), rate_hz=rate_hz, each=each, first=77), base=BARE
    )
    (event,) = ran.events
    assert (ran.status, event["fault_type"], event["trips"][0]["element"]) == (0, "AG", "21Z1")
    assert event["location"]["distance_pu"] == pytest.approx(0.4, abs=0.01)
    assert ran.changes_s(TRIP)[0] == pytest.approx(0.515, abs=0.015)
    assert event["uptime_s"] == pytest.approx(0.5 - 0.104, abs=0.01)
    assert f"{rate_hz:,} samples a second, as {frequency_hz} Hz" in ran.err and "230 kV measured" in ran.err


def test_it_shows_measurements_and_events_and_keeps_a_log_for_events_and_replay(live, cli):
    ran = live(stream(shot(1.2)), flags=())
    assert "protecting, 60.000 Hz" in ran.out and "Va     132.8 kV    0.0°     Ia     400." in ran.out
    assert " UTC: AG fault at 60 km" in ran.out and "Alarms: none" in ran.err
    (logged,) = json.loads(cli("events", "--log", "line_log", "--download", "saved", "--json")[1])["events"]
    for record, settings in ("saved/event_1.cfg", "saved/event_1.toml"), ("line_log/00000001.evt", "line.toml"):
        (replayed,) = json.loads(cli("replay", record, "--settings", settings, "--json")[1])["events"]
        assert replayed["location"] == logged["location"] is not None
    live(stream(shot()))
    assert [event["number"] for event in json.loads(cli("events", "--log", "line_log", "--json")[1])["events"]] == [
        1,
        2,
    ]


def test_a_log_never_takes_over_another_folder_or_a_running_relays(live, cli):
    Path("line_log").mkdir()
    Path("line_log/settings").write_text("mine")
    with folder.claim(Path("line_log_2"), ""):
        assert "logging in line_log_3" in live(stream(rows((0.2, LOAD)))).err
        assert "relay that is running" in live(flags=("--log", "line_log_2"), after_s=1).err
    assert "line_log: is not a relay's log" in live(flags=("--log", "line_log"), after_s=1).err
    assert Path("line_log/settings").read_text() == "mine"
    assert "is not a relay's log" in cli("events", "--log", "line_log")[2]
    assert "not a whole event" in cli("replay", "line_log/mine.evt", "--settings", "line.toml")[2]


def test_several_streams_are_listed_and_the_settings_choose(live):
    traffic = stream(rows((0.9, LOAD)), "MU01"), stream(shot(), "MU02", app_id=0x4002)
    ran = live(*traffic)
    assert (ran.status, ran.err) == (
        2,
        'microrelay: eth9: set stream under [process_bus]; the bus has "MU01", "MU02"\n',
    )
    assert [len(live(*traffic, process_bus={"stream": name}).events) for name in ("MU01", "MU02")] == [0, 1]
    assert 'MU03 has not come; the bus has "MU01", "MU02"' in live(*traffic, process_bus={"stream": "MU03"}).err


def test_streams_of_one_name_are_told_apart_by_their_appid(live):
    traffic = stream(rows((0.9, LOAD))), stream(shot(), app_id=0x4002)
    assert '"MU01@4000", "MU01@4002"' in live(*traffic, process_bus={"stream": "MU01"}).err
    assert len(live(*traffic, process_bus={"stream": "MU01@4002"}).events) == 1


@pytest.mark.parametrize("newcomer", [{"app_id": 0x4002}, {"source": 7}])
def test_a_second_publisher_of_the_same_name_is_not_mixed_in(live, newcomer):
    ran = live(stream(rows((0.9, LOAD))), stream(rows((0.5, FAULT)), start_s=0.3999, first=1920, **newcomer))
    assert (ran.events, ran.changes_s(TRIP)) == ([], []) and "Alarms: none" in ran.err


def test_with_nothing_to_go_by_it_says_what_it_waits_for_and_publishes_that_it_is_unhealthy(live):
    ran = live(after_s=3)
    assert ran.status == 2 and ran.err.endswith("eth9: the relay never started: no sampled values have come\n")
    assert len(ran.sent) == 10 and not ran.changes_s(HEALTHY) and not Path("line_log").exists()
    dead = stream(rows((0.4, DEAD), rate_hz=4000), rate_hz=4000)
    assert "set voltage_kv" in live(dead, base=BARE).err
    assert "has 9 members" in live(stream(np.zeros((1000, 9), int))).err
    assert "invalid in MU01 Ia" in live(stream(rows((0.3, LOAD)), quality=np.ones((1440, 8), int))).err


def test_the_nominal_voltage_is_not_taken_from_a_test_set_that_is_coming_on(live):
    ran = live(stream(rows((0.09, DEAD), (0.4, LOAD))), base=BARE)
    assert "230 kV measured" in ran.err


def test_losses_repeats_strays_and_malformed_frames_change_nothing(live):
    whole, rng = stream(shot(0.7)), random.Random(1)
    lossy = [pair for k, pair in enumerate(whole) if k % 97 > 1]
    repeats = [(at_s + 0.001, frame) for at_s, frame in lossy]
    strays = [(at_s + 0.3, frame) for at_s, frame in whole[:3000:200]]
    broken = [(at_s, frame[: rng.randrange(len(frame))]) for at_s, frame in whole[::5]]
    broken += [(at_s, frame[:22] + b"MU01" + rng.randbytes(len(frame) - 26)) for at_s, frame in whole[::5]]
    clean, ran = live(whole), live(lossy, repeats, strays, broken)
    assert "Alarms: none" in ran.err and " 0 lost" not in ran.err
    (expected,), (event,) = clean.events, ran.events
    assert event["location"]["distance_pu"] == pytest.approx(expected["location"]["distance_pu"], abs=0.002)
    assert ran.changes_s(TRIP)[0] == pytest.approx(clean.changes_s(TRIP)[0], abs=0.003)


def test_a_counter_that_runs_to_16_bits_is_followed(live):
    ran = live(stream(shot(), first=64000, wrap=1 << 16))
    assert len(ran.events) == 1 and "Alarms: none" in ran.err


TWICE = rows((0.8, LOAD), (0.075, FAULT), (1.925, LOAD), (0.075, FAULT), (0.25, OPEN))
TROUBLE = slice(round(0.75 * 4800), round(0.9 * 4800))


def with_quality(word, member):
    quality = np.zeros_like(TWICE)
    quality[TROUBLE, member] = word
    return stream(TWICE, quality=quality)


def without(lost):
    frames = stream(TWICE)
    del frames[lost]
    return frames


@pytest.mark.parametrize(
    "traffic, stalled, alarm",
    [
        (lambda: with_quality(1, 0), (0, 0), "invalid_samples: .* [(]Ia of MU01"),
        (lambda: with_quality(2, 5), (0, 0), "invalid_samples: .* [(]Vb of MU01"),
        (lambda: with_quality(0x43, 2), (0, 0), "invalid_samples"),
        (lambda: with_quality(0x800, 0), (0, 0), "stream_lost"),
        (lambda: without(slice(3600, 3610)), (0, 0), "stream_lost: .* were lost"),
        (lambda: without(slice(3600, 8400)), (0, 0), "stream_lost: .* has stopped"),
        (lambda: stream(TWICE), (0.75, 1.1), "overrun"),
    ],
    ids=["invalid", "invalid as 2", "questionable", "test", "gap", "a whole second", "behind"],
)
def test_trouble_blocks_the_trip_with_an_alarm_and_then_passes(live, traffic, stalled, alarm):
    ran = live(traffic(), stalled=stalled)
    assert re.search(f"ALARM {alarm}", ran.err) and "has ended" in ran.err
    assert ran.changes_s(TRIP)[0] == pytest.approx(2.815, abs=0.015)
    on_s, off_s, again_s = ran.changes_s(HEALTHY)[:3]
    assert on_s < 0.75 < off_s <= 1.1 and again_s < 2.8


@pytest.mark.parametrize(
    "word, member", [(1, 3), (1, 7), (0x20B, 0), (0x2000, 0)], ids=["In", "Vn", "clipped", "derived"]
)
def test_quality_that_does_not_matter_blocks_nothing(live, word, member):
    assert live(with_quality(word, member)[:5000]).changes_s(TRIP)[0] == pytest.approx(0.815, abs=0.015)


def test_a_short_stall_of_the_pc_only_delays_the_trip(live):
    ran = live(stream(shot()), stalled=(0.45, 0.6))
    assert ran.changes_s(TRIP)[0] == 0.6 and "Alarms: none" in ran.err


def test_a_test_set_may_come_back_at_another_rate(live):
    later = stream(shot(0.9, rate_hz=14400), rate_hz=14400, each=6, start_s=0.7)
    (event,) = live(stream(rows((0.3, LOAD))), later).events
    assert event["location"]["distance_pu"] == pytest.approx(0.4, abs=0.01) and event["trips"]


@pytest.mark.parametrize("at", range(0, 40, 7))
def test_a_stream_that_freezes_does_not_trip(live, at):
    values = rows((0.6, waveforms.load(1100)))
    values[2000 + at :] = values[2000 + at]
    ran = live(stream(values), overcurrent={"phase": {"instantaneous_a": 1400}})
    assert ran.changes_s(TRIP) == [] and "ALARM frozen_current" in ran.err


def test_simulated_frames_count_only_when_asked_for_and_then_take_over(live):
    real, simulated = stream(rows((1.9, LOAD))), stream(shot(1.2), simulated=True, source=2, start_s=0.3)
    ignored, asked = live(real, simulated), live(real, simulated, process_bus={"simulated": True})
    assert (len(ignored.events), len(asked.events)) == (0, 1) and asked.changes_s(TRIP)
    assert {message.simulation for _, message in asked.sent} == {True}
    assert {message.simulation for _, message in ignored.sent} == {False}
    assert "simulated = true accepts" in live(simulated).err


def test_goose_counts_its_states_and_repeats_ever_more_slowly(live):
    ran = live(stream(shot(0.7)), process_bus={"name": "Bay1"})
    on_s, off_s = ran.changes_s(TRIP)
    during = [(at_s, message) for at_s, message in ran.sent if on_s <= at_s < off_s]
    assert [(m.st_num, m.sq_num) for _, m in during] == [(3, k) for k in range(5)]
    assert np.diff([at_s for at_s, _ in during]) == pytest.approx([0.004, 0.008, 0.016, 0.032], abs=0.0011)
    assert all(b - a < m.time_allowed_to_live / 2000 for (a, m), (b, _) in zip(ran.sent, ran.sent[1:], strict=False))
    assert during[0][1].go_id == "Bay1" and not any(member.value for member in ran.sent[-1][1].all_data)


POTT = {"permissive": {}, "process_bus": {"receive": {"goose": "Far", "member": 2}}}


@pytest.mark.parametrize(
    "messages, trips",
    [
        ([(0.71, bus.goose(False, True, state=2))], True),
        ([(0.71, bus.goose(True, False, state=2))], False),
        ([(0.71, bus.goose(False, True, state=2, name="Other"))], False),
        ([(0.71, bus.goose(False, True, state=2, simulated=True))], False),
        ([(0.3, bus.goose(False, True, state=2, lives_ms=100))], False),
        ([(0.3, bus.goose(False, False, state=3)), (0.71, bus.goose(False, True, state=2))], False),
        ([(0.3, bus.goose(False, False, state=3)), (0.71, bus.goose(False, True, state=1, time_s=1))], True),
    ],
    ids=["received", "another member", "another device", "simulated", "expired", "late copy", "restarted"],
)
def test_the_permissive_signal(live, messages, trips):
    ran = live(stream(shot(0.7, ground_fault(0.95, 1100))), [(0.01, bus.goose(False, False))], messages, **POTT)
    assert ran.changes_s(SEND) and bool(ran.changes_s(TRIP)) == trips


@pytest.mark.parametrize("lives_ms, recloses", [(5000, True), (850, False)])
def test_a_line_of_exact_zeros_is_reclosed_unless_the_breakers_position_is_lost(live, lives_ms, recloses):
    def position(state, bits):
        return bus.goose(bus.tlv(0x84, bytes([6, bits])), name="Breaker", state=state, lives_ms=lives_ms)

    ran = live(
        stream(rows((0.7, LOAD), (0.075, FAULT), (0.9, DEAD))),
        [(0.01, position(1, 0x80)), (0.77, position(2, 0x40))][: 1 + recloses],
        reclose={"three_pole_s": 0.5},
        process_bus={"closed": {"goose": "BreakerLD/LLN0$GO$gcb"}},
    )
    assert bool(ran.changes_s(CLOSE)) == recloses
    assert ("ALARM contact_lost" in ran.err) == (ran.changes_s(HEALTHY)[1] < 1) == (not recloses)


def windings(currents, **second):
    rated_a = np.array(unit.settings_for().transformer.rated_a)[:, None, None]
    high, low = (bus.counts(np.c_[0 * side.T, side.T]) for side in 2**0.5 * rated_a * currents)
    return stream(high, "HV"), stream(low[30:], "LV", **{"first": 30, "start_s": 0.011, "app_id": 0x4001} | second)


def test_a_transformer_takes_two_synchronised_streams(live):
    t = np.arange(4000) / 80
    load = unit.through(unit.balanced(t)) + unit.through(unit.fault(t, 20, 5) * (t < 25))
    settings = {"base": {"transformer": unit.NAMEPLATE}, "process_bus": {"stream": "HV", "stream2": "LV"}}
    ran = live(*windings(load + unit.internal(t, 40, 4)), **settings)
    assert ran.changes_s(TRIP)[0] == pytest.approx(40 / 60 + 0.025, abs=0.02)
    assert ran.events[-1]["trips"][0]["element"] == "87R"
    adrift = live(*windings(load, first=50, synch=0), **settings)
    assert adrift.changes_s(TRIP) == [] and "ALARM not_synchronised" in adrift.err
    assert "stream and stream2" in live(*windings(load), base=settings["base"]).err


def test_channel_names_are_a_records_but_polarity_holds(live):
    ran = live(stream(shot() * [-1, -1, -1, -1, 1, 1, 1, 1]), channels={"va": "UL1", "invert": ["ia", "ib", "ic"]})
    assert ran.events[0]["direction"] == "forward"


def test_a_feeder_takes_its_core_balance_ct_from_in(live):
    earthed = np.r_[LOAD[:3] - LOAD[0], LOAD[3:]]
    values = rows((0.4, LOAD), (0.5, earthed))
    values[1920:, 3] = rows((0.5, np.r_[0, 0, 0, 10j, 0, 0]))[:, 0]
    feeder = {
        "system": {"voltage_kv": 230, "earthing": "isolated"},
        "inputs": {"core_balance_ratio": [50, 1]},
        "earth_fault": {"delay_s": 0.2},
    }
    assert live(stream(values), base=feeder).events[0]["trips"][0]["element"] == "67N"


@pytest.mark.parametrize(
    "table, cause",
    [
        ({"name": "1 bay"}, "name is an IED's"),
        ({"destination": "02:00:00:00:00:01"}, "multicast"),
        ({"stream": "A", "stream2": "B"}, "for a transformer"),
        ({"receive": {"goose": "microrelay"}}, "this relay itself"),
    ],
)
def test_bad_settings_are_refused(live, table, cause):
    ran = live(after_s=1, process_bus=table)
    assert ran.status == 2 and cause in ran.err and ran.sent == []


def test_another_system_or_a_wrong_interface_gets_one_line(cli, tmp_path, monkeypatch):
    arguments = "run", "--settings", bus.write_settings(tmp_path / "line.toml"), "--interface", "no-such"
    assert cli(*arguments)[2].startswith("microrelay: no-such: no such interface; this PC has ")
    monkeypatch.setattr("sys.platform", "darwin")
    assert "needs Linux" in cli(*arguments)[2]


def test_the_icd_file_describes_what_is_published(live, cli):
    table = {"name": "Bay1", "appid": 0x8123, "destination": "01:0c:cd:01:01:02", "vlan": 10}
    message = live(after_s=0.1, process_bus=table).sent[0][1]
    assert cli("icd", "--settings", "line.toml")[:2] == (0, "Wrote Bay1.icd\n")
    root = ElementTree.parse("Bay1.icd").getroot()
    ied, device, control = (root.find(f".//{{*}}{tag}") for tag in ("IED", "LDevice", "GSEControl"))
    node = f"{ied.get('name')}{device.get('inst')}/LLN0"
    assert (message.gocb_ref, message.dat_set) == (
        f"{node}$GO${control.get('name')}",
        f"{node}${control.get('datSet')}",
    )
    assert (message.go_id, message.conf_rev) == (control.get("appID"), int(control.get("confRev")))
    assert [p.text for p in root.iterfind(".//{*}P")] == ["01-0C-CD-01-01-02", "8123", "00A", "4"]
    members = root.findall(".//{*}FCDA")
    assert len(members) == len(message.all_data) and members[0].get("doName") == "Tr"
    for member in members:
        own = root.find(
            f".//{{*}}LNodeType[@lnClass='{member.get('lnClass')}']/{{*}}DO[@name='{member.get('doName')}']"
        )
        attribute = root.find(f".//{{*}}DOType[@id='{own.get('type')}']/{{*}}DA[@name='{member.get('daName')}']")
        assert attribute.get("bType") == "BOOLEAN"
    assert "already exists" in cli("icd", "--settings", "line.toml")[2]


def test_a_line_that_is_dead_from_the_start_is_tripped_when_closed_onto_a_fault(live):
    ran = live(stream(rows((0.8, DEAD), (0.075, ground_fault(0.9, 1200)), (0.3, DEAD))))
    assert ran.events[0]["trips"][0]["element"] == "SOTF" and "Alarms: none" in ran.err


def test_a_heavy_load_raises_the_rating_that_is_assumed(live):
    assert "CTs of 2800 A" in live(stream(rows((0.2, waveforms.load(2000)))), base=BARE).err
