"""Pairing the two ends' events, and the words that the answer comes with."""

from array import array
from dataclasses import replace

import pytest

from firmware.locate.locator import locate
from host_sim.errors import InputError
from host_sim.results.location import describe
from host_sim.rig.remote import End, relocate
from tests.support.exact_faults import LINE, SCALE, SOURCE, Grid, capture

GRID = Grid({"line": LINE, "remote_source": SOURCE})
FIRST, SECOND = ("AG", 0.3, 10), ("BC", 0.8, 2)


def end(faults, which, grid=GRID, sign=1):
    """A replay's events, given as {inception frame: fault}."""
    pairs = []
    for frame, fault in faults.items():
        waves = grid.waves(*fault, end=which)
        waves[3:] *= sign
        event = {"inception": frame, "fault_type": fault[0], "direction": "forward"}
        pairs.append((event | locate(capture(waves), fault[0], grid.config), capture(waves)))
    return End(pairs, {"locator": grid.config}, SCALE)


def described(local):
    return [describe(event, local.config) for event, _ in local.pairs]


def test_events_are_paired_across_any_clock_error():
    local = end({200: FIRST, 1800: SECOND}, 0)
    relocate(local, end({100: ("CG", 0.5, 1), 9000: FIRST, 10_601: SECOND}, 1), "far.cfg")
    places = [event["location"] for event in described(local)]
    assert [place["method"] for place in places] == ["two_ended"] * 2
    assert [place["distance_km"] for place in places] == pytest.approx([60, 160], abs=0.1)
    assert [place["fault_resistance_ohm"] for place in places] == pytest.approx([10, 2], abs=0.1)
    assert places[0]["advice"] == []


def test_a_later_fault_that_breaks_the_clocks_offset_stays_one_ended():
    local = end({200: FIRST, 1800: SECOND}, 0)
    relocate(local, end({9000: FIRST, 20_000: SECOND}, 1), "far.cfg")
    second = described(local)[1]
    assert second["location"]["method"] == "network"
    assert "does not show this fault" in second["warnings"][0]


@pytest.mark.parametrize(
    ("far", "reason"),
    [
        (lambda: end({}, 1), "it shows no fault"),
        (lambda: end({5: FIRST}, 0), "the local record again"),
        (lambda: end({5: SECOND}, 1), "type BC, and the local record one of type AG"),
        (lambda: end({5: FIRST}, 1, sign=-1), "wrong sign"),
        (lambda: replace(end({5: FIRST}, 1), scale=replace(SCALE, frequency_hz=60)), "60 Hz system"),
    ],
)
def test_another_fault_is_refused_with_the_reason(far, reason):
    with pytest.raises(InputError, match=f"^far.cfg: not the far end of the same fault: .*{reason}"):
        relocate(end({200: FIRST}, 0), far(), "far.cfg")


def test_the_answer_says_why_and_what_would_improve_it():
    bare = Grid({"line": {"length_miles": 200 / 1.609344, "z1_ohm": LINE["z1_ohm"], "z0_ohm": LINE["z0_ohm"]}})
    place = described(end({200: FIRST}, 0, bare))[0]["location"]
    assert place["low_miles"] < 60 / 1.609344 < place["high_miles"]
    assert "an assumed far source" in place["reason"]
    assert "zero-sequence" in place["reason"] and "Z0 to past faults" in " ".join(place["advice"])
    asked = [any(key in line for line in place["advice"]) for key in ("[remote_source]", "c1_nf_per_km", "--remote")]
    assert asked == [False, True, True]
    informed = described(end({200: FIRST}, 0))[0]["location"]
    assert "the far source's infeed" in informed["reason"]
    assert not any("[remote_source]" in line for line in informed["advice"])


def test_an_event_that_was_not_located():
    assert describe({"location": None, "estimates": {}, "warnings": ["not_mine"]}, {"locator": {}}) == {
        "location": None,
        "estimates": {},
        "resistance_estimates_ohm": {},
        "factors": {},
        "window_s": None,
        "warnings": [],
    }


def test_a_refusal_gives_the_measured_disagreement_and_its_causes():
    with pytest.raises(InputError, match=r"\d+% of .*another"):
        relocate(end({200: FIRST}, 0), end({5: ("AG", 0.9, 10)}, 1), "far.cfg")


def test_what_both_ends_settle_leaves_no_stale_warning():
    local = end({200: FIRST}, 0)
    local.pairs[0][0]["warnings"] += ["no_fit", "began_gradually"]
    relocate(local, end({5: FIRST}, 1), "far.cfg")
    assert local.pairs[0][0]["warnings"] == ["began_gradually"]


def test_a_through_fault_is_known_without_the_load_before_it():
    local, far = (end({200: ("AG", 1, 3)}, which) for which in (0, 1))
    far.pairs[0][1].channels[5][:128] = array("h", [0] * 128)  # a pole of the next line was open
    relocate(local, far, "far.cfg")
    assert local.pairs[0][0]["warnings"] == ["through_current"]
