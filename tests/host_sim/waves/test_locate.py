"""Travelling waves on a simulated line of 120 km, which a wave crosses in 405 us."""

from datetime import timedelta

import numpy as np
import pytest

import microrelay
from tests.support.travelling import BARE, LINE, ordinary, waves

MIXED = {"line": {"sections": [{"length_km": 100}, {"length_km": 20, "cable": True}]}}


def holds(place, km, width_km=2.5):
    return place.low_km <= km <= place.high_km <= place.low_km + width_km


def candidates(result):
    return [place["distance_km"] for place in result.to_dict()["candidates"]]


def about(*km):
    return [pytest.approx(one, abs=0.6) for one in km]


def as_real(record):
    """As a real recorder leaves it: high-passed, ringing at 200 kHz, clipped and in no known unit."""
    time_us = np.arange(120)
    response = np.exp(-time_us / 20) * (1 + 2 * np.sin(0.4 * np.pi * time_us))
    for channel in record.analog:
        steps = np.diff(channel.values, prepend=channel.values[0])
        channel.values, channel.unit = np.clip(np.convolve(steps, response)[: len(steps)], -700, 700), "PU"
    record.analog = record.analog[3:]
    return record


@pytest.mark.parametrize(("kind", "km"), [("AG", 36), ("BC", 6), ("ABC", 111.6)])
@pytest.mark.parametrize("recorder", [lambda record: record, as_real], ids=["ideal", "ringing"])
def test_both_ends_place_a_fault_within_a_span(kind, km, recorder):
    near, far = map(recorder, waves(type=kind, position_pu=km / 120))
    result = microrelay.waves(near, BARE, remote=far)
    assert (result.verdict, result.location.status, result.warnings) == ("both_ends", "on_line", [])
    assert abs(result.location.distance_km - km) < 0.25 and holds(result.location, km)


def test_stamps_count_to_the_nanosecond_and_cable_delays_are_taken_off():
    near, far = waves()
    plain = microrelay.waves(near, BARE, remote=far).location.distance_km
    far.start_rest_s = 0.9e-6
    assert microrelay.waves(near, BARE, remote=far).location.distance_km == pytest.approx(plain - 0.133, abs=0.002)
    delayed = BARE | {"waves": {"cable_delay_us": [0.2, 1.1]}}
    assert microrelay.waves(near, delayed, remote=far).location.distance_km == pytest.approx(plain, abs=0.002)


def test_a_blunt_front_or_a_poor_clock_widens_the_range():
    near, far = waves()
    assert not holds(microrelay.waves(near, BARE | {"waves": {"clock_error_us": 20}}, remote=far).location, 36, 5)
    for channel in far.analog:
        channel.values = np.convolve(np.pad(channel.values, (29, 0), "edge"), np.hanning(30) / 14.5, "valid")
    place = microrelay.waves(near, BARE, remote=far).location
    assert holds(place, 36, 6) and not holds(place, 36, 3)


@pytest.mark.parametrize(("seconds", "warnings"), [(3 * 3600, 0), (-18, 1)], ids=["time zone", "GPS time"])
def test_whole_seconds_between_the_clocks_do_not_matter(seconds, warnings):
    near, far = waves()
    far.start += timedelta(seconds=seconds)
    result = microrelay.waves(near, BARE, remote=far)
    assert holds(result.location, 36) and len(result.warnings) == warnings


@pytest.mark.parametrize("km", [36, 108])
def test_a_cable_has_its_own_speed_and_a_known_one_narrows_the_range(km):
    near, far = waves(True, position_pu=km / 120)
    assert holds(microrelay.waves(near, MIXED, remote=far).location, km, 6)
    stated = {"line": {"sections": [{"length_km": 100}, {"length_km": 20, "cable": True, "wave_speed_pu": 0.52}]}}
    for settings in stated, MIXED | {"waves": {"travel_time_us": 465.5}}:
        assert holds(microrelay.waves(near, settings, remote=far).location, km, 1.8)


@pytest.mark.parametrize("recorder", [lambda record: record, as_real], ids=["ideal", "ringing"])
def test_one_end_gives_the_place_and_its_mirror_image_and_the_phasors_choose(recorder):
    fault = {"type": "ABC", "position_pu": 0.93}
    near = recorder(waves(**fault)[0])
    alone = microrelay.waves(near, BARE)
    assert (alone.location.status, candidates(alone)) == ("two_roots", about(111.6, 8.4))
    assert alone.location.low_km < 8.4 and alone.location.high_km > 111.6
    chosen = microrelay.waves(near, LINE, ordinary=ordinary(**fault)).location
    assert (chosen.method, chosen.status) == ("wave_reflections", "on_line") and holds(chosen, 111.6, 4)


