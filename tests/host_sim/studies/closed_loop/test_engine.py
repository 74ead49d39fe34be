"""The closed loop, driven by the firmware and by scripted stand-ins."""

import numpy as np
import pytest

from host_sim.errors import InputError
from host_sim.rig.adc import board_record, board_scale
from host_sim.rig.replay import replay
from host_sim.studies.closed_loop import engine
from host_sim.studies.closed_loop.contacts import TRIP_ALL, Input, Output
from host_sim.studies.closed_loop.firmware_relay import FirmwareRelay
from host_sim.studies.closed_loop.sensing import front_end
from host_sim.studies.emt.relay_settings import remote_settings_of, settings_of
from host_sim.studies.emt.scenario import changed
from tests.support.scenarios import BASE, during, phasors, values

FRAME_S = 1 / 1920
NAMES = ["VA", "VB", "VC", "IA", "IB", "IC"]
CLOSED = Input.CLOSED_A | Input.CLOSED_B | Input.CLOSED_C


class Scripted:
    """Holds each contact on over its own (from, until), and perhaps trips a pole while it receives."""

    def __init__(self, scenario, spells=(), on_receive=0):
        self.scale = board_scale(settings_of(scenario, "test"), "test")
        self.spells, self.on_receive, self.frames = spells, on_receive, 0

    def step(self, frame, inputs):
        time_s, self.frames = self.frames * FRAME_S, self.frames + 1
        outputs = Output(sum(contact for contact, start_s, end_s in self.spells if start_s <= time_s < end_s))
        return outputs | self.on_receive if Input.RECEIVE in inputs else outputs


def scenario_of(duration_s, **changes):
    return changed(BASE, {"run": {"duration_s": duration_s, "step_us": 50}} | changes)


def scripted(duration_s, near=(), far=(), on_receive=0, **changes):
    scenario = scenario_of(duration_s, **changes)
    return engine.run(scenario, Scripted(scenario, near), Scripted(scenario, far, on_receive))


def seen(outcome):
    """The local relay's frames, in primary volts and amperes."""
    return board_record(outcome.local.frames, board_scale(outcome.simulation.settings, "test"), "test")


def peak_a(record, start_s):
    return np.abs(values(record, "IA", "IB", "IC")[:, record.times_s >= start_s]).max()


def with_firmware(scenario):
    relays = [FirmwareRelay(settings(scenario, "test")) for settings in (settings_of, remote_settings_of)]
    return engine.run(scenario, *relays), relays


def test_the_firmware_at_each_end_clears_a_fault_and_locates_it_from_its_own_side():
    scenario = scenario_of(0.26, fault=[{"position_pu": 0.4}], remote={"ct": {"ratio": [2000, 1]}})
    outcome, relays = with_firmware(scenario)
    for place, relay, position_pu in zip(("local", "remote"), relays, (0.4, 0.6), strict=True):
        (event,), (trip_s,) = relay.finish(), outcome.times_s(place, "TRIP A")
        assert event["location"]["distance_pu"] == pytest.approx(position_pu, abs=0.02)
        assert 0.1 < trip_s < 0.13 and event["trips"][0]["time_s"] == pytest.approx(trip_s, abs=1e-6)
        for phase in "ABC":
            (open_s,) = outcome.times_s(place, f"52 {phase} CLOSED", on=False)
            assert 0.025 <= open_s - trip_s < 0.025 + 0.8 / 60
    assert peak_a(outcome.simulation.local, 0.18) == 0
    assert replay(seen(outcome), relays[0].settings).to_json()["events"] == relays[0].finish()


def test_nothing_but_a_relay_trips_the_line():
    outcome, _ = with_firmware(scenario_of(0.25, fault=[{"resistance_ohm": 3000}]))
    assert [moment.signal for moment in outcome.timeline] == ["FAULT 1"]


@pytest.mark.parametrize("local", [{}, {"vt": {"capacitive": True}, "ct": {"knee_v": 100}}])
def test_the_frames_are_what_a_recorder_with_the_board_s_filter_would_hold(local, monkeypatch):
    monkeypatch.setattr("host_sim.studies.emt.recorder.anti_alias", lambda rate_hz: front_end)
    local = local | {"recorder": {"rate_hz": 1920}}
    outcome = scripted(0.1, local=local, parallel_line={"z0m_ohm": [20, 100]}, fault=[{"time_s": 0.03, "angle_deg": 0}])
    record = outcome.simulation.local
    for names, unit in (NAMES[:3], 1e3), ([*NAMES[3:], "IN PARALLEL"], 1):
        expected = unit * values(record, *names)
        error = values(seen(outcome), *names)[:, : len(record.times_s)] - expected
        assert np.abs(error).max() < 0.003 * np.abs(expected).max()


def test_no_frame_shows_a_fault_before_it_strikes():
    healthy, faulted = (
        scripted(0.05, fault=fault).local.frames for fault in ([], [{"time_s": 0.0301, "position_pu": 0}])
    )
    first = int(0.0301 / FRAME_S) + 1
    assert np.abs(healthy[:first] - faulted[:first]).max() <= 1 and np.abs(healthy - faulted)[first].max() > 10


def test_the_frames_have_the_noise_and_the_blown_fuse():
    local = {"vt": {"fuse_s": 0.05, "fuse_phases": "C"}, "recorder": {"noise_percent": 1}}
    record = seen(scripted(0.2, local=local, fault=[]))
    _, b, c = values(record, *NAMES[:3])[:, during(record, 0.05, 0.2)].std(axis=1) / BASE.system.phase_peak_v
    assert b > 0.7 and c == pytest.approx(0.01, rel=0.15)


