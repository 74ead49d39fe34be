"""From a capture's samples to the event's location."""

import numpy as np
import pytest

from firmware.core.capture import CAPTURE_ROWS, PREFAULT_ROWS
from firmware.core.fixed import ONE
from firmware.locate.locator import locate
from firmware.locate.remote import Remote
from firmware.locate.window import steady_rows
from tests.support.exact_faults import LINE, SCALE, SHORT_LINE, SOURCE, TYPES, Grid, capture
from tests.support.micropython import evaluate

TABLES = {"line": LINE, "remote_source": SOURCE}
GRID = Grid(TABLES)
LIMITER = {"critical_current_a": 800, "critical_voltage_v": 0.2, "exponent": 15, "shunt_ohm": 6}
EVERYTHING = TABLES | {"parallel_line": {"z0m_ohm": [30, 110]}, "limiter": LIMITER}
BANK = TABLES | {"series_capacitor": {"position_km": 100}}
ROWS = np.arange(CAPTURE_ROWS) - PREFAULT_ROWS


def located(waves, fault_type, grid=GRID, **options):
    """The location in per unit, with the rest of the result beside it."""
    result = locate(capture(waves, **options), fault_type, grid.config)
    place = result["location"] or {}
    return result | {key: value / 65536 if isinstance(value, int) else value for key, value in place.items()}


def far_end(waves, **options):
    return Remote(capture(waves, **options), ONE, ONE, True)


@pytest.mark.parametrize("fault_type", TYPES)
@pytest.mark.parametrize("speed", [0.96, 1, 1.03])
def test_holds_off_nominal_with_an_offset_and_harmonics(speed, fault_type):
    grid = Grid(TABLES, speed=speed)
    waves = grid.waves(fault_type, 0.62, 15)
    for order, size in (3, 150), (5, 600), (7, 400):
        waves[:3] += size * np.cos(order * 2 * np.pi * (speed * ROWS / 32 - np.arange(3)[:, None] / 3))
    found = located(waves, fault_type, grid)
    assert found["distance"] == pytest.approx(0.62, abs=1e-3)
    assert (found["method"], found["status"], found["warnings"]) == ("network", "on_line", [])


@pytest.mark.parametrize("fault_type", TYPES)
def test_a_fault_of_a_cycle_and_a_half(fault_type):
    found = located(GRID.waves(fault_type, 0.4, 3, cycles=1.5), fault_type)
    assert found["distance"] == pytest.approx(0.4, abs=3e-3)
    assert PREFAULT_ROWS < found["window"][0] < found["window"][1] <= PREFAULT_ROWS + 49


def test_a_fault_under_a_cycle_is_not_located():
    found = located(GRID.waves("AG", 0.4, 3, cycles=0.7), "AG")
    assert (found["location"], found["warnings"]) == (None, ["too_short_to_locate"])


def test_a_wrong_call_on_ground_does_no_harm():
    for real, called in ("BC", "BCG"), ("BCG", "BC"):
        assert located(GRID.waves(real, 0.7, 10), called)["distance"] == pytest.approx(0.7, abs=5e-4)


def test_the_window_ends_when_the_far_breaker_opens_first():
    waves = GRID.waves("AG", 0.7, 25, cycles=8)
    opened = Grid(TABLES, far=(1e7, 1e7), far_emf=0).waves("AG", 0.7, 25, cycles=8)
    waves[:, ROWS >= 90] = opened[:, ROWS >= 90]
    assert steady_rows(capture(waves), [0])[1] - PREFAULT_ROWS in range(86, 91)
    assert located(waves, "AG")["distance"] == pytest.approx(0.7, abs=1e-3)


@pytest.mark.parametrize("fault_type", ["AG", "BC", "ABC"])
@pytest.mark.parametrize("vt_on_line", [True, False])
def test_a_line_closed_onto_a_fault(vt_on_line, fault_type):
    waves = Grid(TABLES, far=(1e8, 1e8), far_emf=0).waves(fault_type, 0.5, 2)
    waves[0 if vt_on_line else 3 :, ROWS < 0] = 0
    found = located(waves, fault_type)
    assert found["distance"] == pytest.approx(0.5, abs=1e-3 if vt_on_line else 0.01)
    assert ("closed_onto_fault" in found["warnings"]) == vt_on_line


