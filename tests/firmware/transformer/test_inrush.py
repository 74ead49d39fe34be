"""The default filter does not take inrush for interference, and so trips for a fault beneath it."""

import numpy as np
import pytest

from tests.support.transformer import (
    balanced,
    config_for,
    cycles,
    drawn_cts,
    drawn_inrush,
    events_of,
    first_trip,
    inrush,
    internal,
    on_high_side,
)

T = cycles(9)
ENERGISED = 1.2
COSINE = config_for(filter="cosine")
ONE_LIMB = on_high_side(inrush(T, ENERGISED, np.pi / 2, (-0.3, 0.15, 0.15), reactance=0.6))


@pytest.mark.parametrize("start", [ENERGISED, 2.5, 4.3])
@pytest.mark.parametrize(("kind", "size"), [("C", 3), ("BC", 2.5), ("ABC", 2), ("AB", 5)])
def test_a_fault_beneath_inrush_trips_within_a_cycle_of_the_cosine_filter(start, kind, size):
    for angle in 0, 2, 4:
        currents = ONE_LIMB + internal(T, start, size, kind=kind, angle=angle)
        plain = first_trip(currents, COSINE)
        assert start < (first_trip(currents) or np.inf) <= plain + 1


def test_drawn_inrush_does_not_trip():
    rng = np.random.default_rng(0)
    assert [first_trip(drawn_cts(rng, drawn_inrush(rng, T, ENERGISED))) for _ in range(20)] == [None] * 20


@pytest.mark.parametrize("hz", [25, 40, 54, 66, 80])
@pytest.mark.parametrize("onset", [0, 3.5])
def test_inrush_does_not_lift_the_guard_against_interference(hz, onset):
    currents = ONE_LIMB + on_high_side(balanced(T, 1.6, hz / 60)) * (T > onset)
    assert first_trip(currents) is None


def deeply_saturated(gap_deg, size):
    """A core that conducts for all but this angle of each cycle, and whose flux hardly decays."""
    wave = np.maximum(np.cos(np.radians(gap_deg / 2)) - np.cos(2 * np.pi * (T - ENERGISED)), 0) * (T > ENERGISED)
    return on_high_side(size * np.array([wave, -wave, 0 * wave]))


@pytest.mark.parametrize("gap_deg", [80, 104, 112])
@pytest.mark.parametrize("size", [0.6, 3])
def test_a_modern_cores_inrush_is_restrained_by_its_gaps(gap_deg, size):
    (event,) = events_of(deeply_saturated(gap_deg, size))
    found = event["differential"]
    assert (found["cause"], [entry for entry in event["log"] if entry[2] == "trip"]) == ("inrush", [])
    assert found["second"][0] < 0.15 * found["operate"][0]


def test_the_gaps_restrain_only_while_the_second_harmonic_does():
    assert first_trip(deeply_saturated(104, 3), config_for(second_harmonic_percent=0))