@pytest.mark.parametrize(("deionise_s", "holds"), [(0.05, True), (0.2, False), (None, False)])
def test_a_transfer_trip_and_a_single_pole_reclose(deionise_s, holds):
    close = Output.CLOSE, 0.13, 0.14
    near = [(Output.TRIP_A | Output.SEND, 0.03, 0.05), close]
    fault = [{"time_s": 0.01, "deionise_s": deionise_s}]
    outcome = scripted(0.27, near, [close], Output.TRIP_A, fault=fault, channel={"delay_ms": 12})
    (sent_s,), (received_s,) = outcome.times_s("local", "SEND"), outcome.times_s("remote", "RECEIVE")
    assert 0.012 <= received_s - sent_s < 0.012 + FRAME_S and outcome.times_s("local", "RECEIVE") == []
    moves = [(moment.place, moment.signal, moment.on) for moment in outcome.timeline if "52" in moment.signal]
    assert moves == [(place, "52 A CLOSED", on) for on in (False, True) for place in ("local", "remote")]
    assert outcome.times_s("local", "52 A CLOSED") == [pytest.approx(0.19, abs=FRAME_S)]
    assert outcome.local.inputs[[0, int(0.15 / FRAME_S), -1]].tolist() == [CLOSED, CLOSED ^ Input.CLOSED_A, CLOSED]
    assert len(outcome.times_s("plant", "FAULT 1", on=False)) == holds
    assert (peak_a(outcome.simulation.local, 0.24) < 1000) == holds
    record = outcome.simulation.remote
    receiving = next(channel.values for channel in record.status if channel.name == "RECEIVE")
    assert record.times_s[receiving][[0, -1]] - received_s == pytest.approx([0, 0.02], abs=FRAME_S)


@pytest.mark.parametrize("double", [{}, {"parallel_line": {}}])
def test_only_the_backup_clears_a_fault_behind_a_stuck_pole(double):
    trip = TRIP_ALL, 0.02, 1
    near = [trip, (Output.BREAKER_FAILURE, 0.1, 1)]
    outcome = scripted(0.2, near, [trip], local={"breaker": {"stuck": "A"}}, fault=[{"time_s": 0.01}], **double)
    assert [len(outcome.times_s("local", f"52 {phase} CLOSED", on=False)) for phase in "ABC"] == [0, 1, 1]
    (backup_s,) = outcome.times_s("local", "BACKUP CLOSED", on=False)
    assert 0.14 < backup_s < 0.16
    assert peak_a(outcome.simulation.local, 0.12) > 2000 and peak_a(outcome.simulation.local, 0.18) < 5


def test_a_held_close_does_not_pump_and_a_trip_waits_for_the_closing_stroke():
    near = [(TRIP_ALL, 0, 0.01), (Output.CLOSE, 0.05, 1), (TRIP_ALL, 0.07, 0.08)]
    outcome = scripted(0.25, near, fault=[])
    assert outcome.times_s("local", "52 B CLOSED") == [pytest.approx(0.11, abs=FRAME_S)]
    assert 0.135 <= outcome.times_s("local", "52 B CLOSED", on=False)[1] < 0.15


def test_a_close_during_a_trip_is_ignored():
    outcome = scripted(0.15, [(TRIP_ALL, 0, 0.06), (Output.CLOSE, 0.05, 1)], fault=[])
    assert outcome.times_s("local", "52 A CLOSED") == []


def test_the_current_reverses_when_the_faulted_circuit_opens_at_one_end_first():
    outcome = scripted(
        0.2,
        parallel_line={},
        local={"breaker": {"clear_cycles": 3}},
        remote={"breaker": {"clear_cycles": 8}, "source": {"angle_deg": 0, "voltage_pu": 1.03}},
        fault=[{"where": "parallel", "type": "ABC", "position_pu": 0.05, "time_s": 0.02}],
    )
    loops = (phasors(seen(outcome), ["VA", "IA"], *window) for window in ((0.03, 0.07), (0.1, 0.15)))
    assert [np.sign((volts / amps).imag) for volts, amps in loops] == [-1, 1]
    near_s, far_s = (outcome.times_s(place, "PARALLEL A CLOSED", on=False)[0] for place in ("local", "remote"))
    assert far_s - near_s == pytest.approx(5 / 60, abs=0.01)


def test_the_far_relay_s_settings_look_the_other_way():
    sections = [{"length_km": km, "z1_ohm": [1, km / 2], "z0_ohm": [3, km]} for km in (30, 70)]
    line = dict.fromkeys(["length_km", "z1_ohm", "z0_ohm", "c1_nf_per_km", "c0_nf_per_km"]) | {"sections": sections}
    own = {"distance": {"zone1": {"reach_pu": 0.7}}, "remote_source": {"z1_ohm": [9, 99]}}
    bank = {"position_km": 10, "reactance_ohm": 20}
    far = remote_settings_of(scenario_of(0.2, line=line, series_capacitor=bank, settings=own), "test")
    assert [part.km for part in far.line.parts] == [70, 30] and far.series_capacitor.km == 90
    assert far.remote_source.z1_ohm == (1.5, 18) and far.distance.zone1.reach_pu == 0.7


def test_a_relay_of_another_frequency_is_refused():
    relay = Scripted(scenario_of(0.2, system={"frequency_hz": 50}))
    with pytest.raises(InputError, match="the system is 60 Hz"):
        engine.run(BASE, relay, relay)
