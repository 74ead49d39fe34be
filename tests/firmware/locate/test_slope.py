import cmath

import numpy as np
import pytest

from firmware.core.fixed import ONE, Complex
from firmware.locate.slope import compensate, fault_class, nearest_row, slope
from host_sim.errors import InputError
from host_sim.files import toml_file
from host_sim.settings.compile.slope import compile_slope
from host_sim.settings.scale import Scale
from host_sim.settings.slope import SlopeTable
from tests.support.micropython import evaluate

KNOTS_OHM = [1, 5, 10]
POSITIONS_PU = [k / 10 for k in range(1, 11)]
SCALE = Scale(60, volts_per_count=10, amps_per_count=2, voltage_kv=230, rated_a=1200)
LINE_OHM = 6 + 56j


def q24(values):
    return [round(value * ONE) for value in values]


def compensated(magnitude, fault_ohm, row):
    return compensate(*q24([magnitude, fault_ohm]), q24(KNOTS_OHM), q24(row)) / ONE


def test_the_published_example_ends_at_6_152357_volts():
    assert compensated(53.4919, 20, [6.8486, 21.0675, 35.8574]) == pytest.approx(6.152357, abs=1e-6)


@pytest.mark.parametrize("fault_ohm", [0, 1, 1.01])
def test_a_nearly_solid_fault_is_left_alone(fault_ohm):
    assert compensated(7.5, fault_ohm, [6.8486, 21.0675, 35.8574]) == 7.5


def test_the_steps_are_within_1e_5_of_floating_point():
    random = np.random.default_rng(0)
    for _ in range(200):
        fault_ohm, row = random.uniform(10.5, 100), random.uniform(100, 120, 3)
        value = magnitude = random.uniform(100, 120)
        for tabled, lower, upper in zip(row[::-1], [10, 5, 1], [fault_ohm, 10, 5], strict=True):
            value = tabled - (value - tabled) / (upper - lower) / upper
        assert compensated(magnitude, fault_ohm, row) == pytest.approx(value, abs=1e-5)


def test_the_row_is_the_place_whose_magnitudes_are_the_measured_ones():
    row, fraction = nearest_row(q24([0.5, 0.9, 1.3, 1.6]), q24([1.5, 1.05, 0.85, 0.7]))
    assert (row, fraction / ONE) == (1, pytest.approx(0.25, abs=1e-5))
    assert nearest_row(q24([0.5, 0.9]), q24([1.5, 1.1])) == (0, ONE)


def radial(position_pu, fault_ohm):
    """The rms voltage and current of a three-phase fault on an unloaded radial line."""
    current = 132e3 / (1 + 20j + position_pu * LINE_OHM + fault_ohm)
    return current * (position_pu * LINE_OHM + fault_ohm), current


def table(**changes):
    sizes = np.abs([[radial(position, ohm) for ohm in KNOTS_OHM] for position in POSITIONS_PU])
    part = {"voltage_v": sizes[..., 0].tolist(), "current_a": sizes[..., 1].tolist()}
    data = {"positions_pu": POSITIONS_PU, "resistances_ohm": KNOTS_OHM, "three_phase": part}
    return toml_file.convert(data | changes, SlopeTable, "table")


def arguments(position_pu, fault_ohm):
    voltage, current = radial(position_pu, fault_ohm)
    counts = voltage * 2**0.5 / 10, current * 2**0.5 / 2, LINE_OHM / 5
    voltage, current, line = (q24([z.real, z.imag]) for z in counts)
    return compile_slope(table(), SCALE), voltage, current, round(fault_ohm / 5 * ONE), line


def located(fault_type, position_pu, fault_ohm):
    compiled, voltage, current, resistance, line = arguments(position_pu, fault_ohm)
    return slope(compiled, fault_type, Complex(*voltage), Complex(*current), resistance, Complex(*line))


@pytest.mark.parametrize("position_pu", [0.35, 0.6, 0.95])
def test_the_magnitudes_become_those_of_a_one_ohm_fault_and_the_angle_stays(position_pu):
    angle = cmath.phase(position_pu * LINE_OHM + 8)
    expected = cmath.rect(abs(position_pu * LINE_OHM + 1), angle).imag / LINE_OHM.imag
    assert located("ABC", position_pu, 8) / ONE == pytest.approx(expected, abs=0.004)


def test_a_kind_of_fault_that_is_not_in_the_table_has_no_answer():
    assert [fault_class(name) for name in ("CG", "CA", "CAG")] == ["ground", "phase", "phase_ground"]
    assert located("AG", 0.5, 8) is None


def test_micropython_gives_the_same_integer():
    script = f"""
from firmware.core.fixed import Complex
from firmware.locate.slope import slope
table, voltage, current, resistance, line = {arguments(0.6, 20)!r}
print(slope(table, "ABC", Complex(*voltage), Complex(*current), resistance, Complex(*line)))
"""
    assert evaluate(script) == located("ABC", 0.6, 20)


@pytest.mark.parametrize(("ohms", "cause"), [([1, 10, 5], "must rise"), ([1, 5], "a number for each resistance")])
def test_a_malformed_table_is_refused(ohms, cause):
    with pytest.raises(InputError, match=cause):
        table(resistances_ohm=ohms)