@pytest.mark.parametrize("fault_type", TYPES)
def test_a_record_that_starts_in_the_fault(fault_type):
    found = located(GRID.waves(fault_type, 0.5, 10)[:, PREFAULT_ROWS:], fault_type, inception=0)
    assert found["low"] < 0.5 < found["high"]
    assert found["warnings"] == ["no_prefault"]
    assert "takagi" not in found["estimates"]
    if len(fault_type) == 2:  # the negative sequence needs no history
        assert found["distance"] == pytest.approx(0.5, abs=1e-3)


def test_a_single_pole_reclose_is_not_measured_against_its_dead_time():
    waves = GRID.waves("BG", 0.8, 20)
    waves[4, ROWS < 0] = 0
    found = located(waves, "BG")
    assert found["distance"] == pytest.approx(0.8, abs=2e-3)
    assert found["warnings"] == ["pole_open_before"]


def test_healthy_rows_from_before_an_earlier_fault_are_turned_into_place():
    grid = Grid(TABLES, speed=1.01)
    waves = grid.waves("CG", 0.8, 30)
    waves[:, ROWS < 0] = (grid.solve()[0][:, None] * np.exp(1j * 2 * np.pi * 1.01 * ROWS[ROWS < 0] / 32)).real
    assert located(waves, "CG", grid, spliced=True)["distance"] == pytest.approx(0.8, abs=1e-3)
    assert abs(located(waves, "CG", grid)["distance"] - 0.8) > 0.01


def through_a_ct(current, knee):
    """A core with a steep knee on a resistive burden. `knee` is in counts times rows."""
    fine = np.interp(np.arange(0, len(current), 0.05), np.arange(len(current)), current)
    flux, out = 0.0, []
    for primary in fine:
        out.append(primary - 500 * (flux / knee) ** 21)
        flux += 0.05 * out[-1]
    return np.array(out[::20])


@pytest.mark.parametrize("knee", [60_000, 90_000])
def test_a_saturating_ct_is_reported_and_overcome(knee):
    waves = GRID.waves("AG", 0.15, 0.3, offset_cycles=3)
    faithful = located(waves, "AG")
    waves[3] = through_a_ct(waves[3], knee * 0.4)
    found = located(waves, "AG")
    assert (faithful["warnings"], found["warnings"]) == ([], ["ct_saturation"])
    assert found["distance"] == pytest.approx(0.15, abs=2e-3)


def test_clipped_samples_are_left_out():
    grid = Grid(TABLES, near=(0.2 + 2j, 0.3 + 3j))
    found = located(grid.waves("BC", 0.03, 0.1), "BC", grid)
    assert found["distance"] == pytest.approx(0.03, abs=2e-4)
    assert found["warnings"] == ["ct_saturation"]


def test_the_limiters_drop_is_taken_out():
    volts = np.geomspace(1e-6, 1e5, 2000)
    amps = 800 * (volts / 0.2) ** (1 / 15) + volts / 6
    waves = GRID.waves("AB", 0.3, 2)
    waves[:3] += np.sign(waves[3:6]) * np.interp(abs(waves[3:6]), amps, volts) / SCALE.volts_per_count
    found = located(waves, "AB", Grid(TABLES | {"limiter": LIMITER}))
    assert (found["distance"], found["resistance"] * SCALE.ohms_per_count) == pytest.approx((0.3, 2), rel=5e-3)
    assert "takagi_delta_r_limiter" in found["estimates"]
    assert located(waves, "AB")["resistance"] * SCALE.ohms_per_count > 4


@pytest.mark.parametrize("phasors", ["fourier", "exponential_fit", "tapered"])
def test_the_estimators_that_allow_for_the_offset_beat_the_plain_filter(phasors):
    line = {"line": LINE | {"c1_nf_per_km": 0, "c0_nf_per_km": 0}}
    waves = Grid(line).waves("AG", 0.8, 1e-3, cycles=2)
    plain, chosen = (
        abs(located(waves, "AG", Grid(line | tables))["estimates"]["takagi"] / 65536 - 0.8)
        for tables in ({"measure": {"dc_correction": False}}, {"locator": {"phasors": phasors}})
    )
    assert chosen < 2e-3 < 0.01 < plain


