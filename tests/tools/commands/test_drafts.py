"""`init` and then `replay`, on records as devices write them."""

import tomllib
from dataclasses import replace

import numpy as np
import pytest

import microrelay
from host_sim.errors import Doubt
from host_sim.records import comtrade, formats
from host_sim.records.record import Analog
from host_sim.rig import adc
from host_sim.rig.commissioning.draft import draft
from host_sim.rig.commissioning.review import review
from tests.support.exact_faults import LINE as TABLE
from tests.support.exact_faults import SOURCE, Grid, record
from tests.support.recordings import EXAMPLE, LINE, example, line_record, settings_of, with_values

RECORD, _ = example()
ANY = {
    "line": tomllib.loads(LINE)["line"],
    "transformer": {"power_mva": 50, "voltage_kv": [115, 13.8], "vector_group": "Dyn1"},
}


def with_ratios(vt, ct):
    ratios = [vt] * 3 + [ct] * 3
    sides = [replace(c, values=c.values * (c.primary / c.secondary) ** c.is_secondary) for c in RECORD.analog]
    analog = [replace(c, primary=p, secondary=s, is_secondary=False) for c, (p, s) in zip(sides, ratios, strict=True)]
    return replace(RECORD, analog=analog)


def new_doubts(one):
    """Those that the draft's `[system]` and `[inputs]` add to the record's own."""
    tables = tomllib.loads(draft(one).text)
    for kind in ANY.keys() & tables.keys():
        tables[kind] = tables[kind] or ANY[kind]
    alone = {name: table for name, table in tables.items() if name not in ("system", "inputs")}
    try:
        own = review(microrelay.load_settings(alone), "", one).warnings
    except microrelay.InputError:
        return None
    drawn = review(microrelay.load_settings(tables), "", one).warnings
    return [text for text in drawn if text not in own and isinstance(text, Doubt)]


@pytest.mark.parametrize("vt", [(2000, 1), (230e3, 115), (230, 0.115), (100, 1), (1, 1), (1, 2000)])
@pytest.mark.parametrize("ct", [(2000, 5), (400, 1), (20, 1), (1, 5)])
def test_no_stated_ratio_makes_a_draft_doubted(vt, ct):
    assert new_doubts(with_ratios(vt, ct)) == []


@pytest.mark.slow
def test_nor_does_any_record_to_hand(shared):
    folders = [*shared.glob("vendor/*"), *(shared / "records" / name for name in ("originals", "field", "messy"))]
    paths = [path for folder in folders for path in folder.iterdir() if path.suffix.lower() in formats.SUFFIXES]
    paths += [*shared.glob("records/waves/*_ordinary.zic"), *shared.glob("records/*/00.cfg")]
    found = {path: new_doubts(one) for path in set(paths) if (one := formats.read(path)).analog}
    assert {path: doubts for path, doubts in found.items() if doubts} == {}
    assert sum(doubts == [] for doubts in found.values()) > 60


def test_a_file_drafted_with_the_turns_ratio_is_not_doubted():
    settings = settings_of("[system]\nvoltage_kv = 239\n[inputs]\nvt_ratio = [2000, 1]")
    assert review(settings, "").warnings == review(settings, "", with_ratios((2000, 1), (2000, 5))).warnings == []


def test_a_cts_turns_are_not_drafted_as_its_rating():
    text = draft(with_ratios((2000, 1), (160, 1))).text
    assert "ct_ratio" not in tomllib.loads(text)["inputs"] and "# ct_ratio = [800, 5]" in text


@pytest.mark.parametrize("dead", [["VA", "VB", "VC"], ["VB"]])
def test_dead_vts_do_not_make_primary_currents_secondary(dead):
    unstated = with_ratios((1, 1), (1, 1))
    noise = np.random.default_rng(1).normal(size=(len(RECORD.times_s)))
    settings = settings_of("[inputs]\nct_ratio = [2000, 5]\nvt_ratio = [230000, 115]")
    sound, damaged = (adc.sample(one, settings) for one in (unstated, with_values(unstated, lambda _: noise, dead)))
    np.testing.assert_array_equal(damaged.frames[:, 3:], sound.frames[:, 3:])
    assert not any("secondary" in text for text in damaged.warnings)


def test_a_blank_voltage_with_no_ratio_is_refused_in_a_line():
    blank = with_values(with_ratios((1, 1), (1, 1)), lambda values: values * np.nan, ["VA"])
    with pytest.raises(microrelay.InputError, match="every sample of VA is marked as missing"):
        adc.sample(blank, settings_of())


@pytest.fixture(scope="module")
def both_ends():
    grid = Grid({"line": TABLE, "remote_source": SOURCE})
    near, far = (record(grid.waves("AG", 0.7, 20, end=end)) for end in (0, 1))
    return replace(near, analog=near.analog[:6] + [replace(c, name=c.name + "R") for c in far.analog[:6]])


def test_a_record_of_both_ends_is_located_from_both(both_ends):
    drafted = draft(both_ends)
    assert "VAR (channels 7, 8, 9) and IAR (channels 10, 11, 12) are the far end's" in " ".join(drafted.notes)
    tables = tomllib.loads(drafted.text) | {"line": TABLE}
    for result in microrelay.replay(both_ends, tables), microrelay.replay(both_ends, {"line": TABLE}, remote=both_ends):
        place = result.events[0].location
        assert (place.method, place.distance_pu) == ("two_ended", pytest.approx(0.7, abs=0.003))
    assert microrelay.replay(both_ends, {"line": TABLE}).events[0].location.method == "network"


def test_and_from_one_if_the_link_was_down(both_ends):
    silent = with_values(both_ends, np.zeros_like, [channel.name for channel in both_ends.analog[6:]])
    result = microrelay.replay(silent, {"line": TABLE, "remote_records": {"same_record": True}})
    assert result.events[0].location.method == "network" and "were not used" in result.warnings[-1]


@pytest.mark.parametrize("command", ["init", "replay"])
def test_a_travelling_wave_record_is_named_as_one(cli, tmp_path, command):
    times_s = np.arange(5000) / 5e6
    waves = [Analog(f"TW{phase}", "PU", np.exp(-1e4 * times_s)) for phase in "ABC"]
    comtrade.write(replace(RECORD, times_s=times_s, analog=waves, status=[]), tmp_path / "w.cfg")
    more = ["-o", "-"] if command == "init" else ["--settings", EXAMPLE.with_suffix(".toml")]
    assert "is a travelling-wave record (5 MHz for 1 ms)" in cli(command, tmp_path / "w.cfg", *more)[2]


@pytest.mark.parametrize("noise_v", [0, 30])
@pytest.mark.parametrize(("at_s", "creep_a"), [(0.045, 0), (0.2, 400)], ids=["early", "after creeping"])
def test_a_fault_with_no_voltages_is_dated_by_its_current(noise_v, at_s, creep_a):
    healthy = line_record(np.arange(1400) / 4000)
    times_s = healthy.times_s
    size = np.where(times_s < at_s, creep_a * times_s / at_s, 9000)
    faulted = with_values(healthy, lambda values: values + size * np.sin(100 * np.pi * (times_s - at_s)), ["IA"])
    noise = noise_v * np.random.default_rng(1).normal(size=len(times_s))
    (event,) = microrelay.replay(with_values(faulted, lambda _: noise, ["VA", "VB", "VC"]), settings_of()).events
    assert (event.fault_type, event.inception_s) == ("AG", pytest.approx(at_s, abs=0.003))