@pytest.mark.parametrize("error_us", [70, 250_000, None], ids=["less than a crossing", "more", "no date"])
def test_a_wrong_clock_is_noticed_and_the_reflections_answer(error_us):
    near, far = waves()
    far.start = error_us and far.start + timedelta(microseconds=error_us)
    result = microrelay.waves(near, BARE, remote=far)
    assert result.verdict == "reflections" and candidates(result)[:1] == about(36)
    assert result.location.low_km < 36 and result.location.high_km > 84
    assert any("clock" in text for text in result.warnings) and bool(result.doubts) == (error_us == 70)


def test_a_far_record_of_another_fault_does_not_move_this_one():
    near, far = as_real(waves(type="ABC", position_pu=0.93)[0]), waves()[1]
    far.start += timedelta(days=3, seconds=0.3)
    result = microrelay.waves(near, BARE, remote=far)
    assert candidates(result)[:1] == about(111.6) and "different faults" in result.warnings[0]


@pytest.mark.parametrize(
    ("where", "verdicts"),
    [("local_bus", ["this_end", "either_end", "behind"]), ("remote_bus", ["far_end", "either_end", "far_end"])],
)
def test_a_wave_from_outside_is_not_placed(where, verdicts):
    near, far = waves(where=where)
    results = [
        microrelay.waves(near, LINE, **more) for more in ({"remote": far}, {}, {"ordinary": ordinary(where=where)})
    ]
    assert [(result.verdict, result.location) for result in results] == [(verdict, None) for verdict in verdicts]


def test_the_phasors_tell_a_fault_in_the_first_span_from_one_behind_it():
    near, far = waves(position_pu=0.003)
    assert microrelay.waves(near, BARE, remote=far).location is None
    assert holds(microrelay.waves(near, LINE, remote=far, ordinary=ordinary(position_pu=0.003)).location, 0.36)


def test_a_fault_at_a_voltage_zero_falls_back_on_the_phasors():
    near, far = waves(angle_deg=0)
    alone = microrelay.waves(near, BARE, remote=far)
    assert (alone.verdict, alone.location) == ("weak", None) and "--with" in repr(alone)
    place = microrelay.waves(near, LINE, remote=far, ordinary=ordinary(angle_deg=0)).location
    assert place.method == "network" and holds(place, 36, 15) and "phasors' answer" in place.reason


def test_a_small_front_is_found_in_noise_and_past_a_spike_and_a_missing_sample():
    near, far = waves(resistance_ohm=3000)
    near.analog[3].values[500] += 25
    near.analog[4].values[900] = np.nan
    assert holds(microrelay.waves(near, BARE, remote=far).location, 36)


def test_an_end_with_no_front_is_left_out():
    near, far = waves()
    for channel in near.analog:
        channel.values[:] = 0
    result = microrelay.waves(near, BARE, remote=far)
    assert candidates(result)[:2] == about(36, 84) and "this end's record has no clear front" in result.warnings[0]


@pytest.mark.parametrize("has_far_end", [True, False])
def test_when_the_waves_and_the_phasors_disagree_both_are_shown(has_far_end):
    near, far = waves(type="ABC", position_pu=0.93)
    result = microrelay.waves(near, LINE, remote=far if has_far_end else None, ordinary=ordinary(position_pu=0.6))
    assert "the waves give 111." in result.doubts[0] and "the phasors give 72" in result.doubts[0]
    assert result.location.status == ("on_line" if has_far_end else "two_roots")


def test_waves_from_a_parallel_line_are_not_placed_when_the_phasors_look_back():
    near, far = waves()
    result = microrelay.waves(near, LINE, remote=far, ordinary=ordinary(where="local_bus"))
    assert result.location is None and "the waves alone give 36.0 km" in result.doubts[0]


def test_a_round_trip_with_no_other_reflection_does_not_overrule_the_phasors():
    place = microrelay.waves(waves(where="remote_bus")[0], LINE, ordinary=ordinary()).location
    assert place.low_km < 36 < place.high_km
