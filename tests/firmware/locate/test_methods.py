"""Each method on exact phasors, for every fault type that it covers."""

import cmath
import math

import numpy as np
import pytest

from firmware.core.fixed import ONE, Complex
from firmware.locate import classic, corrections
from firmware.locate.differential_equation import differential_equation
from firmware.locate.loop import Loop
from firmware.locate.network import Network
from firmware.locate.published import by_length, resistance_from_decay
from firmware.locate.series import series_compensated
from firmware.locate.two_ended import two_ended
from tests.support.exact_faults import LINE, SCALE, SHORT_LINE, SOURCE, TYPES, Grid, capture, fixed

every_type = pytest.mark.parametrize("fault_type", TYPES)
PARALLEL = {"parallel_line": {"z0m_ohm": [30, 110]}}
CABLE = {"length_km": 25, "z1_ohm": [0.8, 4], "z0_ohm": [4, 2.5], "c1_nf_per_km": 190, "cable": True}
LIMITLESS = 1e9


def lumped(grid, fault_type, at_pu, ohm):
    """The faulted loop's voltage and current, the change in its current, and the terminal they came from."""
    terminal, loop = grid.terminals(fault_type, at_pu, ohm)[0], Loop(fault_type)
    current = classic.loop_current(loop, terminal.during, *impedances(grid))
    return loop.across(terminal.during.voltage), current, loop.across(terminal.change.current), terminal


def impedances(grid):
    return Complex(*grid.config["z1"]), Complex(*grid.config["z0"])


def assert_exact(answer, at_pu, ohm):
    assert answer.distance / ONE == pytest.approx(at_pu, abs=2e-4)
    assert answer.resistance / ONE * SCALE.ohms_per_count == pytest.approx(ohm, rel=0.003, abs=0.02)
    assert answer.low < at_pu * ONE < answer.high
    assert answer.other is None


@every_type
def test_reactance_is_exact_on_a_solid_fault(fault_type):
    grid = Grid({"line": SHORT_LINE})
    voltage, current, _, _ = lumped(grid, fault_type, 0.7, 1e-4)
    assert classic.reactance(voltage, current, impedances(grid)[0]) / ONE == pytest.approx(0.7, abs=1e-4)


@every_type
def test_takagi_is_exact_on_a_homogeneous_system_where_reactance_is_not(fault_type):
    z1, z0 = complex(*LINE["z1_ohm"]), complex(*LINE["z0_ohm"])
    grid = Grid({"line": SHORT_LINE}, near=(0.3 * z1, 0.2 * z0), far=(0.5 * z1, 0.6 * z0))
    voltage, current, change, _ = lumped(grid, fault_type, 0.7, 20)
    assert classic.takagi(voltage, current, impedances(grid)[0], change) / ONE == pytest.approx(0.7, abs=1e-4)
    assert abs(classic.reactance(voltage, current, impedances(grid)[0]) / ONE - 0.7) > 0.01


@pytest.mark.parametrize("fault_type", TYPES[:3])
def test_modified_takagi_turns_its_reference_the_right_way(fault_type):
    grid = Grid({"line": SHORT_LINE, "remote_source": SOURCE | {"z0_ohm": [30, 50]}})
    voltage, current, _, terminal = lumped(grid, fault_type, 0.6, 20)
    first, turned = (
        classic.modified_takagi(voltage, current, *impedances(grid), terminal.during, far) / ONE - 0.6
        for far in (None, Complex(*grid.config["source_zero"]))
    )
    assert abs(first) > 0.02
    assert abs(turned) < abs(first) / 10


@every_type
def test_modal_is_exact_where_no_voltage_stands_along_the_other_circuit(fault_type):
    z1, z0 = (complex(*LINE[key]) for key in ("z1_ohm", "z0_ohm"))
    mutual = complex(*PARALLEL["parallel_line"]["z0m_ohm"])
    # The local end sees the line with the other circuit reduced out: that is a single circuit with a smaller Z0.
    reduced = z0 - mutual**2 / z0
    line = SHORT_LINE | {"z0_ohm": [reduced.real, reduced.imag]}
    grid = Grid({"line": line}, near=(0.3 * z1, 0.2 * reduced), far=(0.5 * z1, 0.6 * reduced))
    terminal = grid.terminals(fault_type, 0.4, 15)[0]
    z1, z0, mutual = (fixed(z / SCALE.ohms_per_count) for z in (z1, z0, mutual))
    found = classic.modal(Loop(fault_type), terminal.during, terminal.change, z1, classic.kron(z0, mutual))
    assert found / ONE == pytest.approx(0.4, abs=1e-4)


@every_type
def test_differential_equation_is_exact_on_a_solid_fault(fault_type):
    grid = Grid({"line": SHORT_LINE})
    channels = capture(grid.waves(fault_type, 0.55, 1e-4, offset_cycles=0)).channels
    found = differential_equation(channels, 130, 194, Loop(fault_type), *impedances(grid))
    assert found / ONE == pytest.approx(0.55, abs=5e-4)


def series_circuit(ohm, henry_ohm):
    """Phase A of a resistance and an inductance, switched onto a sinusoid at row 0 with a large offset."""
    rows = np.arange(128)
    angle = 2 * np.pi * rows / 32 - 1.4
    steady = (9000 / complex(ohm, henry_ohm) * np.exp(1j * angle)).real
    waves = np.zeros((7, 128))
    waves[0], waves[3] = 9000 * np.cos(angle), steady - steady[0] * np.exp(-ohm / henry_ohm * 2 * np.pi * rows / 32)
    return capture(waves, inception=0)


def test_differential_equation_is_not_misled_by_an_offset():
    z = fixed(0.2 + 2j)
    found = differential_equation(series_circuit(0.1, 1).channels, 0, 33, Loop("AG"), z, z)
    assert found / ONE == pytest.approx(0.5, abs=1e-3)


