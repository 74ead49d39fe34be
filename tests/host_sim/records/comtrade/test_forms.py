"""Every form of the same four samples must give the same record."""

import zipfile
from datetime import datetime

import numpy as np
import pytest

from host_sim.records import comtrade
from host_sim.results import info
from tests.support.recordings import HEADER, ROWS, ascii_data, binary_data, save


def assert_is_the_record(record):
    assert [(c.name, c.values.tolist()) for c in record.analog] == [("VA", [6, 11, -14, 21]), ("IA", [-1, -2, 3, 4])]
    assert [(c.name, c.values.tolist()) for c in record.status] == [("TRIP", [0, 0, 1, 1]), ("CLOSED", [1, 1, 1, 0])]
    np.testing.assert_allclose(record.times_s, [0, 0.001, 0.002, 0.003], atol=1e-12)
    assert record.warnings == []


def test_every_field(tmp_path):
    record = comtrade.read(save(tmp_path))
    assert_is_the_record(record)
    assert (record.station, record.device, record.frequency_hz) == ("STATION", "DEVICE", 60)
    assert (record.start, record.trigger_s) == (datetime(2021, 3, 2, 10, 11, 12, 500_000), 0.002)
    voltage, current = record.analog
    assert (voltage.unit, voltage.phase, voltage.circuit, voltage.is_secondary) == ("kV", "A", "bus", False)
    assert voltage.skew_s == pytest.approx(10e-6)
    assert (current.primary, current.secondary, current.is_secondary, current.step) == (1200, 5, True, 0.25)


@pytest.mark.parametrize(("data_type", "code"), [("BINARY", "h"), ("binary32", "i"), ("Float32", "f")])
@pytest.mark.parametrize("tail", [b"", b"\x1a", b"\0" * 100, b"\x1a" * 100, b"stray bytes at the end of the file"])
def test_binary(tmp_path, data_type, code, tail):
    assert_is_the_record(
        comtrade.read(save(tmp_path, HEADER.replace("ASCII", data_type), binary_data(code=code) + tail))
    )


@pytest.mark.parametrize(
    ("old", "new"),
    [
        *((",1999", f",{year}") for year in (1997, 2000, 2001, 2011, 2013)),
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("\n", "\r\r\n"),
        ("\n", "\n\n"),
        (",", " , "),
        ("\n", ",,\n"),
        ("ASCII\n1\n", "ASCII\n\x1a\0\0"),
        ("ASCII\n1\n", "ASCII\n1\n-5h30,-5h30\nB,3\nstray"),
        ("60\n1\n1000,4", "60.000000\n1.000000\n1.0e+003,4.000000"),
        ("60\n1\n", "\n1\n"),
        ("0,0,-32767,32767,1200,5,S", ",,,,,,"),
        ("kV", ""),
        ("STATION,", "NORTH, BAY 2,"),
        ("TRIP,,,0", "TRIP,0"),
        ("1\n1000,4", "0\n0,4"),
        ("1\n1000,4", "2\n1000,3\n1000,1"),
        ("1\n1000,4", "1\n1000,0"),
        ("02/03/2021,10:11:12.502000", ","),
    ],
)
def test_header_forms(tmp_path, old, new):
    assert old in HEADER
    assert_is_the_record(comtrade.read(save(tmp_path, HEADER.replace(old, new))))


@pytest.mark.parametrize(
    "data",
    [
        ascii_data().replace(b"\r\n", b"\n\n"),
        ascii_data().replace(b"\r\n", b"\r"),
        ascii_data().replace(b"\r\n", b"\r\r\n"),
        ascii_data().replace(b"\r\n", b",\r\n"),
        ascii_data().replace(b",", b" ,\t"),
        ascii_data().replace(b",20,", b",2.0E+01,"),
        ascii_data().rstrip(),
        ascii_data() + b"\x1a",
        ascii_data() + b"\0" * 50 + b"\xff\xfe stray\n more",
        ascii_data().decode().encode("utf-8-sig"),
        ascii_data().decode().encode("utf-16"),
        ascii_data([(row[0], "", *row[2:]) for row in ROWS]),
        ascii_data([(row[0], 0, *row[2:]) for row in ROWS]),
    ],
    ids=lambda data: repr(data[-16:]),
)
def test_ascii_forms(tmp_path, data):
    assert_is_the_record(comtrade.read(save(tmp_path, data=data)))


