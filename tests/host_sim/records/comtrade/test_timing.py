import numpy as np
import pytest

from host_sim.errors import InputError
from host_sim.records import comtrade
from tests.support.recordings import HEADER, ascii_data, binary_data, save


def read(folder, rates, stamps, numbers=None, header=HEADER):
    rows = [(n, stamp, 0, 0, 0, 0) for n, stamp in zip(numbers or range(1, 1 + len(stamps)), stamps, strict=True)]
    data = binary_data(rows) if "BINARY" in header else ascii_data(rows)
    return comtrade.read(save(folder, header.replace("1\n1000,4", rates), data))


def test_several_rates(tmp_path):
    record = read(tmp_path, "2\n1000,3\n100,5", [""] * 5)
    np.testing.assert_allclose(record.times_s, [0, 0.001, 0.002, 0.012, 0.022])


def test_stamps_decide_the_interval_at_a_change_of_rate(tmp_path):
    stamps = [0, 1000, 2000, 3000, 4000, 14000, 24000, 34000]
    record = read(tmp_path, "2\n1000,4\n100,8", stamps)
    np.testing.assert_allclose(record.times_s * 1e6, stamps)
    assert record.warnings == []


def test_a_gap_that_only_the_stamps_show(tmp_path):
    record = read(tmp_path, "1\n1000,8", [-2000, -1000, 0, 1000, 2000, 502000, 503000, 504000])
    assert record.times_s[-1] == pytest.approx(0.506)
    assert record.warnings == ["the recording has a gap: 0.5 s after sample 5 (at 0.004 s)"]


def test_a_gap_that_only_the_sample_numbers_show(tmp_path):
    record = read(tmp_path, "1\n1000,5", [""] * 5, numbers=[1, 2, 3, 14, 15])
    assert record.times_s[-1] == pytest.approx(0.014)
    assert "gap" in record.warnings[0]


def test_stamps_in_whole_milliseconds_are_not_gaps(tmp_path):
    record = read(tmp_path, "1\n960,100", [k * 1000 // 960 * 1000 for k in range(100)])
    np.testing.assert_allclose(record.times_s, np.arange(100) / 960)
    assert record.warnings == []


def test_the_rate_overrules_stamps_that_disagree(tmp_path):
    record = read(tmp_path, "1\n1000,4", [0, 833, 1667, 2500])
    assert record.times_s[-1] == pytest.approx(0.003)
    assert "0.833 times" in record.warnings[0]


def test_rounding_is_taken_out_of_steady_stamps(tmp_path):
    record = read(tmp_path, "0\n0,500", [round(k * 1e6 / 1920) for k in range(500)])
    np.testing.assert_allclose(record.times_s, np.arange(500) / 1920, atol=2e-8)


@pytest.mark.parametrize("year", [1997, 1999])
def test_time_multiplier(tmp_path, year):
    header = HEADER.replace("1999", str(year)).replace("ASCII\n1", "ASCII\n0.25")
    assert read(tmp_path, "0\n0,3", [0, 4000, 9000], header=header).times_s[-1] == pytest.approx(0.00225)


def test_nanosecond_stamps(tmp_path):
    header = HEADER.replace("12.500000", "12.500000000")
    assert read(tmp_path, "0\n0,3", [0, 10**6, 2 * 10**6], header=header).times_s[-1] == pytest.approx(0.002)


def test_binary_stamps_wrap(tmp_path):
    stamps = [2**32 - 1500, 2**32 - 500, 500, 1500]
    record = read(tmp_path, "0\n0,4", stamps, header=HEADER.replace("ASCII", "BINARY"))
    np.testing.assert_allclose(record.times_s, [0, 0.001, 0.002, 0.003])


@pytest.mark.parametrize(("stamps", "cause"), [([0, 0, 0], "no time stamps"), ([0, 9, 5], "backwards at sample 3")])
def test_no_usable_time(tmp_path, stamps, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, "0\n0,3", stamps)