@pytest.mark.parametrize("ohm", [0.02, 0.2, 0.6])
def test_resistance_from_the_decay_of_a_fault_at_the_far_end(ohm):
    found = resistance_from_decay(series_circuit(0.1 + ohm, 1), Loop("AG"), 2, 128, 9000 * ONE, fixed(0.1 + 1j))
    assert found / ONE == pytest.approx(ohm, abs=0.005)


@every_type
def test_delta_r_is_the_ratio_of_the_apparent_resistances(fault_type):
    grid = Grid({"line": LINE})
    terminal, phase = grid.terminals(fault_type, 0.75, 20)[0], Loop(fault_type).phases[0]
    before, during = grid.solve()[0], grid.solve(fault_type, 0.75, 20)[0]
    pairs = [part[phase] for state in (terminal.during, terminal.before) for part in (state.voltage, state.current)]
    expected = (during[phase] / during[3 + phase]).real / (before[phase] / before[3 + phase]).real
    assert corrections.delta_r(*pairs) / ONE == pytest.approx(expected, abs=1e-5)
    assert corrections.delta_r(*pairs[:3], fixed(1j)) is None
    jump = cmath.phase(during[3 + phase] / before[3 + phase]) % (2 * math.pi)
    assert corrections.phase_jump(pairs[1], pairs[3]) / ONE == pytest.approx(jump, abs=1e-5)


def test_the_three_forms_of_delta_r():
    config, d = Grid({"line": LINE}).config, round(0.9595 * ONE)
    assert corrections.by_delta_r(d, round(0.3483 * ONE), config["delta_r"]) / ONE == pytest.approx(0.8431, abs=1e-4)
    assert corrections.by_delta_r(d, -ONE, config["delta_r"]) / ONE == pytest.approx(0.9595 * 0.85, abs=1e-6)
    limited = corrections.by_delta_r_with_limiter(d, ONE // 2, config["delta_r_limiter"])
    assert limited / ONE == pytest.approx(0.9595 - 0.015 * math.exp(0.5), abs=1e-6)


@pytest.mark.parametrize(
    ("key", "a", "b", "jump"), [("jump_import", 8.2841e-6, 5.401, 1.9), ("jump_export", -1.162e-18, 6.874, 5.8)]
)
def test_phase_jump_has_the_published_constants_and_is_bounded(key, a, b, jump):
    config = Grid({"line": {"length_km": 20, "z1_ohm": [5.208, 5.208 * 1.53], "z0_ohm": [10, 29]}}).config
    found, exploded = (
        corrections.by_phase_jump(ONE, round(angle * ONE), config[key], config["jump_limit"]) / ONE
        for angle in (jump, 6.28)
    )
    assert 1 - found == pytest.approx(a * math.exp(b * jump), rel=0.002)
    assert exploded == 1 - math.copysign(0.5, a)


def test_a_share_of_the_reactance_becomes_a_share_of_the_length():
    config = Grid({"line": {"sections": [LINE, CABLE]}}).config
    for ohm, km in (35, 100), (72, 212.5), (78, 250):
        assert by_length(round(ohm / 74 * ONE), config) / ONE == pytest.approx(km / 225, abs=1e-4)


NETWORKS = {
    "two sources": Grid({"line": LINE, "remote_source": SOURCE}),
    "no far Z0": Grid({"line": LINE, "remote_source": {"z1_ohm": SOURCE["z1_ohm"]}}, far_emf=cmath.rect(1, 0.2)),
    "radial": Grid({"line": LINE | {"radial": True}}, far=(500 + 200j, LIMITLESS), far_emf=0),
    "double circuit": Grid({"line": LINE, "remote_source": SOURCE} | PARALLEL),
    "overhead and cable": Grid(
        {"line": {"sections": [LINE, CABLE, LINE | {"length_km": 150}]}, "remote_source": SOURCE}
    ),
    "off nominal": Grid({"line": LINE, "remote_source": SOURCE}, speed=1.04),
}


@every_type
@pytest.mark.parametrize("name", NETWORKS)
def test_network_and_two_ended_are_exact(name, fault_type):
    grid, loop = NETWORKS[name], Loop(fault_type)
    for at_pu, ohm in (0.03, 0.01), (0.56, 12), (0.93, 4):
        near, far = grid.terminals(fault_type, at_pu, ohm)
        assert_exact(Network(near, loop, grid.config).locate(), at_pu, ohm)
        assert_exact(two_ended(near, far, loop, grid.config).answer, at_pu, ohm)


@pytest.mark.parametrize("fault_type", TYPES[:3])
def test_network_infers_an_unmeasured_parallel_current(fault_type):
    grid = Grid({"line": SHORT_LINE, "remote_source": SOURCE} | PARALLEL)
    terminal = grid.terminals(fault_type, 0.8, 6)[0]
    answer = Network(terminal, Loop(fault_type), grid.config | {"has_parallel": False}).locate()
    assert_exact(answer, 0.8, 6)
    assert answer.limit == "mutual"


@every_type
@pytest.mark.parametrize("circuits", [{}, PARALLEL], ids=["single", "double"])
@pytest.mark.parametrize("bank_km", [0, 80, 200])
def test_series_compensated_is_exact_with_the_bank_anywhere(bank_km, circuits, fault_type):
    grid = Grid({"line": LINE, "series_capacitor": {"position_km": bank_km}} | circuits)
    for at_pu, ohm in (0.1, 0.5), (0.36, 20), (0.45, 3), (0.9, 10):
        verdict = series_compensated(*grid.terminals(fault_type, at_pu, ohm), Loop(fault_type), grid.config, True)
        assert_exact(verdict.answer, at_pu, ohm)