@pytest.mark.parametrize("fault_type", TYPES)
def test_modal_with_the_measured_parallel_current_is_exact_on_a_solid_fault(fault_type):
    grid = Grid({"line": SHORT_LINE, "parallel_line": EVERYTHING["parallel_line"]})
    estimates = located(grid.waves(fault_type, 0.9, 1e-3), fault_type, grid)["estimates"]
    assert estimates["modal_measured"] / 65536 == pytest.approx(0.9, abs=2e-3)


def test_the_range_holds_the_truth_when_the_data_are_off_by_their_tolerances():
    random = np.random.default_rng(4)
    held = []
    for fault_type in TYPES * 6:
        at_pu, ohm = random.uniform(0.05, 0.95), random.uniform(0.1, 15)
        gains = 1 + random.uniform(-1, 1, 7) * ([0.02] * 3 + [0.03] * 4)
        waves = GRID.waves(fault_type, at_pu, ohm) * gains[:, None] + random.normal(0, 5, (7, CAPTURE_ROWS))
        line = LINE | {"z1_ohm": [6, 70 * random.uniform(0.96, 1.04)], "z0_ohm": [40, 210 * random.uniform(0.87, 1.13)]}
        found = located(waves, fault_type, Grid({"line": line}))
        held.append(found["low"] < at_pu < found["high"])
    assert sum(held) >= 57


def test_the_range_follows_the_tolerances_and_the_fault_resistance():
    def width(ohm, **tolerances):
        grid = Grid(TABLES | {"locator": tolerances}, far_emf=np.exp(0.3j))
        found = located(grid.waves("AG", 0.7, ohm), "AG", grid)
        return found["high"] - found["low"]

    keys = ("vt", "ct", "z1", "z0", "source", "model")
    perfect = {f"{key}_error_percent": 0 for key in keys} | {"angle_error_deg": 0, "source_error_deg": 0}
    assert width(1, **perfect) < 0.005 < width(1) < width(1, z0_error_percent=30)
    assert width(1) < width(60)


@pytest.mark.parametrize("z0_times", [0.75, 1.35])
def test_handbook_data_get_a_range_that_holds_a_badly_known_z0(z0_times):
    bare = {key: TABLES["line"][key] for key in ("length_km", "z1_ohm", "z0_ohm")}
    true = Grid({"line": bare | {"z0_ohm": [z0_times * part for part in bare["z0_ohm"]]}})
    found = located(true.waves("AG", 0.7, 1), "AG", Grid({"line": bare}))
    assert found["low"] < 0.7 < found["high"]


def test_a_fault_beyond_the_far_bus_is_not_clamped():
    longer = Grid({"line": LINE | {"length_km": 280, "z1_ohm": [8.4, 98], "z0_ohm": [56, 294]}})
    found = located(longer.waves("BC", 0.9, 0.1), "BC")
    assert (found["status"], found["distance"]) == ("beyond_far_bus", pytest.approx(1.26, abs=2e-3))


def test_two_roots_are_both_reported():
    grid = Grid(TABLES, far_emf=np.exp(0.5j))
    found = located(grid.waves("AG", 0.75, 200), "AG", grid)
    assert found["status"] == "two_roots"
    assert min(abs(found[key] - 0.75) for key in ("distance", "other")) < 0.01
    assert (
        found["low"] < min(found["distance"], found["other"]) < max(found["distance"], found["other"]) < found["high"]
    )


@pytest.mark.parametrize("at_pu", [0.2, 0.8])
def test_one_end_cannot_tell_the_side_of_a_bank_and_says_so(at_pu):
    grid = Grid(BANK)
    found = located(grid.waves("BC", at_pu, 1), "BC", grid)
    assert found["low"] < at_pu < found["high"]
    assert found["status"] in ("two_roots", "ill_conditioned")