def test_1991_has_the_month_first_and_no_ratios(tmp_path):
    header = HEADER.replace(",1999", "").replace(",230000,115,P", "").replace(",1200,5,S", "").replace("/2021", "/95")
    record = comtrade.read(save(tmp_path, header.removesuffix("1\n")))
    assert_is_the_record(record)
    assert record.start.date().isoformat() == "1995-02-03"
    assert not record.analog[1].side_stated


def test_an_impossible_date_is_only_a_warning(tmp_path):
    record = comtrade.read(save(tmp_path, HEADER.replace("02/03", "31/02")))
    assert record.start is None
    assert "31/02/2021" in record.warnings[0]


def test_a_comma_in_a_channel_name(tmp_path):
    assert comtrade.read(save(tmp_path, HEADER.replace("1,VA,", "1,VA, bus 1,"))).analog[0].name == "VA,bus 1"


def test_no_analog_channels(tmp_path):
    header = "\n".join(line for line in HEADER.replace("4,2A", "2,0A").split("\n") if "32767" not in line)
    record = comtrade.read(save(tmp_path, header, ascii_data([row[:2] + row[4:] for row in ROWS])))
    assert (record.analog, record.status[0].values.tolist()) == ([], [0, 0, 1, 1])


@pytest.mark.parametrize("names", [("A, B.1.CFG", "A, B.1.DAT"), ("r.Cfg", "R.dat")])
def test_either_file_may_be_named_in_any_case(tmp_path, names):
    save(tmp_path, names=names)
    for name in *names, names[0][:-4]:
        assert_is_the_record(comtrade.read(tmp_path / name))


@pytest.mark.parametrize(
    ("markers", "data_type", "data"),
    [
        (("--- file type: CFG ---", "--- file type: HDR ---", "--- file type: DAT ASCII ---"), "ASCII", ascii_data()),
        (("--- file type  CFG ---", "-- file type  INF ---", "-- File Type  DAT ---"), "ASCII", ascii_data()),
        (("--- file type: CFG ---", "", "--- file type: DAT BINARY: 56 ---"), "BINARY", binary_data()),
    ],
    ids=["standard", "loose", "binary"],
)
def test_combined_file(tmp_path, markers, data_type, data):
    text = "\r\n".join([markers[0], HEADER.replace("ASCII", data_type), markers[1], markers[2], ""])
    (tmp_path / "r.cff").write_bytes(text.encode() + data)
    assert_is_the_record(comtrade.read(tmp_path / "r.cff"))
    with zipfile.ZipFile(tmp_path / "r.zip", "w") as archive:
        archive.write(tmp_path / "r.cff", "r.cff")
    assert_is_the_record(comtrade.read(tmp_path / "r.zip"))


