from dataclasses import replace

import numpy as np
import pytest

from firmware.core import frame
from host_sim.errors import InputError
from host_sim.records import comtrade
from host_sim.rig import adc
from tests.support.recordings import PEAK_V, TRANSFORMER, line_record, settings_of, transformer_record

RATIOS = "[inputs]\nct_ratio = [1200, 5]\nvt_ratio = [230000, 115]\n"
REFERENCE = adc.sample(line_record(), settings_of(RATIOS))


def assert_same_frames(sampled):
    assert sampled.scale == REFERENCE.scale
    np.testing.assert_allclose(sampled.frames, REFERENCE.frames, atol=1)


def secondary(**changes):
    record = line_record()
    record.analog = [replace(c, values=c.values * c.secondary / c.primary, **changes) for c in record.analog]
    return record


def test_default_ranges_and_layout():
    assert (REFERENCE.scale.rated_a, REFERENCE.scale.voltage_kv, REFERENCE.warnings) == (1200, 230, [])
    assert REFERENCE.frames.shape == (320, frame.FRAME_CHANNELS)
    assert REFERENCE.segments == [range(320)]
    angles = 2 * np.pi * np.arange(320) / 32
    np.testing.assert_allclose(REFERENCE.frames[:, frame.VB], 32767 / 2 * np.cos(angles - 2 * np.pi / 3), atol=0.51)
    current = 32767 * 800 / (40 * 1200) * np.cos(angles - np.radians(20))
    np.testing.assert_allclose(REFERENCE.frames[:, frame.IA], current, atol=0.51)


def test_without_inputs_the_record_gives_the_ratios():
    assert_same_frames(adc.sample(secondary(is_secondary=True), settings_of()))


@pytest.mark.parametrize(
    ("volts", "amps", "size"), [("kV", "kA", 1e3), ("KV", "кА", 1e3), ("mV", "mA", 1e-3), ("Volts", "", 1)]
)
def test_units(volts, amps, size):
    record = line_record()
    record.analog = [replace(c, unit=volts if c.unit == "V" else amps, values=c.values / size) for c in record.analog]
    assert_same_frames(adc.sample(record, settings_of()))


def test_each_channel_has_its_own_skew():
    record = line_record()
    record.analog[4] = replace(line_record(record.times_s + 2e-4).analog[4], skew_s=2e-4)
    assert_same_frames(adc.sample(record, settings_of()))


@pytest.mark.parametrize("flags", [{"is_secondary": True}, {"side_stated": False}, {}], ids=["S", "1991", "P"])
def test_secondary_values_with_no_ratio_take_that_of_the_settings(flags):
    record = secondary(primary=1, secondary=1, **flags)
    assert_same_frames(adc.sample(record, settings_of(RATIOS)))
    assert "add ct_ratio under [inputs]" in " ".join(adc.sample(record, settings_of()).warnings)


def test_primary_values_of_a_1991_record_are_left_alone():
    record = line_record()
    record.analog = [replace(c, primary=1, secondary=1, side_stated=False) for c in record.analog]
    assert_same_frames(adc.sample(record, settings_of(RATIOS)))
    scale = adc.sample(record, settings_of()).scale
    assert (scale.voltage_kv, scale.rated_a) == (230, 1200)


def test_a_wrong_ratio_in_the_record_is_reported_and_can_be_overruled():
    record = secondary(is_secondary=True)
    record.analog[3:] = [replace(c, primary=600) for c in record.analog[3:]]
    assert "ratio of 600:5 is used" in adc.sample(record, settings_of(RATIOS)).warnings[0]
    assert_same_frames(adc.sample(record, settings_of(RATIOS + 'recorded_values = "secondary"')))


def test_the_far_end_keeps_its_own_ratio():
    sampled = adc.sample(secondary(is_secondary=True), settings_of(RATIOS.replace("1200", "400")), remote=True)
    assert_same_frames(sampled)
    assert sampled.warnings == []


