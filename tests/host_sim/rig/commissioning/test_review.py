import numpy as np
import pytest

from host_sim.records import comtrade
from host_sim.rig.commissioning.review import review
from host_sim.settings import schema
from tests.support.recordings import EXAMPLE, LINE, TRANSFORMER, settings_of, transformer_record

RATIOS = "[inputs]\nct_ratio = [1200, 5]\nvt_ratio = [230000, 115]\n"


def rewired(record, wiring):
    """`wiring` gives each channel the values of another, counted from 1; a minus sign reverses them."""
    values = [np.sign(number) * record.analog[abs(number) - 1].values for number in wiring]
    for channel, new in zip(record.analog, values, strict=True):
        channel.values = new
    return record


def example_warnings(wiring, extra=""):
    return review(settings_of(extra), "s.toml", rewired(comtrade.read(EXAMPLE), wiring)).warnings


def test_a_sound_pair_of_records_draws_no_comment():
    remote = comtrade.read(EXAMPLE.with_stem("ag_fault_remote"))
    result = review(schema.load(EXAMPLE.with_suffix(".toml")), "s.toml", comtrade.read(EXAMPLE), remote)
    assert (result.warnings, result.notes) == ([], [])


@pytest.mark.parametrize(
    ("wiring", "words", "remedy"),
    [
        ((1, 2, 3, 4, -5, 6), "polarity of ib is reversed", '[channels]\ninvert = ["ib"]'),
        ((1, 2, -3, 4, 5, 6), "polarity of vc is reversed", '[channels]\ninvert = ["vc"]'),
        ((1, 2, 3, -4, -5, -6), "all three CTs is reversed", '[channels]\ninvert = ["ia", "ib", "ic"]'),
        ((1, 2, 3, 4, 6, 5), "ib and ic are swapped", "[channels]\nib = 6\nic = 5"),
        ((1, 2, 3, 5, 4, 6), "ia and ib are swapped", "[channels]\nia = 5\nib = 4"),
        ((3, 2, 1, 4, 5, 6), "va and vc are swapped", "[channels]\nva = 3\nvc = 1"),
        ((1, 2, 3, 5, 6, 4), "a phase out of step", "[channels]\nia = 6\nib = 4\nic = 5"),
        ((1, 2, 3, 6, 4, 5), "a phase out of step", "[channels]\nia = 5\nib = 6\nic = 4"),
        ((1, 3, 2, 4, 6, 5), "rotation is ACB", '[system]\nrotation = "ACB"'),
    ],
)
def test_each_slip_of_wiring_is_named_and_its_remedy_clears_it(wiring, words, remedy):
    (warning,) = example_warnings(wiring)
    assert words in warning
    assert example_warnings(wiring, remedy) == []


@pytest.mark.parametrize(
    ("wiring", "extra", "words"),
    [
        ((1, 2, 3, 4, 5, 0), "", "unbalanced before any fault"),
        ((1, 2, 3, 4, 5, 6), '[system]\nrotation = "ACB"', "rotation is ABC"),
        ((1, 2, 3, 4, 5, 6), "[system]\nfrequency_hz = 50", "near 60 Hz but frequency_hz is 50"),
        ((1, 2, 3, 4, 5, 6), RATIOS, "ct_ratio is 1200:5 but the record has 2000:5"),
    ],
)
def test_settings_that_contradict_the_record(wiring, extra, words):
    assert words in " ".join(example_warnings(wiring, extra))


@pytest.mark.parametrize(
    ("z1", "z0", "extra", "words"),
    [
        ("[0.48, 4.8]", "[2.4, 14.4]", RATIOS, "secondary ohms, set secondary_ohms = true"),
        ("[0.48, 4.8]", "[2.4, 14.4]", "", "secondary ohms"),
        ("[4, 40]", "[20, 120]", "secondary_ohms = true\n" + RATIOS, "remove secondary_ohms"),
        ("[0.04, 0.4]", "[0.2, 1.2]", "", "use z1_ohm_per_km"),
        ("[40, 4]", "[120, 20]", "", "[resistance, reactance]"),
        ("[40, 84]", "[120, 80]", "", "angle_deg"),
        ("[8, 70]", "[40, 210]", "", "length_miles"),
        ("[3, 12]", "[10, 8]", "", "cable = true"),
        ("[4, 40]", "[0.1, 0.7]", "", "the factor k0"),
        ("[4, 40]", "[20, 120]", "c1_nf_per_km = 0.009", "c1 is 0.009 nF/km"),
        (
            "[4, 40]",
            "[20, 120]",
            "[system]\nvoltage_kv = 230\n[inputs]\nvt_ratio = [230, 1]",
            "vt_ratio is for 25.3 kV",
        ),
    ],
)
def test_unlikely_settings(z1, z0, extra, words):
    (warning,) = review(settings_of(extra, LINE.replace("[4, 40]", z1).replace("[20, 120]", z0)), "s.toml").warnings
    assert words in warning


def test_secondary_ohms_that_are_declared_pass():
    line = LINE.replace("[4, 40]", "[0.48, 4.8]").replace("[20, 120]", "[2.4, 14.4]")
    assert review(settings_of("secondary_ohms = true\n" + RATIOS, line), "s.toml").warnings == []


@pytest.mark.parametrize(
    ("wiring", "old", "new", "words"),
    [
        ((1, 2, 3, 4, 5, 6), "", "", None),
        ((1, 2, 3, -4, -5, -6), "", "", "polarity of one winding's CTs is reversed"),
        ((1, 2, 3, 4, 5, 6), "Dyn1", "Dyn11", "60 deg from where vector_group Dyn11"),
        ((1, 2, 3, 4, 5, 6), "13.8", "34.5", "carries 2.5 times"),
        ((1, 2, 3, 4, 6, 5), "", "", "two of ia2, ib2, ic2 are swapped"),
    ],
)
def test_transformer_under_load(wiring, old, new, words):
    settings = settings_of(base=TRANSFORMER.replace(old, new))
    warnings = review(settings, "s.toml", rewired(transformer_record(), wiring)).warnings
    assert [words in warning for warning in warnings] == [True] * bool(words)


def test_no_false_alarm_on_sound_records(shared):
    for suite in "radial", "two_source", "distribution", "stressed":
        paths = sorted((shared / "records" / suite).glob("??.cfg"))
        assert paths, suite
        for path in paths:
            assert review(schema.load(path.with_suffix(".toml")), "s.toml", comtrade.read(path)).warnings == [], path