@pytest.mark.parametrize("tables", [TABLES, BANK], ids=["plain", "bank"])
class TestWithRemote:
    def test_any_scale_and_a_shorter_fault_at_the_far_end(self, tables):
        grid = Grid(tables)
        far = grid.waves("CAG", 0.7, 18, cycles=2.5, end=1) * np.array([0.5] * 3 + [4] * 4)[:, None]
        remote = Remote(capture(far, inception=PREFAULT_ROWS + 1), 2 * ONE, ONE // 4, True)
        result = locate(capture(grid.waves("CAG", 0.7, 18)), "CAG", grid.config, remote)
        assert result["location"]["distance"] / 65536 == pytest.approx(0.7, abs=1e-3)
        assert result["location"]["method"] == ("series_compensated" if tables is BANK else "two_ended")

    @pytest.mark.parametrize(
        ("mismatch", "changes", "fault", "gains"),
        [
            ("frequency", {"speed": 1.01}, ("AG", 0.3, 1), (1, 1)),
            ("load", {"far_emf": np.exp(-0.1j)}, ("AG", 0.3, 1), (1, 1)),
            ("polarity", {}, ("AG", 0.3, 1), (1, -1)),
            ("voltage", {}, ("AG", 0.3, 1), (0.58, 1)),
            ("fault", {}, ("BG", 0.3, 1), (1, 1)),
            ("fault", {}, ("BC", 0.3, 1), (1, 1)),
            ("fault resistance", {}, ("AG", 0.9, 1), (1, 1)),
        ],
    )
    def test_another_fault_is_told_apart(self, tables, mismatch, changes, fault, gains):
        grid = Grid(tables)
        far = Grid(tables, **changes).waves(*fault, end=1) * np.repeat(gains, [3, 4])[:, None]
        result = locate(capture(grid.waves("AG", 0.3, 1)), "AG", grid.config, far_end(far))
        assert result.get("mismatch") in mismatch.split()
        assert result["location"]["method"] == "network"

    def test_current_that_passes_through_is_a_fault_elsewhere(self, tables):
        grid = Grid(tables)
        result = locate(capture(grid.waves("AG", 1, 3)), "AG", grid.config, far_end(grid.waves("AG", 1, 3, end=1)))
        assert result["warnings"] == ["through_current"]
        assert result["location"]["status"] == "beyond_far_bus"


def hostile_waves():
    random = np.random.default_rng(5)
    shape = 7, CAPTURE_ROWS
    yield from (np.zeros(shape), np.full(shape, 32767), random.integers(-32767, 32768, shape))
    yield random.choice([-32767, 32767], shape)
    yield random.integers(-1, 2, shape)
    yield 1e6 * GRID.waves("ABC", 0.1, 1)
    for silent in slice(0, 3), slice(3, 7), slice(1, 6):
        waves = GRID.waves("AG", 0.5, 5)
        waves[silent] = 0
        yield waves


@pytest.mark.parametrize(
    "tables", [{"line": LINE | {"radial": True}}, EVERYTHING | {"locator": {"phasors": "exponential_fit"}}, BANK]
)
def test_no_samples_make_it_raise(tables):
    config = Grid(tables).config
    waves = list(hostile_waves())
    for k, local in enumerate(waves):
        for turn, (fault_type, inception) in enumerate(
            [("AG", 128), ("BC", 0), ("ABC", 45), ("CAG", 415), ("BG", 448)]
        ):
            remote = (None, far_end(local), None, far_end(waves[k - 1]))[(k + turn) % 4]
            place = locate(capture(local, inception), fault_type, config, remote)["location"]
            assert place is None or -(2**29) < place["low"] <= place["distance"] <= place["high"] < 2**29


def test_micropython_gets_the_same_integers():
    noise = np.random.default_rng(6).integers(-32767, 32768, (7, CAPTURE_ROWS))
    saturated = GRID.waves("AG", 0.15, 0.3, offset_cycles=3)
    saturated[3] = through_a_ct(saturated[3], 24_000)
    cases = [(GRID.config, "AG", saturated, noise), (Grid(EVERYTHING).config, "ABC", noise, noise)]
    for tables, fault_type in (
        (TABLES, "BCG"),
        (EVERYTHING | {"locator": {"phasors": "exponential_fit"}}, "CG"),
        (BANK, "AB"),
    ):
        grid = Grid(tables)
        cases.append((grid.config, fault_type, *(grid.waves(fault_type, 0.7, 8, end=end) for end in (0, 1))))
    plain = [(config, kind, *([list(c) for c in capture(w).channels] for w in ends)) for config, kind, *ends in cases]
    script = f"""
from array import array
from firmware.core.capture import Capture
from firmware.locate.locator import locate
from firmware.locate.remote import Remote
def held(channels):
    return Capture([memoryview(array("h", channel)) for channel in channels], 0, {PREFAULT_ROWS}, {CAPTURE_ROWS})
print([locate(held(a), kind, config, Remote(held(b), {ONE}, {ONE}, True)) for config, kind, a, b in {plain!r}])
"""
    assert evaluate(script) == [locate(capture(a), kind, config, far_end(b)) for config, kind, a, b in cases]