def test_a_boards_range_clips_and_says_so_but_an_open_range_widens():
    record = line_record()
    record.analog[3].values *= 100
    clipped = adc.sample(record, settings_of(RATIOS))
    assert (clipped.frames[:, frame.IA].min(), clipped.frames[:, frame.IA].max()) == (-32767, 32767)
    assert "clipped IA" in clipped.warnings[0]
    for extra in "", RATIOS + "current_full_scale_a = 90000":
        assert adc.sample(record, settings_of(extra)).warnings == []
    with pytest.raises(InputError, match="from 2400 to"):
        adc.sample(record, settings_of(RATIOS + "current_full_scale_a = 100"))


def test_clipping_in_the_recorder_is_reported():
    record = line_record()
    record.analog[5].values = record.analog[5].values.clip(-700, 700)
    assert adc.sample(record, settings_of()).warnings == ["the recorder itself clipped IC, so results may be wrong"]


@pytest.mark.parametrize("label_hz", [50, 0])
def test_the_waveform_overrules_the_header(label_hz):
    sampled = adc.sample(line_record(hz=60, label_hz=label_hz), settings_of())
    assert sampled.scale.frequency_hz == 60
    assert "the waveforms are 60 Hz" in sampled.warnings[0]


@pytest.mark.parametrize(("hz", "extra"), [(60, "[system]\nfrequency_hz = 50"), (78, "")])
def test_a_waveform_far_from_the_frequency_in_use(hz, extra):
    assert f"near {hz} Hz" in adc.sample(line_record(hz=hz), settings_of(extra)).warnings[0]


def test_a_railway_record_is_refused():
    with pytest.raises(InputError, match="header says 16.7 Hz"):
        adc.sample(line_record(hz=16.7, label_hz=16.7), settings_of())


@pytest.mark.parametrize(
    "between_s", [[], np.arange(0.22, 0.99, 0.02), np.arange(0.205, 0.999, 0.005)], ids=["gap", "50 Hz", "200 Hz"]
)
def test_gaps_and_trend_values_split_the_frames_and_keep_their_times(between_s):
    times_s = np.arange(800) / 4000
    sampled = adc.sample(line_record(np.concatenate([times_s, between_s, 1 + times_s])), settings_of())
    assert sampled.segments == [range(320), range(1600, 1920)]
    np.testing.assert_allclose(sampled.frames[1600:], REFERENCE.frames, atol=1)
    assert not sampled.frames[320:1600].any()
    assert "no waveform from 0.199 to 1.000 s" in sampled.warnings[0]


def test_a_few_missing_samples_are_bridged_and_many_are_a_gap():
    record = line_record()
    record.analog[0].values[[100, 101, 102, 400]] = np.nan
    assert_same_frames(adc.sample(record, settings_of()))
    record.analog[4].values[500:600] = np.nan
    assert adc.sample(record, settings_of()).segments == [range(200), range(240, 320)]


@pytest.mark.parametrize(
    ("times_s", "cause"),
    [(np.arange(100) / 50, "holds no waveform"), (np.r_[0, 1e5 + np.arange(800) / 4000], "limited to 3600 s")],
    ids=["slow", "long"],
)
def test_unusable_times(times_s, cause):
    with pytest.raises(InputError, match=cause):
        adc.sample(line_record(times_s), settings_of())


def test_a_voltage_that_does_not_fit_the_system():
    assert (
        "230 kV between phases on a 400 kV"
        in adc.sample(line_record(), settings_of("[system]\nvoltage_kv = 400")).warnings[0]
    )


def test_each_winding_has_its_own_scale_even_when_dead():
    sampled = adc.sample(transformer_record(), settings_of(base=TRANSFORMER))
    assert sampled.frames[:, frame.IA].max() * sampled.scale.amps_per_count == pytest.approx(30e3 / 115, rel=0.01)
    assert sampled.frames[:, frame.IB2].max() * sampled.scale.amps2_per_count == pytest.approx(30e3 / 13.8, rel=0.01)
    assert adc.sample(transformer_record(load=0), settings_of(base=TRANSFORMER)).scale == sampled.scale


