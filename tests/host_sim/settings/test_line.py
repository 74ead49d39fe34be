import cmath
import math

import pytest

from host_sim.errors import InputError
from host_sim.settings.compile.locator import compile_locator
from host_sim.settings.line import capacitances, totals
from host_sim.settings.schema import load
from tests.support.exact_faults import SCALE

Z1, Z0, KM = 6 + 45j, 30 + 140j, 100 * 1.609344
PLAIN = f"[line]\nlength_km = {KM}\nz1_ohm = [6, 45]\nz0_ohm = [30, 140]\n"
RATIOS = "[inputs]\nct_ratio = [1000, 5]\nvt_ratio = [230000, 115]\n"
SECTION = "[[line.sections]]\nlength_miles = 50\nz1_ohm = [3, 22.5]\nz0_ohm_per_mile = [0.3, 1.4]\n"


def polar(z):
    return f"{{ magnitude = {abs(z)}, angle_deg = {math.degrees(cmath.phase(z))} }}"


@pytest.fixture
def settings(tmp_path):
    def read(text):
        (tmp_path / "line.toml").write_text(text)
        return load(tmp_path / "line.toml")

    return read


@pytest.mark.parametrize(
    "text",
    [
        "[line]\nlength_miles = 100\nz1_ohm_per_mile = [0.06, 0.45]\nz0_ohm = [30, 140]",
        f"[line]\nlength_km = {KM}\nz1_ohm = {polar(Z1)}\nz0_ohm_per_km = {polar(Z0 / KM)}",
        f"{RATIOS}[line]\nlength_km = {KM}\nsecondary_ohms = true\nz1_ohm = [0.6, 4.5]\nz0_ohm = [3, 14]",
        2 * SECTION,
        f"[line]\nlength_km = {KM}\nz1_ohm = [6, 45]\nk0 = {polar((Z0 / Z1 - 1) / 3)}",
        f"[line]\nlength_km = {KM}\nz1_ohm = [6, 45]\nre_rl = {4 / 3}\nxe_xl = {95 / 135}",
        f"[line]\nlength_km = {KM}\nbase_mva = 100\nbase_kv = 200\nz1_pu = [0.015, 0.1125]\nz0_pu = [0.075, 0.35]",
    ],
)
def test_every_form_gives_the_same_line(settings, text):
    given = settings(text)
    whole = totals(given.line, given.inputs)
    assert (whole.length_km, whole.z1_ohm, whole.z0_ohm) == pytest.approx((KM, Z1, Z0))
    expected = compile_locator(settings(PLAIN), SCALE)["sections"][0]
    sections = compile_locator(given, SCALE)["sections"]
    assert sum(section[0] for section in sections) == expected[0]
    assert all(section[1:] == pytest.approx(expected[1:], abs=1) for section in sections)


@pytest.mark.parametrize("hz", [50, 60])
@pytest.mark.parametrize(
    ("key", "per_us"), [("b1_us", 1), ("b1_us_per_km", 1 / KM), ("b1_us_per_mile", 0.01), ("b1_pu", 400e-6)]
)
def test_susceptance_in_any_unit(settings, hz, key, per_us):
    microsiemens = 2e-3 * math.pi * hz * 9 * KM
    line = settings(f"{PLAIN}base_mva = 100\nbase_kv = 200\n{key} = {microsiemens * per_us}").line
    assert capacitances(line, 1, hz) == pytest.approx((9, 5.4))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("length_km", "length_mi", "did you mean length_miles?"),
        ("length_km", "length_m", "convert it, and give length_km or length_miles"),
        ("z0_ohm = [30, 140]", "re_rl = 1", "give both re_rl and xe_xl"),
        ("z0_ohm = [30, 140]", "k0 = [-0.5, 0]", "k0 gives Z0 = -3-22.5j ohm, which no line has"),
        ("z0_ohm", "z0_pu", "need base_mva and base_kv"),
        ("z0_ohm", "k0 = [1, 0]\nz0_ohm", "only one of z0_ohm and k0"),
    ],
)
def test_slips_in_those_forms(settings, old, new, cause):
    with pytest.raises(InputError) as caught:
        settings(PLAIN.replace(old, new))
    assert cause in caught.value.cause


def test_sources_and_coupling_in_secondary_ohms(settings):
    text = RATIOS + PLAIN + "[remote_source]\nz1_ohm = [{0}, {1}]\n{2}\n[parallel_line]\nz0m_ohm = [{0}, {1}]\n{2}"
    primary, secondary = (settings(text.format(*form)) for form in ((2, 20, ""), (0.2, 2, "secondary_ohms = true")))
    assert compile_locator(primary, SCALE) == compile_locator(secondary, SCALE)


def test_capacitance_is_estimated_from_the_reactance(settings):
    c1, c0 = capacitances(settings(PLAIN).line, 1, 50)
    assert (c1, c0) == pytest.approx((13.1, 7.85), rel=0.01)
    assert capacitances(settings(PLAIN + "cable = true\nc1_nf_per_mile = 321.8688").line, 1, 50) == pytest.approx(
        (200, 200)
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PLAIN + "length_miles = 100", "only one of length_km and length_miles"),
        ("[line]\nlength_km = 5\nz1_ohm = [1, 2]", "z0_ohm is missing"),
        (PLAIN.replace("[6, 45]", "[6, -45]"), "z1_ohm"),
        (PLAIN.replace("[6, 45]", "{ magnitude = 45, angle_deg = 120 }"), "angle_deg"),
        (PLAIN.replace(str(KM), "160000"), "is it in metres"),
        (PLAIN + "c1_nf_per_km = 11000", "quarter of a wavelength"),
        (PLAIN + "cable = true", "c1_nf_per_km is missing"),
        (PLAIN + "secondary_ohms = true", "needs ct_ratio and vt_ratio"),
        (PLAIN + SECTION, "length_km belongs in each section"),
        (9 * SECTION, "8 sections at most"),
        (PLAIN + "radial = true\n[remote_source]\nz1_ohm = [1, 9]", "a radial line has no"),
        (PLAIN + "[parallel_line]\nz0m_ohm = [20, 150]", "must be less than"),
        (PLAIN + "[series_capacitor]\nposition_miles = 101", "beyond the line"),
        (PLAIN + "[locator]\nz0_error_percent = -1", "z0_error_percent"),
    ],
)
def test_impossible_values_are_refused(settings, text, cause):
    with pytest.raises(InputError, match=cause):
        settings(text)
