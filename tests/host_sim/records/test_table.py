import gzip
import json
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from host_sim.errors import InputError
from host_sim.records import formats
from host_sim.records.table import reader
from host_sim.results import info
from tests.support.exports import example_table


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "t.csv"

    def read(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return formats.read(path)

    return read


def headings(record):
    return [(channel.name, channel.unit) for channel in record.analog]


@given(
    values=arrays(float, st.tuples(st.integers(2, 20), st.just(3)), elements=st.floats(-1e6, 1e6)),
    marks=st.sampled_from([",.", ";,", ";.", "\t.", "\t,", " .", " ,", "|.", ",,"]),
    number=st.sampled_from(["{:.4f}", "{:.12E}", "{:+.10g}"]),
    heading=st.sampled_from(["{} ({})", "{} [{}]", "{}/{}", "{}_{}"]),
    title=st.sampled_from([[], ["Messung 12"], ["Model,MSO", "Length;1000", "", "2021 03"]]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_every_value_comes_back(read, values, marks, number, heading, title, newline, encoding):
    names = [("t", "ms"), ("Va", "kV"), ("Ia", "A"), ("Ib", "A")]
    cell = '"{}"' if marks == ",," else "{}"
    rows = [[number.format(x).replace(".", marks[1]) for x in (k / 4, *row)] for k, row in enumerate(values)]
    lines = [marks[0].join(map(cell.format, row)) for row in [[heading.format(*name) for name in names], *rows]]
    record = read(newline.join([*title, *lines, ""]).encode(encoding))
    assert headings(record) == names[1:]
    np.testing.assert_allclose(record.times_s, np.arange(len(values)) / 4000)
    np.testing.assert_allclose([channel.values for channel in record.analog], values.T, atol=1e-3)


@given(
    st.lists(
        st.tuples(st.floats(0, 1), st.binary(max_size=4) | st.sampled_from([b",", b'"', b"\n", b"1e999"])), max_size=4
    )
)
def test_damage_is_read_or_refused_in_a_line(read, edits):
    content = b"t,Va (V),Ia (A)\n" + b"".join(b"0.00%d,%d.5,-3\n" % (k, k) for k in range(9))
    for place, new in edits:
        at = int(place * len(content))
        content = content[:at] + new + content[at + len(new) :]
    try:
        record = read(content)
    except InputError as error:
        assert "t.csv" in str(error) and str(error).isprintable()
    else:
        assert np.all(np.diff(record.times_s) > 0) and json.dumps(info.describe(record), allow_nan=False)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x-axis,1,2\nsecond,Volt,Volt\n-1E-3,1,2\n0,3,4\n", [("1", "Volt"), ("2", "Volt")]),
        ("Time;Channel A;Channel B\n(ms);(V);(A)\n\n0;1;2\n1;3;4\n", [("Channel A", "V"), ("Channel B", "A")]),
        (
            "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-1e-3,1e-3\n0,1,2,\n1,3,4,\n",
            [("CH1", "Volt"), ("CH2", "Volt")],
        ),
        ("No.,Time [s],I_A,I_B\n1,0,1,2\n2,0.001,3,4\n", [("No.", ""), ("I_A", ""), ("I_B", "")]),
        ("ATP case\n\n t   vBUSA   vBUSB\n 0.0 1.0 2.0\n 1.0D-3 3.0 4.0\n", [("vBUSA", ""), ("vBUSB", "")]),
        ("t,1,2,3,note\n0,0,1,2,ok\n0.001,0,3,4,\n", [("1", ""), ("2", ""), ("3", "")]),
        ("0,1,2\n0.001,9,9\n0.001,3,4\n", [("column 2", ""), ("column 3", "")]),
    ],
    ids=["unit row", "bracketed units", "increment", "numbered", "ATP", "remarks", "bare, with a repeated time"],
)
def test_other_layouts(read, text, expected):
    record = read(text)
    assert headings(record) == expected
    assert (record.times_s.tolist(), record.analog[-1].values.tolist()) == ([0, 0.001], [2, 4])


def test_thousands_and_empty_cells(read):
    record = read("t;Va;Ia\n0;143.154,5;1\n0,001;-1.200;\n0,002;7,25;3\n")
    np.testing.assert_array_equal([c.values for c in record.analog], [[143154.5, -1200, 7.25], [1, np.nan, 3]])


def test_times_with_few_digits_are_evened_and_those_with_no_unit_are_found(read):
    rows = [f"{1000 * k / 3840:.1f},{np.cos(2 * np.pi * k / 64):.5f}" for k in range(800)]
    record = read("\n".join(["t,Va (kV)", *rows]))
    np.testing.assert_allclose(record.times_s, np.arange(800) / 3840, atol=2e-6)
    assert record.frequency_hz == 60 and "taken as milliseconds" in record.warnings[0]


def test_pscad_output_in_several_files(tmp_path):
    (tmp_path / "case.inf").write_text(
        "".join(f'PGB({k}) Output  Desc="Vs:{k}"  Group="Main"  Max=2.0  Min=-2.0  Units="kV"\n' for k in range(1, 13))
    )
    for part, columns in (1, range(1, 11)), (2, range(11, 13)):
        rows = (f"  {t / 1000:.4E}  " + "  ".join(map(str, columns)) for t in range(5))
        (tmp_path / f"case_0{part}.out").write_text("\n" + "\n".join(rows))
    record = formats.read(tmp_path / "case_01.out")
    assert [(c.name, c.unit, c.values[0]) for c in record.analog] == [(f"Vs:{k}", "kV", k) for k in range(1, 13)]
    assert [formats.is_record(tmp_path / f"case_0{part}.out") for part in (1, 2)] == [True, False]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,km\nT1,0.2\nT2,0.5\n", "is not a table of samples"),
        ("t,a\n0,1\n2,1\n1,1\n", "runs backwards at sample 3"),
        (example_table().replace("\n0.05,", "\noops,"), "line 98: 'oops' is not a number"),
        (example_table().replace("\n0,", "\n#REF!,"), "line 2: '#REF!' is not a number"),
        (example_table().replace("\n0.05,", "\n"), "line 98: expected 7 columns"),
    ],
    ids=["words", "backwards", "word", "first row", "short row"],
)
def test_refusals(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_ROWS"])
def test_limits(read, monkeypatch, limit):
    monkeypatch.setattr(reader, limit, 100)
    with pytest.raises(InputError, match="the limit of"):
        read(example_table())


def test_a_long_table_with_one_odd_row(read):
    rows = [f"{k / 1000},{k},{'' if k == 2500 else -k}" for k in range(4500)]
    values = read("\n".join(["t,a,b", *rows])).analog[1].values
    np.testing.assert_array_equal(values, np.where(np.arange(4500) == 2500, np.nan, -np.arange(4500)))
    with pytest.raises(InputError, match="line 4002: 'x'"):
        read("\n".join(["t,a,b", *rows]).replace(",4000,", ",x,"))


@pytest.mark.parametrize(
    "text",
    [
        "Stamp,Va (V),Ia (A)\n2025-03-14 23:59:59.999,1,2\n2025-03-15 00:00:00.000,3,4\n",
        "Stamp,Va (V),Ia (A)\n2025-03-14T09:00:00.000Z,1,2\n2025-03-14T09:00:00.001Z,3,4\n",
        "Time;Va (V);Ia (A)\n14.03.2025 09:00:00,000;1,0;2\n14.03.2025 09:00:00,001;3,0;4\n",
        "Time,Va (V),Ia (A)\n3/14/2025 12:59:59.999 PM,1,2\n3/14/2025 1:00:00.000 PM,3,4\n",
        "Time,Va (V),Ia (A)\n14 March 2025 09:00:00.000,1,2\n14 March 2025 09:00:00.001,3,4\n",
        "Date,Time,Va (V),Ia (A)\n2025-03-14,09:00:00.000,1,2\n2025-03-14,09:00:00.001,3,4\n",
        "Time,Va,Ia\n0 s,1000 mV,2 A\n1 ms,0.003 kV,4.0A\n",
        "Time,Va (V),Ia (A)\n0 sec,1,2\n0.001 sec,3,4\n",
        "Va(V),Ia(A),t0 =-1.0e-01, tInc = 1.0e-03,\n1,2,,\n3,4,,\n",
        "Time(s),Va(V),Ia(A),t0 = -5e-07s, tInc = 4e-10s,\n0,1,2,,\n0.001,3,4,,\n",
        "Sample Interval,1 ms\nVa (V),Ia (A)\n1,2\n3,4\n",
        "Model,MSO\nVertical Units,V,A\nVertical Scale,5,5\n,,\nLabel,Va,Ia\nTIME,CH1,CH2\n0,1,2\n0.001,3,4\n",
        "Vertical Units,V,,Vertical Units,A\nLabel,Va,,Label,Ia\n\nTIME,CH1,CH2\n0,1,2\n0.001,3,4\n",
        "time,Va,Ia\n,Type: double,Type: double\n,Unit: V,Unit: A\n,Interp: linear,Interp: zoh\n0,1,2\n0.001,3,4\n",
    ],
    ids="midnight|ISO|German|American|month by name|two columns|prefixes|MATLAB|Rigol|Rigol with times|"
    "interval|Tektronix|Tektronix by channel|Simulink".split("|"),
)
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_what_loggers_and_oscilloscopes_write(read, text, pack):
    record = read(pack(text.encode()))
    assert headings(record) == [("Va", "V"), ("Ia", "A")]
    np.testing.assert_allclose([record.times_s, *(c.values for c in record.analog)], [[0, 1e-3], [1, 3], [2, 4]], 1e-6)


def test_a_date_is_the_records_start_unless_its_month_is_in_doubt(read):
    rows = "t,a,b\n{0} 09:00:00.5,1,2\n{0} 09:00:00.6,1,2\n"
    assert read(rows.format("2025-03-04")).start == datetime(2025, 3, 4, 9, 0, 0, 500_000)
    assert read(rows.format("03/04/2025")).start is None


@pytest.mark.parametrize("marks", [("∞", "-∞"), ("9.9E+37", "-9.9E+37"), ("OVER", "OVER"), ("+inf", "-inf")])
def test_a_sample_out_of_range_is_clipped_and_not_missing(read, marks):
    record = read("t,a,b\n0,1,1\n1,5,1\n2,{},1\n3,4,1\n4,-3,1\n5,{},1\n6,-4,1\n".format(*marks))
    assert record.analog[0].values.tolist() == [1, 5, 5, 4, -3, -5, -4]
    assert "taken as clipped, in a (2)" in record.warnings[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"Va,Vb\n" + b"1,2\n3,1\n2,5\n" * 9, "has no column of times, and no step"),
        (b"time,a,time,b\n0,1,0,1\n1,2,0.5,1\n2,2,1,1\n", "different columns of times"),
        (b"t,a,b\n0,1 V,2\n1,1 V,2\n2,1 V,2\n3,1 V,2\n4,1 A,2\n", "line 6: '1 A' is not in the unit"),
        (b"t,a,b\noops,1 V,2 A\n1 s,1 V,2 A\n2 s,1 V,2 A\n", "line 2: 'oops' is not a number"),
        (gzip.compress(b"t,a\n0,1\n" * 50)[:-9], "damaged gzip"),
        (b"PK\x03\x04" + bytes(26) + b"[Content_Types].xml", "is a spreadsheet: save"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "is a spreadsheet: save"),
        (b'PGB(1) Output  Desc="Vs:1"  Units="kV"', "is PSCAD's list of channels: name t_01.out"),
        (b"FID=SEL-311C  CID=1\r\n IA IB IC\r\n[1]\r\n 1 2 3\r\n 2 3 4\r\n", "with CEV"),
    ],
    ids=["no time", "two times", "mixed units", "first row", "torn", "xlsx", "xls", "inf", "EVE"],
)
def test_the_true_cause_is_given(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_gzip_is_held_to_the_limit_once_unpacked(read, monkeypatch):
    monkeypatch.setattr(reader, "MAX_BYTES", 10_000)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read(gzip.compress(b"0,1\n" * 10_000))
