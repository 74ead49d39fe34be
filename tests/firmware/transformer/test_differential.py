"""What the differential element trips for, how fast, and what it rides through."""

import numpy as np
import pytest

from tests.support.transformer import (
    SPECTRA,
    TURN,
    balanced,
    config_for,
    cycles,
    events_of,
    fault,
    first_trip,
    inrush,
    internal,
    on_high_side,
    saturated,
    spectrum,
    through,
    to_high_side,
)

T = cycles(10)
LOAD = through(balanced(T))
START = 4.3
ANGLES = np.linspace(0, TURN, 8, endpoint=False)
OFF_NOMINAL_HZ = [5, 10, 15, 20, 30, 35, 45, 50, 55, 65, 70, 80, 95, 110, 130, 165, 215, 290, 310, 395, 450, 610]


def delay(currents, config=None):
    return (first_trip(currents, config) or np.inf) - START


def operates(first, second, **settings):
    """Whether steady currents trip. They move there slowly from a balance, with no transient."""
    sizes = np.interp(T, [3, 6], [-second, first]), second
    currents = np.array([balanced(T, abs(x), angle=np.angle(x)) for x in sizes])
    return first_trip(currents, config_for({"vector_group": "Yy0"}, through_fault_pu=0, **settings)) is not None


@pytest.mark.parametrize("filter_", ["prony", "cosine"])
def test_the_papers_internal_fault_trips(filter_):
    size = 13.8**2 / 50 / 5  # through 5 ohm from each of two phases to ground
    assert 0 < delay(LOAD + internal(T, START, size, kind="ABG", tau=0.05), config_for(filter=filter_)) <= 1.5


@pytest.mark.parametrize("filter_", ["prony", "cosine"])
@pytest.mark.parametrize(("size", "knee", "remanence"), [(10, 25, 0), (10, 8, 0), (12, 5, 0.6), (18, 12, -0.6)])
def test_a_through_fault_with_a_saturating_ct_does_not_trip(filter_, size, knee, remanence):
    for angle in ANGLES[::3]:
        currents = LOAD + through(fault(T, 3, size, angle=angle, tau=3) * (T < 8))
        currents[1, :1] = saturated(currents[1, :1], knee, remanence)
        assert first_trip(currents, config_for(filter=filter_)) is None


def test_it_is_the_through_fault_detector_that_withstands_deep_saturation():
    currents = LOAD + through(fault(T, 3, 18, tau=3))
    currents[1] = saturated(currents[1], 8)
    assert first_trip(currents) is None
    assert first_trip(currents, config_for(through_fault_pu=0)) is not None


def test_a_through_fault_that_moves_inside_trips():
    assert 0 < delay(LOAD + through(fault(T, 2, 6)) + internal(T, START, 8, kind="BCG", tau=1)) <= 3


@pytest.mark.parametrize("case", SPECTRA)
@pytest.mark.parametrize("onset", [0, 3.2])
def test_the_five_spectra_do_not_trip(case, onset):
    for angle in 0, 0.3, 0.7:
        assert first_trip(LOAD + spectrum(T, case, angle) * (T >= onset)) is None


@pytest.mark.parametrize("case", SPECTRA)
def test_the_cosine_filter_alone_trips_falsely_on_the_first_and_fifth(case):
    """Alone, as in the thesis. Harmonic blocking happens to mistake the first spectrum for inrush."""
    config = config_for(filter="cosine", second_harmonic_percent=0, fifth_harmonic_percent=0)
    assert (first_trip(LOAD + spectrum(T, case), config) is not None) == (case in (1, 5))


@pytest.mark.parametrize("case", SPECTRA)
@pytest.mark.parametrize("onset", [0, 2, START])
def test_a_fault_beneath_each_spectrum_trips_within_three_cycles(case, onset):
    for angle, kind in zip(ANGLES[::3], ("AG", "BC", "ABC"), strict=True):
        interference = spectrum(T, case, angle) * (T >= onset)
        assert 0 < delay(LOAD + interference + internal(T, START, 2, kind=kind, angle=angle)) <= 3


@pytest.mark.parametrize("hz", OFF_NOMINAL_HZ)
def test_any_frequency_is_ridden_through_and_hides_no_fault(hz):
    tone = on_high_side(balanced(T, 1.6, hz / 60, hz))
    assert first_trip(LOAD + tone * (T > 3)) is None
    assert first_trip(LOAD + tone * [[1], [0], [0]]) is None
    assert 0 < delay(LOAD + tone + internal(T, START, 2, angle=hz)) <= 3