@pytest.mark.parametrize("name", ["r.zip", "r.ZIC"])
def test_zipped(tmp_path, name):
    with zipfile.ZipFile(tmp_path / name, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("day/fault.CFG", HEADER)
        archive.writestr("day/fault.dat", ascii_data())
        archive.writestr("__MACOSX/day/._fault.CFG", b"\0")
    assert_is_the_record(comtrade.read(tmp_path / name))


@pytest.mark.parametrize(
    ("data_type", "marker"),
    [
        ("ASCII", 99999),
        ("ASCII", ""),
        ("BINARY", -32768),
        ("BINARY32", -(2**31)),
        ("FLOAT32", -3.4028234e38),
        ("FLOAT32", float("nan")),
    ],
)
def test_missing_sample(tmp_path, data_type, marker):
    rows = [ROWS[0], (2, 1000, marker, -8, 0, 1), *ROWS[2:]]
    data = (
        ascii_data(rows)
        if data_type == "ASCII"
        else binary_data(rows, {"BINARY": "h", "BINARY32": "i"}.get(data_type, "f"))
    )
    record = comtrade.read(save(tmp_path, HEADER.replace("ASCII", data_type), data))
    np.testing.assert_array_equal(record.analog[0].values, [6, np.nan, -14, 21])
    assert "samples are marked as missing in VA (1)" in info.describe(record)["warnings"]


def test_a_waveform_that_reaches_the_end_of_its_range_is_not_missing(tmp_path):
    rows = [(n + 1, n * 1000, count, 0, 0, 0) for n, count in enumerate([-30000, -32768, -32768, -29000])]
    header = HEADER.replace("ASCII", "BINARY").replace("-32767", "-32768")
    assert comtrade.read(save(tmp_path, header, binary_data(rows))).analog[0].values[1] == -16383


@pytest.mark.parametrize(
    ("data_type", "data"),
    [
        ("ASCII", ascii_data(ROWS[:2])),
        ("ASCII", ascii_data(ROWS[:2]) + b"3,2000,-3"),
        ("ASCII", ascii_data(ROWS[:2]) + b"3,2000,-30,12,1,"),
        ("ASCII", ascii_data(ROWS[:2]) + b"3,20" + b"\0" * 40),
        ("BINARY", binary_data()[:35]),
        ("BINARY", binary_data(ROWS[:2]) + b"\0" * 28),
    ],
    ids=range(6),
)
def test_data_cut_short(tmp_path, data_type, data):
    record = comtrade.read(save(tmp_path, HEADER.replace("ASCII", data_type), data))
    assert record.analog[0].values.tolist() == [6, 11]
    assert "only 2 of the 4 samples" in record.warnings[0]


@pytest.mark.parametrize(("data_type", "data"), [("ASCII", ascii_data()), ("BINARY", binary_data())], ids=range(2))
def test_more_samples_than_declared(tmp_path, data_type, data):
    record = comtrade.read(save(tmp_path, HEADER.replace("ASCII", data_type).replace("1000,4", "1000,3"), data))
    assert len(record.times_s) == 3
    assert "go on after the 3 samples" in record.warnings[0]


def test_floats_may_use_their_whole_range(tmp_path):
    largest = float(np.finfo(np.float32).max)
    rows = [(*row[:3], value, *row[4:]) for row, value in zip(ROWS, (1e37, -largest, 2e38, largest), strict=True)]
    header = HEADER.replace("ASCII", "FLOAT32").replace("0.25,0,0,-32767,32767", "1e-36,0,0,-3.4e38,3.4e38")
    values = comtrade.read(save(tmp_path, header, binary_data(rows, "f"))).analog[1].values
    np.testing.assert_allclose(values, [10, np.nan, 200, 340.28], rtol=1e-4)


@pytest.mark.parametrize("time", ["10:11:12.5o2000", "10:11:12 502000", "10:11:72.502000", "10-11"])
def test_a_malformed_trigger_time_is_reported(tmp_path, time):
    record = comtrade.read(save(tmp_path, HEADER.replace("10:11:12.502000", time)))
    assert record.trigger_s is None and "the trigger time" in record.warnings[0]


def test_a_colon_before_the_fraction_of_a_second(tmp_path):
    assert comtrade.read(save(tmp_path, HEADER.replace("12.50", "12:50"))).trigger_s == 0.002


@pytest.mark.parametrize("tail", [",,,", ","])
def test_a_comma_in_a_status_name(tmp_path, tail):
    header = HEADER.replace("TRIP,,,", f"TRIP, zone 1{tail}").replace("CLOSED,,,", f"CLOSED{tail}")
    assert [channel.name for channel in comtrade.read(save(tmp_path, header)).status] == ["TRIP,zone 1", "CLOSED"]
