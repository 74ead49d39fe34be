"""The transformer relay as a whole: its events, its status, and the same integers everywhere."""

import json
from array import array
from pathlib import Path

import numpy as np
import pytest

from firmware import relay
from firmware.core.frame import TRIP
from firmware.core.trip import Verdicts
from firmware.transformer.differential import new_element, protect
from firmware.transformer.prony import answer
from host_sim.results.differential import describe
from host_sim.rig.replay import frames_of
from tests.support.int32 import check_structs, checked
from tests.support.micropython import on_cpython, on_micropython
from tests.support.transformer import (
    COUNTS_PER_PU,
    balanced,
    config_for,
    cycles,
    events_of,
    fault,
    inrush,
    internal,
    on_high_side,
    spectrum,
    through,
    to_frames,
)

T = cycles(16)
LOAD = through(balanced(T))
EXAMPLE = Path(__file__).parents[3] / "examples" / "transformer" / "wind_farm"
HIDDEN_FAULT = (LOAD + spectrum(T, 1) * (T > 2) + internal(T, 7, 2)) * (T < 12)


def described(event):
    return describe(event, config_for())["differential"]


def test_a_fault_is_one_event_and_its_trip_is_sealed_in_until_the_current_stops():
    currents = (LOAD + internal(T, 4, 5) * (T < 8)) * (T < 11)
    (event,) = events_of(currents)
    assert (event["inception"], event["clearing"]) == pytest.approx((4 * 32, 8 * 32), abs=3)
    assert [entry[1:] for entry in event["log"][:3]] == [("87R", "pickup"), ("87R", "trip"), ("TRIP", "trip")]
    assert described(event)["phases"]["A"]["operate_pu"] == pytest.approx(5, rel=0.03)
    flags = list(map(relay.build(config_for()).step, frames_of(to_frames(currents))))
    on = np.flatnonzero(np.array(flags) & TRIP)
    assert (np.diff(on) == 1).all() and 11 * 32 < on[-1] < 12.5 * 32


@pytest.mark.parametrize(
    ("cause", "currents"),
    [
        ("through_fault", LOAD + through(fault(T, 4, 8)) * (T < 9)),
        ("inrush", on_high_side(inrush(T, 4))),
        ("overexcitation", LOAD + on_high_side(balanced(T, 0.6) + balanced(T, 0.3, 5)) * (T > 4)),
        ("interference", LOAD + spectrum(T, 5) * (T > 4)),
    ],
)
def test_what_did_not_trip_is_named(cause, currents):
    (event,) = events_of(currents)
    assert (described(event)["cause"], event["log"]) == (cause, [])
    assert event["inception"] == pytest.approx(4 * 32, abs=8)


def test_interference_is_analysed_and_a_fault_beneath_it_is_another_event():
    first, second = events_of(HIDDEN_FAULT, corner=100)
    modes = [value for mode in described(first)["modes"] for value in mode.values()]
    assert modes == pytest.approx([25, 1.61, 250, 0.476], rel=0.02)
    assert (described(second)["filter"], second["warnings"]) == ("prony", ["inception_estimated"])
    assert second["inception"] == pytest.approx(7 * 32, abs=20)
    assert described(second)["phases"]["B"]["operate_pu"] == pytest.approx(2, rel=0.05)


def test_load_and_standing_interference_are_no_event():
    assert events_of(LOAD) == events_of(LOAD + spectrum(T, 1)) == events_of(0 * LOAD) == []


def test_status_gives_phasors_and_frequency():
    subject = relay.build(config_for())
    assert subject.status()["frequency_mhz"] is None
    for frame in frames_of(to_frames(through(balanced(T, frequency=59.5 / 60)))):
        subject.step(frame)
    status = subject.status()
    phasors = np.array(status["phasors"]) @ [1, 1j] / COUNTS_PER_PU
    assert abs(phasors) == pytest.approx(1, abs=0.02)
    assert np.angle(phasors[3:] / phasors[3], deg=True) == pytest.approx([0, -120, 120], abs=1)
    assert status["frequency_mhz"] == pytest.approx(59500, abs=20)


def noise(rows):
    return np.random.default_rng(1).choice([-32768, 32767], (rows, 8))


def test_micropython_agrees_with_the_heap_locked():
    frames = np.vstack([to_frames(HIDDEN_FAULT), noise(200)])
    events, tripped_frames = on_cpython(config_for(), frames)
    assert len(events) == 3 and tripped_frames
    assert on_micropython(config_for(), frames) == (events, tripped_frames)


@pytest.mark.parametrize(
    "settings",
    [
        {"slope1_percent": 5, "slope2_percent": 99, "restraint_factor": 1, "second_harmonic_percent": 100},
        {"slope1_percent": 200, "slope2_percent": 200, "restraint_factor": 0.45, "interference_pu": 30},
        {"characteristic": "alpha", "alpha_radius": 10, "unrestrained_pu": 0, "fifth_harmonic_percent": 100},
    ],
)
def test_full_scale_input_stays_within_32_bits(monkeypatch, settings):
    check_structs(monkeypatch)
    config = config_for(**settings)["differential"] | {"windings": [[8191, 8191, 3], [-8191, 4096, 12]]}
    element, verdicts = new_element(config), Verdicts()
    square = 32767 * np.sign(balanced(np.arange(64) / 32, angle=0.1)).astype(int).T
    same, opposed = (np.hstack([sign * square, square, square[:, :2]]) for sign in (1, -1))
    for frame in np.vstack([same, opposed, opposed // 100, noise(64)]).tolist():
        if protect(element, verdicts, checked(array("i", frame))):
            answer(element)
    assert max(phase.first.size for phase in element.phases) > 10000


def test_the_example(cli):
    status, out, _ = cli("replay", EXAMPLE.with_suffix(".cfg"), "--settings", EXAMPLE.with_suffix(".toml"), "--json")
    interference, internal_fault = json.loads(out)["events"]
    assert (status, interference["differential"]["cause"], interference["trips"]) == (0, "interference", [])
    (trip,) = internal_fault["trips"]
    assert trip["element"] == "87R" and 0.25 < trip["time_s"] < 0.25 + 3 / 60


@pytest.mark.parametrize("filter_", ["prony", "cosine"])
@pytest.mark.parametrize(("name", "cause"), [("inrush", "inrush"), ("short_circuit_out_zone", "through_fault")])
def test_a_vendors_records_do_not_trip(shared, cli, tmp_path, name, cause, filter_):
    settings = tmp_path / "settings.toml"
    nameplate = '[transformer]\npower_mva = 16\nvoltage_kv = [115, 11]\nvector_group = "Yd11"\n'
    settings.write_text(f'{nameplate}[differential]\nfilter = "{filter_}"\n')
    record = shared / "vendor" / "selkovevgeny+RelayLab" / f"transformer_{name}.cfg"
    (event,) = json.loads(cli("replay", record, "--settings", settings, "--json")[1])["events"]
    assert (event["trips"], event["differential"]["cause"]) == ([], cause)
