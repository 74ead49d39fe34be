"""A replay of a record that is miswired, damaged or not what it seems."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from msgspec import structs

from host_sim.records import comtrade
from host_sim.results.text import summary
from host_sim.rig import adc
from host_sim.rig.export import to_record
from host_sim.rig.replay import replay
from tests.support.recordings import EXAMPLE, example, line_record, settings_of, with_values

RECORD, SETTINGS = example()
(SOUND,) = replay(RECORD, SETTINGS).to_json()["events"]
NOISE = np.random.default_rng(5).normal(size=len(RECORD.times_s))


def result(record, settings=SETTINGS, remote=None):
    return replay(record, settings, remote).to_json()


def reordered(record, order):
    return replace(
        record, analog=[replace(c, values=record.analog[k].values) for c, k in zip(record.analog, order, strict=True)]
    )


def assert_located(found, within_km):
    (event,) = found["events"]
    assert (event["fault_type"], event["direction"]) == ("AG", "forward")
    assert event["location"]["distance_km"] == pytest.approx(SOUND["location"]["distance_km"], abs=within_km)


@pytest.mark.parametrize(
    ("record", "words"),
    [
        (reordered(RECORD, [0, 1, 2, 4, 3, 5]), "ia and ib are swapped"),
        (reordered(RECORD, [0, 1, 2, 4, 5, 3]), "a phase out of step"),
        (with_values(RECORD, np.negative, ["IA"]), "polarity of ia is reversed"),
        (with_values(RECORD, lambda _: NOISE, ["IA"]), "never any current in IA"),
        (with_values(RECORD, lambda _: NOISE, ["VB"]), "never any voltage in VB"),
    ],
)
def test_a_slip_comes_before_the_answer(record, words):
    found = result(record)
    assert words in found["doubts"][0] and found["warnings"][0] == found["doubts"][0]
    assert summary(found).index("Doubt") < summary(found).index("Taken as it is")


def test_so_it_does_in_the_report_and_the_table(cli, tmp_path):
    comtrade.write(with_values(RECORD, np.negative, ["IB"]), tmp_path / "r.cfg")
    (tmp_path / "r.toml").write_text("[line]\nlength_km = 100\nz1_ohm = [4, 40]\nz0_ohm = [20, 120]")
    cli("replay", tmp_path / "r.cfg", "--settings", tmp_path / "r.toml", "--report", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text()
    assert page.index("polarity of ib") < page.index('<section class="answer"')
    cli("batch", tmp_path, "-o", tmp_path / "all.csv", "--jobs", 1)
    row = next(csv.DictReader((tmp_path / "all.csv").read_text("utf-8-sig").splitlines()))
    assert "polarity of ib" in row["doubts"] and list(row).index("doubts") < list(row).index("fault_type")


def test_an_unlikely_line_is_a_doubt_too():
    assert (
        "secondary ohms"
        in result(RECORD, settings_of(base="[line]\nlength_km = 100\nz1_ohm = [0.5, 4.8]\nz0_ohm = [2, 14]"))["doubts"][
            0
        ]
    )


def test_a_fault_behind_the_relay_is_no_doubt():
    found = result(with_values(RECORD, np.negative, ["IA", "IB", "IC"]))
    assert found["doubts"] == [] and "all three CTs is reversed" in found["warnings"][0]


@pytest.mark.parametrize("rows", [slice(0, 300), slice(400, 800)], ids=["first", "last"])
def test_nor_is_a_pole_that_is_open_for_part_of_the_record(rows):
    def opened(values):
        values[rows] = 0
        return values

    assert result(with_values(line_record(), opened, ["VB", "IB"]), settings_of())["doubts"] == []


def test_both_ends_follow_the_records_rotation_unless_it_is_set():
    acb, far = [0, 2, 1, 3, 5, 4], comtrade.read(EXAMPLE.with_stem("ag_fault_remote"))
    found = result(reordered(RECORD, acb), remote=reordered(far, acb))
    assert found["events"] == result(RECORD, remote=far)["events"]
    assert found["doubts"] == [] and ["rotation is ACB" in text for text in found["warnings"]] == [True]
    told = replay(
        reordered(RECORD, acb), structs.replace(SETTINGS, system=structs.replace(SETTINGS.system, rotation="ABC"))
    )
    assert not told.config["acb"] and "ACB, not ABC" in told.to_json()["doubts"][0]


def test_a_shifted_neutral_is_mentioned_and_is_no_slip():
    record = line_record()
    earthed = record.analog[1].values
    found = replay(with_values(record, lambda values: (values - earthed) / 2, ["VA", "VB", "VC"]), settings_of())
    (warning,) = found.warnings
    assert "neutral is displaced by 100 %" in warning and found.sampled.scale.voltage_kv == 115
    assert [event["fault_type"] for event in found.to_json()["events"]] == ["BG"]


@pytest.mark.parametrize("ratio", [(1, 1), (230e3, 115)])
def test_voltages_that_are_noise_give_no_direction_or_distance(ratio):
    record = with_values(RECORD, lambda _: 20 * NOISE, ["VA", "VB", "VC"])
    record.analog[:3] = [
        replace(c, unit="V", primary=ratio[0], secondary=ratio[1], is_secondary=False) for c in record.analog[:3]
    ]
    found = result(record, settings_of())
    assert any("only noise" in text for text in found["doubts"])
    assert {(event["direction"], event["location"]) for event in found["events"]} == {(None, None)}


def test_two_cts_are_known_whoever_worked_out_the_third():
    ia, ib = RECORD.analog[3].values, RECORD.analog[4].values
    for record in replace(RECORD, analog=RECORD.analog[:5]), with_values(RECORD, lambda _: -ia - ib, ["IC"]):
        assert replay(record, SETTINGS).config["line"]["two_cts"]
    for record in RECORD, line_record():
        assert "two_cts" not in replay(record, settings_of()).config["line"]


def test_voltages_without_their_zero_sequence():
    neutral = np.mean([channel.values for channel in RECORD.analog[:3]], axis=0)
    assert "add up to zero" in result(with_values(RECORD, lambda v: v - neutral, ["VA", "VB", "VC"]))["doubts"][0]


def frozen(record, from_s, names=None):
    rows = np.flatnonzero((record.times_s >= from_s) & (record.times_s < from_s + 1 / 120))

    def hold(values):
        values[rows] = values[rows[0]]
        return values

    return with_values(record, hold, names)


def test_frozen_samples_neither_move_a_fault_nor_make_one():
    found = result(frozen(RECORD, SOUND["inception_s"] + 0.027, ["IA"]))
    assert "frozen" in found["doubts"][0]
    assert_located(found, 2)
    assert result(frozen(line_record(), 0.1), settings_of())["events"] == []


def thinned(per_cycle, taps):
    """The record as a relay would store it."""
    sampled = adc.sample(RECORD, SETTINGS)
    record = adc.board_record(sampled.frames, sampled.scale, "relay.cfg")
    record = with_values(record, lambda values: np.convolve(values, taps, "valid")[:: 32 // per_cycle])
    return replace(record, device="", times_s=np.arange(len(record.analog[0].values)) / per_cycle / 60)


COSINE = np.cos(2 * np.pi * np.arange(32) / 32) / 16


@pytest.mark.parametrize("per_cycle", [4, 8, 16])
def test_a_filtered_record_is_recognised_and_located(per_cycle):
    found = result(thinned(per_cycle, COSINE))
    assert "filtered" in found["warnings"][0]
    assert_located(found, 0.5)
    assert not adc.sample(thinned(per_cycle, [1]), SETTINGS).origins.prefiltered


@pytest.mark.parametrize(("taps", "setting"), [(COSINE, "false"), ([1], "true")])
def test_the_setting_overrules(taps, setting):
    sampled = adc.sample(thinned(8, taps), settings_of(f"[inputs]\nprefiltered = {setting}"))
    assert sampled.origins.prefiltered == (setting == "true")


def exported(found, path):
    comtrade.write(to_record(found.sampled.frames, found.raw_events, found.config, "", found.sampled.segments), path)
    return comtrade.read(path)


def test_an_export_replays_as_its_record_did(tmp_path):
    found = replay(thinned(8, COSINE), SETTINGS)
    assert result(exported(found, tmp_path / "e.cfg"))["events"] == found.to_json()["events"]


def test_an_export_states_the_true_ratios_or_none(tmp_path):
    record = line_record()
    settings = settings_of("[system]\nvoltage_kv = 220")
    written = exported(replay(record, settings), tmp_path / "a.cfg")
    assert [(c.primary, c.secondary) for c in written.analog[2:4]] == [(230e3, 115), (1200, 5)]
    assert adc.sample(written, settings_of()).scale.voltage_kv == 220
    record.analog = [replace(c, primary=1, secondary=1) for c in record.analog]
    assert {(c.primary, c.secondary) for c in exported(replay(record, settings), tmp_path / "b.cfg").analog} == {(1, 1)}


def test_an_older_export_keeps_its_scale():
    sampled = adc.sample(line_record(), settings_of())
    record = adc.board_record(sampled.frames, sampled.scale, "old.cfg")
    record.analog = [replace(c, circuit="", secondary=100 if c.unit == "V" else 1) for c in record.analog]
    assert adc.sample(record, settings_of()).scale == replace(sampled.scale, vt_ratio=None, ct_ratio=None)


def test_running_out_of_memory_is_one_line(cli, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr(adc.frontend, "resample", exhausted)
    status, _, err = cli("replay", EXAMPLE, "--settings", EXAMPLE.with_suffix(".toml"))
    assert (status, err.count("\n")) == (2, 1) and f"{EXAMPLE}: there is too little memory" in err
