"""Voltage, frequency, negative sequence and broken conductor."""

import numpy as np
import pytest

from host_sim.errors import InputError
from host_sim.results.headline import headline
from tests.support.feeders import told
from tests.support.waveforms import BALANCED, N, configured, events_of, load, played, stages, to_frames, trips

VOLTAGE = {"voltage": {"under_percent": 80, "under_delay_s": 0.2, "over_percent": 115, "over_delay_s": 0.1}}
FREQUENCY = {"frequency": {"under_hz": 59, "over_hz": 61, "rate_hz_per_s": 1.5}}
UNBALANCE = {"negative_sequence": {"pickup_a": 100, "delay_s": 0.2}}


def only(events):
    """The one event's headline and operate times."""
    (event,) = events
    assert event["fault_type"] is None and event["location"] is None
    return headline(event), trips(event)


def test_a_swell_trips_after_the_delay():
    events = played((6, load(300)), (20, 1.17 * load(300)), **VOLTAGE)
    assert only(events) == ("Overvoltage", {"59": pytest.approx(0.1, abs=0.02)})


def test_a_sudden_sag_is_one_fault_behind_the_relay_which_undervoltage_trips_for():
    (event,) = played((6, load(300)), (20, 0.78 * load(300)), **VOLTAGE)
    assert (event["direction"], trips(event)) == ("reverse", {"27": pytest.approx(0.21, abs=0.02)})


def test_a_slow_one_is_no_fault():
    falling = [(1, share * load(300)) for share in np.linspace(1, 0.78, 40)]
    assert only(played(*falling, (20, 0.78 * load(300)), **VOLTAGE))[0] == "Undervoltage"


@pytest.mark.parametrize(("cycles", "share"), [(20, 0.82), (20, 1.13), (9, 0.5), (4, 1.3)])
def test_one_within_it_or_too_short_does_not(cycles, share):
    events = played((6, load(300)), (cycles, share * load(300)), (10, load(300)), **VOLTAGE)
    assert not any(event["trips"] for event in events)


def test_undervoltage_ignores_a_feeder_that_starts_dead_and_a_blown_fuse():
    assert played((30, 0 * load(300)), **VOLTAGE) == []
    assert played((6, load(300)), (30, load(300) * [0, 1, 1, 1, 1, 1]), **VOLTAGE) == []


def with_frequency(off_hz, jump_deg=0):
    """`off_hz` gives the departure from 60 Hz at each time from 0.3 s on."""
    config, scale = configured(**FREQUENCY)
    times_s = np.arange(90 * N) / scale.rate_hz - 0.3
    angle = 2 * np.pi * np.cumsum(60 + off_hz(times_s) * (times_s > 0)) / scale.rate_hz
    return events_of(config, to_frames(stages((90, load(300))), scale, angle + np.radians(jump_deg) * (times_s > 0)))


@pytest.mark.parametrize(
    ("off_hz", "name"),
    [
        (lambda t: -1.3 * np.minimum(t, 1), "81U"),
        (lambda t: 1.3 * np.minimum(t, 1), "81O"),
        (lambda t: -2 * np.minimum(t, 0.45), "81R"),
    ],
)
def test_a_frequency_or_its_rate_beyond_its_setting_trips(off_hz, name):
    assert list(only(with_frequency(off_hz))[1]) == [name]


@pytest.mark.parametrize("jump_deg", [3, -10, 40])
def test_a_jump_in_phase_is_no_change_of_frequency(jump_deg):
    assert not any(event["trips"] for event in with_frequency(lambda t: 0 * t, jump_deg))


@pytest.mark.parametrize(("amperes", "due"), [(95, []), (105, ["46"])])
def test_negative_sequence_overcurrent(amperes, due):
    events = played((6, load(600)), (20, load(600) + np.r_[0, 0, 0, amperes * BALANCED.conj()]), **UNBALANCE)
    assert [name for event in events for name in trips(event)] == due


@pytest.mark.parametrize("earthing", ["solid", "compensated"])
def test_a_broken_conductor_trips_46bc_and_is_not_told_as_a_pole_that_opened(earthing):
    element = {"broken_conductor": {"delay_s": 0.2}}
    found = told(earthing=earthing, broken_conductor={"poles": "B"}, settings=element)
    assert only(found["events"]) == ("Broken conductor or open pole", {"46BC": pytest.approx(0.2, abs=0.02)})
    assert [entry["text"] for entry in found["switching"]] == [
        "Pole B opened, or its conductor is broken: the record cannot tell which"
    ]


def test_the_breakers_contacts_tell_a_broken_conductor_from_its_own_open_pole():
    contacts = {"contacts": {"closed": ["52 A CLOSED", "52 B CLOSED", "52 C CLOSED"]}}
    opened = {"breaker": {"switching": [{"time_s": 0.1, "action": "open", "poles": "B"}]}}
    texts = [
        told(earthing="solid", settings=contacts, **change)["switching"][0]["text"]
        for change in ({"broken_conductor": {"poles": "B"}}, {"local": opened})
    ]
    assert "with the breaker closed: its conductor is broken" in texts[0] and texts[1] == "Pole B opened"


def test_a_break_with_load_before_it_is_no_fault():
    taps = {"taps": [{"position_km": 3, "load_mva": 2}]}
    found = told(
        earthing="solid", line=taps, broken_conductor={"poles": "C"}, settings={"earth_fault": {"pickup_a": 150}}
    )
    assert found["events"] == [] and [(e["kind"], e["poles"]) for e in found["switching"]] == [("broken", "C")]


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"frequency": {"under_hz": 49}}, "under_hz must be from 55.8 to 59.94 on a 60 Hz system"),
        ({"voltage": {}}, "give under_percent"),
        ({"earth_fault": {"pickup_a": 0.1}}, "pickup_a is beyond what its input measures"),
        ({"inputs": {"core_balance_ratio": [50, 1]}}, "has no effect without"),
        ({"reclose": {"three_pole_s": [1] * 5}}, "three_pole_s"),
    ],
)
def test_impossible_settings_are_refused(tables, cause):
    with pytest.raises(InputError, match=cause):
        configured(**tables)