def test_board_scale():
    assert adc.board_scale(settings_of(RATIOS + "[system]\nfrequency_hz = 50"), "s.toml") == REFERENCE.scale
    scale = adc.board_scale(settings_of(RATIOS + "voltage_full_scale_kv = 400\n[system]\nfrequency_hz = 50"), "s.toml")
    assert PEAK_V / scale.volts_per_count == pytest.approx(32767 * PEAK_V / 400e3)
    with pytest.raises(InputError, match=r"s.toml: .* add frequency_hz under \[system\], ct_ratio"):
        adc.board_scale(settings_of(), "s.toml")


@pytest.mark.parametrize("transformer", [False, True])
def test_a_boards_record_comes_back_count_for_count_with_no_inputs_table(tmp_path, transformer):
    board = "[system]\nfrequency_hz = 60\n[inputs]\nct_ratio = [600, 5]\ncurrent_full_scale_a = 17777\n"
    board += "ct2_ratio = [3000, 5]" if transformer else "vt_ratio = [132790, 66.4]\n[parallel_line]\nz0m_ohm = [1, 9]"
    base = {"base": TRANSFORMER} if transformer else {}
    scale = adc.board_scale(settings_of(board, **base), "s.toml")
    counts = np.random.default_rng(3).integers(-32767, 32768, (448, 8))
    counts[:, 7 - transformer :] = 0
    comtrade.write(adc.board_record(counts, scale, "event"), tmp_path / "event.cfg")
    sampled = adc.sample(
        comtrade.read(tmp_path / "event.cfg"), settings_of('[channels]\nia = "Another recorder"', **base)
    )
    assert sampled.scale == scale
    np.testing.assert_array_equal(sampled.frames, counts)


def test_a_boards_record_keeps_its_breaks(tmp_path):
    segments = [range(100), range(200, 320)]
    comtrade.write(adc.board_record(REFERENCE.frames, REFERENCE.scale, "event", segments), tmp_path / "event.cfg")
    assert adc.sample(comtrade.read(tmp_path / "event.cfg"), settings_of()).segments == segments


@pytest.mark.parametrize(
    ("unit", "ratio", "is_secondary", "size"),
    [
        ("V", (230, 115), True, 2000),
        ("В/кВ", (230, 115), True, 2000),
        ("В/кВ", (230, 115), False, 1000),
        ("kV", (230, 115), False, 1000),
        ("kV", (230, 0.115), False, 1000),
    ],
)
def test_a_vt_ratio_in_kilovolts(unit, ratio, is_secondary, size):
    record, fields = (
        line_record(),
        {"unit": unit, "primary": ratio[0], "secondary": ratio[1], "is_secondary": is_secondary},
    )
    record.analog[:3] = [replace(c, values=c.values / size, **fields) for c in record.analog[:3]]
    assert_same_frames(adc.sample(record, settings_of()))


@pytest.mark.parametrize(("size", "extra"), [(1, ""), (4, "[inputs]\nvt_ratio = [400, 100]")])
def test_a_low_voltage_vt_stays_one(size, extra):
    record, fields = line_record(), {"primary": 400, "secondary": 100, "is_secondary": size > 1}
    record.analog[:3] = [replace(c, values=c.values * 400 / 230e3 / size, **fields) for c in record.analog[:3]]
    sampled = adc.sample(record, settings_of(extra))
    assert (sampled.scale.voltage_kv, sampled.warnings) == (0.4, [])


def test_numbered_names_are_phases_only_if_they_name_the_quantity():
    record = line_record()
    for k, channel in enumerate(record.analog[:3], 1):
        channel.name = f"Vs{k}"
    assert_same_frames(adc.sample(record, settings_of()))
    for k, channel in enumerate(record.analog[:3], 1):
        channel.name = f"ch{k}"
    with pytest.raises(InputError, match="no three-phase voltages"):
        adc.sample(record, settings_of())


@pytest.mark.parametrize(("dead_s", "doubted"), [(0.05, False), (0, True)])
def test_a_voltage_held_down_by_a_fault_from_the_moment_of_closing_is_no_wrong_ratio(dead_s, doubted):
    record = line_record()
    for k, channel in enumerate(record.analog[:6]):
        channel.values = channel.values * (record.times_s >= dead_s) * (0.08 if k < 3 else 10)
    warnings = adc.sample(record, settings_of("[system]\nvoltage_kv = 230")).warnings
    assert any("on a 230 kV system" in warning for warning in warnings) == doubted
