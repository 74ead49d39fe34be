"""Lines as they are built: untransposed, with reactors and imperfect instruments; and what the range makes of them."""

import msgspec
import numpy as np
import pytest

from firmware.core.fixed import ONE
from firmware.locate.locator import locate
from firmware.locate.remote import Remote
from host_sim.errors import InputError
from host_sim.results.location import describe
from host_sim.settings import schema
from tests.support.exact_faults import LINE, MATRIX, SOURCE, TYPES, UNTRANSPOSED, Grid, capture

BUILT = {"line": UNTRANSPOSED | {"reactor_mvar": [15, 10]}, "remote_source": SOURCE}


def located(fault, true, stated=None, both=False, gains=(1, 1)):
    grid, config = Grid(true), Grid(stated or true).config
    near, far = (capture(grid.waves(*fault, end=end) * np.reshape(gains[end], (-1, 1))) for end in (0, 1))
    result = locate(near, fault[0], config, Remote(far, ONE, ONE, False) if both else None)
    described = describe(result | {"fault_type": fault[0]}, {"locator": config})
    place = described["location"]
    return place | {"warnings": described["warnings"], "width": place["high_pu"] - place["low_pu"]}


@pytest.mark.parametrize("both", [False, True])
@pytest.mark.parametrize("fault_type", TYPES)
def test_the_matrix_and_the_reactors_make_it_exact(fault_type, both):
    assert located((fault_type, 0.8, 5), BUILT, both=both)["distance_pu"] == pytest.approx(0.8, abs=1.5e-3)


def test_each_is_needed():
    without_matrix = BUILT | {"line": LINE | {"reactor_mvar": [15, 10]}}
    assert abs(located(("CA", 0.8, 5), BUILT, without_matrix)["distance_pu"] - 0.8) > 0.04
    assert abs(located(("AG", 0.8, 20), BUILT, BUILT | {"line": UNTRANSPOSED})["distance_pu"] - 0.8) > 0.005


@pytest.mark.parametrize("both", [False, True])
def test_sections_between_transpositions(both):
    thirds = [np.roll(MATRIX, turn, (0, 1)) / 3 for turn in range(3)]
    tables = BUILT | {"line": {"sections": [{"length_km": 200 / 3, "phase_ohm": z.tolist()} for z in thirds]}}
    for at_pu in 0.2, 0.5, 0.9:
        assert located(("CA", at_pu, 2), tables, both=both)["distance_pu"] == pytest.approx(at_pu, abs=1e-3)


def test_a_system_that_rotates_acb_has_its_matrix_turned_with_its_phases():
    order = [0, 2, 1]
    wired = UNTRANSPOSED | {"phase_ohm": np.array(MATRIX)[order][:, order].tolist()}
    stated = {"line": wired, "remote_source": SOURCE, "system": {"rotation": "ACB"}}
    true = {"line": UNTRANSPOSED, "remote_source": SOURCE}
    assert located(("CA", 0.8, 2), true, stated)["distance_pu"] == pytest.approx(0.8, abs=1e-3)


def test_known_instrument_errors_are_undone():
    gains = [1.03, 1, 1, 0.96, 1, 1, 1], [0.98, 1, 1, 1.04, 1, 1, 1]
    errors = {
        name: [[percent, 0], [0, 0], [0, 0]]
        for name, percent in (("vt", 3), ("ct", -4), ("remote_vt", -2), ("remote_ct", 4))
    }
    for both in False, True:
        found = located(("AG", 0.6, 2), BUILT, BUILT | {"instrument_errors": errors}, both, gains)
        assert found["distance_pu"] == pytest.approx(0.6, abs=1e-3)
    assert located(("AG", 0.6, 2), BUILT, gains=gains)["distance_pu"] > 0.63


def test_the_range_narrows_with_the_matrix_and_the_far_end():
    plain = BUILT | {"line": LINE}
    found = [located(("CA", 0.6, 2), BUILT, stated, both) for both in (False, True) for stated in (plain, BUILT)]
    assert all(place["low_pu"] < 0.6 < place["high_pu"] for place in found)
    widths = [place["width"] for place in found]
    assert widths[0] > max(widths[1:3]) and min(widths[1:3]) > widths[3] < 0.04


def test_the_range_widens_when_the_ends_disagree():
    skewed = 1, [1, 1.06, 1, 1, 1, 0.9, 1]
    agreed, disputed = (located(("AG", 0.4, 2), BUILT, both=True, gains=gains) for gains in ((1, 1), skewed))
    assert disputed["width"] > agreed["width"]
    assert disputed["low_pu"] < 0.4 < disputed["high_pu"]


@pytest.mark.parametrize(("share", "says"), [(0.85, "too low"), (1.2, "too high"), (0.97, None)])
def test_both_ends_say_when_the_stated_reactance_is_wrong(share, says):
    true = {"line": LINE, "remote_source": SOURCE}
    stated = true | {"line": LINE | {"z1_ohm": [6, 70 * share], "z0_ohm": [40, 210 * share]}}
    found = located(("BG", 0.4, 2), true, stated, both=True)
    assert found["distance_pu"] == pytest.approx(0.4, abs=5e-3)
    assert [f"reactance is {says}" in text and f"{abs(1 / share - 1):.0%}" in text for text in found["warnings"]] == [
        True
    ] * bool(says)


def test_an_untransposed_line_is_not_taken_for_a_wrong_reactance():
    assert located(("CA", 0.5, 2), BUILT, BUILT | {"line": LINE}, both=True)["warnings"] == []


@pytest.mark.parametrize("offset_cycles", [0.2, 0.3, 0.45, 1.5, 6])
@pytest.mark.parametrize("cycles", [1.5, 2.5, 5])
def test_a_clean_offset_is_not_taken_for_saturation(offset_cycles, cycles):
    grid = Grid({"line": LINE}, near=(0.5 + 6j, 1 + 8j))
    for fault_type in "AG", "BG", "CG", "BC", "ABC":
        waves = grid.waves(fault_type, 0.1, 0.2, cycles=cycles, offset_cycles=offset_cycles)
        assert "ct_saturation" not in locate(capture(waves), fault_type, grid.config)["warnings"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda line: line | {"z1_ohm": [6, 70]}, "give only one of z1_ohm and phase_ohm"),
        (lambda line: line | {"phase_ohm": MATRIX[:2]}, "phase_ohm"),
        (lambda line: line | {"phase_ohm": [MATRIX[0], MATRIX[2], MATRIX[2]]}, "must be symmetrical"),
        (lambda line: line | {"phase_ohm": (-np.array(MATRIX)).tolist()}, r"write each entry as \[R, X\]"),
        (lambda line: line | {"reactor_mvar": [-5, 5]}, "reactor_mvar"),
    ],
)
def test_impossible_data_are_refused(change, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        schema.convert({"line": change(UNTRANSPOSED)}, "line.toml", tmp_path)


def test_a_terminal_bank_with_line_side_vts_leaves_a_plain_line():
    bank = {"position_km": 200, "line_side_vts": True}
    config = Grid({"line": LINE, "series_capacitor": bank}).config
    assert config.pop("behind_bank") and config == Grid({"line": LINE}).config
    with pytest.raises(msgspec.ValidationError, match="at a terminal"):
        Grid({"line": LINE, "series_capacitor": bank | {"position_km": 90}})
