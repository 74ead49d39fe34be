"""Whatever the bytes: a sound record or one clear line, in bounded memory."""

import io
import json
import tracemalloc
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from host_sim.errors import InputError
from host_sim.records import comtrade
from host_sim.results import info
from host_sim.rig import adc
from tests.support.recordings import HEADER, ascii_data, binary_data, line_record, save, settings_of

BINARY = HEADER.replace("ASCII", "BINARY")


def refusal(path):
    """The message, having checked that it cost little memory."""
    tracemalloc.start()
    try:
        with pytest.raises(InputError) as caught:
            comtrade.read(path)
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()
    return str(caught.value)


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name.replace("_", "."), data)
    return content.getvalue()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("1000,4", "1000,1000000000", "r.cfg: line 9: the number of samples is 1,000,000,000; the limit is"),
        ("4,2A", "1000000002,1000000000A", "r.cfg: line 2: the number of analog channels is 1,000,000,000; the limit"),
        ("60\n1\n", "60\n1000000000\n", "the number of sample rates is"),
        ("4,2A,2D", "hello", "line 2: not a COMTRADE header"),
        ("4,2A,2D", "5,3A,2D", "line 5: analog channel 3 should have 10 or 13 fields"),
        ("4,2A,2D", "3,2A,1D", "more channels than the second line says"),
        ("0.5,1,10", "half,1,10", "line 3: the multiplier of analog channel 1 should be a number, not 'half'"),
        ("0.5,1,10", "nan,1,10", "should be a number, not 'nan'"),
        ("0.5,1,10", "0,5,1,10", "decimal commas"),
        ("1000,4", "-1000,4", "a sample rate of -1000 Hz is not possible"),
        ("ASCII", "EBCDIC", "the data type should be one of"),
        ("ASCII", "BINARY", "r.dat: does not match its header"),
        (HEADER, "", "the header ends where"),
    ],
    ids=range(13),
)
def test_bad_header(tmp_path, old, new, cause):
    assert cause in refusal(save(tmp_path, HEADER.replace(old, new)))


@pytest.mark.parametrize(
    ("header", "data", "cause"),
    [
        (HEADER, b"", "r.dat: holds no complete sample"),
        (HEADER, ascii_data().replace(b",20,", b",2O,"), "r.dat: line 2: '2O' is not a number"),
        (HEADER, ascii_data().replace(b",20,", b",20,5,"), "r.dat: line 2: expected 6 fields"),
        (HEADER, binary_data(), "r.dat: line 1: is not text"),
        (BINARY, binary_data(code="i"), "r.dat: does not match its header"),
    ],
    ids=range(5),
)
def test_bad_data(tmp_path, header, data, cause):
    assert cause in refusal(save(tmp_path, header, data))


def test_a_claim_within_the_limit_costs_only_what_is_there(tmp_path):
    path = save(tmp_path, HEADER.replace("1000,4", "1000,19000000"))
    tracemalloc.start()
    record = comtrade.read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(record.times_s) == 4
    assert peak < 5e6


def test_missing_files(tmp_path):
    assert refusal(tmp_path / "r.cfg").endswith("r.cfg: no such file")
    assert "is a folder" in refusal(tmp_path)
    save(tmp_path, names=("a.cfg", "b.dat"))
    assert refusal(tmp_path / "a.cfg").endswith("its data file a.dat is missing")
    assert refusal(tmp_path / "b.dat").endswith("its header file b.cfg is missing")


def test_a_file_over_the_limit_is_not_read(tmp_path):
    path = save(tmp_path)
    with path.with_suffix(".dat").open("wb") as stream:
        stream.truncate(2**30 + 1)
    assert "larger than the limit of 1,024 MB" in refusal(path)
    path.with_suffix(".dat").unlink()


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ({"r_cfg": HEADER, "r_dat": 20 << 20}, "would unpack to 20 MB"),
        ({"r_cfg": HEADER}, "but no r.dat"),
        ({"a_cfg": HEADER, "b_cfg": HEADER}, "holds 2 records (a.cfg, b.cfg)"),
        ({"r_txt": ""}, "holds no .cfg"),
    ],
)
def test_bad_archive(tmp_path, members, cause):
    (tmp_path / "r.zip").write_bytes(zipped(**{k: bytes(v) if isinstance(v, int) else v for k, v in members.items()}))
    assert cause in refusal(tmp_path / "r.zip")


FIELDS = st.sampled_from(
    [b"", b"0", b"-1", b"1e-9", b"1e29", b"1e308", b"nan", b"99999", b"1000000000", b"kV", b"S", b"\n", b",", b"\xff\0"]
)
EDITS = st.lists(st.tuples(st.floats(0, 1), st.booleans(), FIELDS | st.binary(max_size=6)), max_size=3)


def edited(content, edits):
    """Each edit replaces a field, or overwrites bytes."""
    for place, whole_field, new in edits:
        if whole_field:
            fields = content.split(b",")
            fields[int(place * (len(fields) - 1))] = new
            content = b",".join(fields)
        else:
            at = int(place * len(content))
            content = content[:at] + new + content[at + len(new) :]
    return content


def read_or_refuse(path):
    try:
        record = comtrade.read(path)
        assert record.times_s[0] == 0
        assert np.all(np.diff(record.times_s) > 0)
        assert all(len(channel.values) == len(record.times_s) for channel in record.analog + record.status)
        info.summary(json.loads(json.dumps(info.describe(record), allow_nan=False)))
        adc.sample(record, settings_of())
    except InputError as error:
        assert str(error).startswith(str(path.parent))
        assert str(error).isprintable()


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    for data_type in "ASCII", "BINARY":
        comtrade.write(line_record(np.arange(100) / 1000), folder / f"{data_type}.cfg", data_type)
    return folder


@pytest.mark.filterwarnings("error")
@settings(max_examples=300)
@given(st.sampled_from(["ASCII", "BINARY"]), st.sampled_from(["pair", "cff", "zip"]), EDITS, EDITS, EDITS)
def test_any_damage(originals, data_type, form, header_edits, data_edits, outer_edits):
    header = edited((originals / f"{data_type}.cfg").read_bytes(), header_edits)
    data = edited((originals / f"{data_type}.dat").read_bytes(), data_edits)
    path = save(originals, header, data)
    if form != "pair":
        combined = b"--- file type: CFG ---\n%s\n--- file type: DAT ---\n%s" % (header, data)
        path = originals / f"r.{form}"
        path.write_bytes(edited(combined if form == "cff" else zipped(r_cfg=header, r_dat=data), outer_edits))
    read_or_refuse(path)


@pytest.mark.filterwarnings("error")
@given(st.sampled_from([HEADER, BINARY, HEADER.replace("ASCII", "FLOAT32")]) | st.binary(), st.binary(max_size=200))
def test_any_bytes(originals, header, data):
    read_or_refuse(save(originals, header, data))


def test_a_bad_line_deep_in_a_long_file_is_given_its_number(tmp_path):
    rows = [(n, n * 1000, "x" if n == 39_000 else n % 100, 0, 0, 1) for n in range(1, 40_001)]
    with pytest.raises(InputError, match="line 39000: 'x' is not a number"):
        comtrade.read(save(tmp_path, HEADER.replace("1000,4", "1000,40000"), ascii_data(rows)))
    record = comtrade.read(save(tmp_path, HEADER.replace("1000,4", "1000,40000"), ascii_data(rows[:38_000])))
    assert record.analog[0].values.tolist() == [0.5 * (n % 100) + 1 for n in range(1, 38_001)]
