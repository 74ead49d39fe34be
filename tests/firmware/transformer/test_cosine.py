"""Winding compensation and the cosine filter, against floating point."""

import numpy as np
import pytest

from firmware.core.trip import Verdicts
from firmware.transformer.differential import new_element, protect
from firmware.transformer.windings import PU
from tests.support.transformer import TURN, balanced, config_for, cycles, on_high_side, through, to_frames

T = cycles(2)
GROUPS = [f"{kind}{clock}" for kind in ("YNyn", "Dd", "Dzn", "YNa") for clock in range(0, 12, 2)]
GROUPS += [f"{kind}{clock}" for kind in ("Dyn", "YNd", "Yzn") for clock in range(1, 12, 2)]


def measured(currents, quantity, **nameplate):
    element, verdicts = new_element(config_for(nameplate)["differential"]), Verdicts()
    for frame in to_frames(currents, noise=0, corner=1e6).tolist():
        protect(element, verdicts, frame)
    return np.array([getattr(phase, quantity).size for phase in element.phases]) / PU


def test_magnitudes_are_within_1_5_percent():
    rng = np.random.default_rng(1)
    for _ in range(40):
        first, second, angle, lead = rng.uniform(0.5, 20), rng.uniform(0.5, 20), *rng.uniform(0, TURN, 2)
        currents = np.array([balanced(T, first, angle=angle), balanced(T, second, angle=angle + lead)])
        other = second * np.exp(1j * lead)
        for quantity, size in (
            ("first", first),
            ("other", second),
            ("operate", first + other),
            ("through", first - other),
        ):
            assert measured(currents, quantity, vector_group="Yy0") == pytest.approx(abs(size), rel=0.015, abs=0.01)


@pytest.mark.parametrize(("harmonic", "quantity"), [(1, "operate"), (2, "second"), (5, "fifth")])
def test_each_filter_passes_its_harmonic_alone(harmonic, quantity):
    others = sum(balanced(T, 1, order, order) for order in range(1, 9) if order != harmonic) + balanced(0, 3) * (1 + T)
    assert measured(on_high_side(others), quantity).max() < 0.01
    assert measured(on_high_side(others + balanced(T, 2, harmonic)), quantity) == pytest.approx(2, rel=0.015)


@pytest.mark.parametrize("group", GROUPS)
@pytest.mark.parametrize("step_up", [False, True])
def test_any_through_current_cancels_in_every_vector_group(group, step_up):
    """The low side's positive sequence lags and its negative sequence leads, which is all that ACB rotation has."""
    lag = TURN * int(group.lstrip("YNDyndza")) / 12
    high = balanced(T, 5) + balanced(-T, 3, angle=1) + np.cos(TURN * T)
    low = -balanced(T, 5, angle=-lag) - balanced(-T, 3, angle=1 - lag) + 2 * np.sin(TURN * T)
    currents, voltage_kv = ([low, high], [13.8, 115]) if step_up else ([high, low], [115, 13.8])
    assert measured(np.array(currents), "operate", vector_group=group, voltage_kv=voltage_kv).max() < 0.01


def test_the_wrong_vector_group_does_not_cancel():
    assert measured(through(balanced(T)), "operate").max() < 0.01
    assert measured(through(balanced(T)), "operate", vector_group="Dyn11") == pytest.approx(1, rel=0.015)