@pytest.mark.parametrize("size", [1.2, 4, 20])
@pytest.mark.parametrize("frequency", [0.97, 1, 1.03])
def test_a_clean_fault_trips_within_a_cycle_and_a_half(size, frequency):
    load = through(balanced(T, frequency=frequency))
    for angle, kind, tau in zip(ANGLES, ["ABC", "AB", "CA", "BCG"] * 2, [0.5, 2, 8, 4] * 2, strict=True):
        assert 0 < delay(load + internal(T, START, size, kind=kind, angle=angle, tau=tau, frequency=frequency)) <= 1.5


@pytest.mark.parametrize(("size", "knee"), [(6, 8), (10, 8), (20, 10)])
def test_a_fault_that_saturates_its_cts_trips_as_fast(size, knee):
    for angle in ANGLES[:4]:
        currents = LOAD + internal(T, START, size, angle=angle)
        currents[0] = saturated(currents[0], knee)
        assert 0 < delay(currents) <= 1.5


@pytest.mark.parametrize("angle", ANGLES)
def test_inrush_does_not_trip_but_closing_onto_a_fault_does(angle):
    for limbs in inrush(T, START, angle, reactance=0.2), inrush(T, START, angle, (0, 0, 0)):
        assert first_trip(on_high_side(limbs)) is None
        assert first_trip(on_high_side(to_high_side(limbs)) + LOAD) is None
        assert first_trip(on_high_side(saturated(limbs, 8))) is None
    faulted = on_high_side(inrush(T, START, angle, reactance=0.5)) + internal(T, START, 6, kind="BC", angle=angle)
    assert 0 < delay(faulted) <= 1.5


@pytest.mark.parametrize(("harmonic", "setting"), [(2, 15), (5, 35)])
def test_a_harmonic_blocks_above_its_setting(harmonic, setting):
    def current(percent):
        return on_high_side(balanced(T, 1) + balanced(T, percent / 100, harmonic, 1)) * (T > 2)

    assert first_trip(current(1.15 * setting), corner=100) is None
    assert first_trip(current(0.8 * setting), corner=100) is not None
    assert first_trip(current(60), config_for(second_harmonic_percent=0, fifth_harmonic_percent=0)) is not None


def test_the_unrestrained_stage_ignores_harmonics():
    def tripped(size, **settings):
        current = on_high_side(balanced(T, size) + balanced(T, size / 3, 2)) * np.minimum(T / 3, 1)
        events = events_of(current, config_for(**settings))
        return {name for event in events for _, name, change in event["log"] if change == "trip"}

    assert (tripped(7.7), tripped(8.3), tripped(12, unrestrained_pu=0)) == (set(), {"87U", "TRIP"}, set())


@pytest.mark.parametrize(
    ("restraint", "second", "first"),
    [
        ("sum", 0, 0.25),
        ("sum", -1.2, 1.2 * 1.125 / 0.875),
        ("sum", -5, (5 * 1.3 - 0.7) / 0.7),
        ("difference", -5, (5 * 1.3 - 0.7) / 0.7),
        ("maximum", -1.2, 1.2 / 0.75),
        ("maximum", -3, (3 - 0.7) / 0.4),
    ],
)
def test_the_dual_slope_is_where_it_is_set(restraint, second, first):
    settings = {"restraint": restraint, "filter": "cosine"}
    assert not operates(0.96 * first, second, **settings)
    assert operates(1.04 * first, second, **settings)


def test_the_difference_restrains_least_when_both_sides_feed():
    settings = {"slope1_percent": 95, "slope2_percent": 95, "restraint_factor": 1}
    assert not operates(1, 1j, restraint="sum", **settings)
    assert operates(1, 1j, restraint="difference", **settings)


@pytest.mark.parametrize(
    ("radius", "degrees", "outside"),
    [
        (1.9, 0, False),
        (2.1, 0, True),
        (0.53, 0, False),
        (0.47, 0, True),
        (1, 42, False),
        (1, 48, True),
        (1.5, -48, True),
    ],
)
def test_the_alpha_plane_is_where_it_is_set(radius, degrees, outside):
    assert operates(2, -2 * radius * np.exp(1j * np.radians(degrees)), characteristic="alpha") == outside


def test_the_alpha_plane_rides_through_interference_too():
    config = config_for(characteristic="alpha")
    assert first_trip(LOAD + spectrum(T, 5), config) is None
    assert 0 < delay(LOAD + spectrum(T, 5) + internal(T, START, 4), config) <= 3


def test_a_late_background_only_delays_a_trip_beneath_interference():
    hidden = LOAD + spectrum(T, 1) + internal(T, START, 1.5)
    assert first_trip(hidden, frames_late=0) == first_trip(hidden, frames_late=7) <= first_trip(hidden, frames_late=25)
    assert first_trip(hidden, frames_late=40) is None
    clean = LOAD + internal(T, START, 1.5)
    assert first_trip(clean, frames_late=0) == first_trip(clean, frames_late=1000) is not None
    for frames_late in 20, 31, 60, 1000:
        assert first_trip(LOAD + spectrum(T, 5), frames_late=frames_late) is None
