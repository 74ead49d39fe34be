import json
import re
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from host_sim.errors import Doubt, InputError
from host_sim.records import cev, formats, sel
from host_sim.results import info
from tests.support.exports import SEL_SETTINGS, event_report, example_report
from tests.support.recordings import save

ROWS = np.arange(48.0).reshape(8, 6)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("reports") / "event.CEV"

    def read(content):
        path.write_bytes(content)
        return formats.read(path)

    return read


@given(
    arrays(np.int32, st.tuples(st.integers(4, 24), st.just(6)), elements=st.integers(-99_999, 99_999)),
    st.sampled_from(["\r\n", "\r", "\n"]),
    st.sampled_from([b"", b"=>CEV 1\r\n\x02"]),
)
def test_every_value_comes_back(read, rows, newline, echo):
    record = read(echo + event_report(rows, 4, newline=newline))
    np.testing.assert_allclose([channel.values for channel in record.analog], rows.T * np.sqrt(2))
    np.testing.assert_allclose(record.times_s, np.arange(len(rows)) / 240)
    assert [c.name + c.unit for c in record.analog] == ["IAA", "IBA", "ICA", "VAkV", "VBkV", "VCkV"]
    assert {c.name: c.values.sum() for c in record.status} == {"51G": len(rows), "TRIP": len(rows) - 3}
    assert (record.station, record.frequency_hz, record.warnings) == ("São João", 60, [])
    assert record.start == datetime(2021, 3, 2, 10, 11, 12, 495833)


@given(
    st.lists(
        st.tuples(st.floats(0, 1), st.binary(max_size=4) | st.sampled_from([b",", b'"', b"\n", b"1e999"])), max_size=4
    ),
    st.floats(0.2, 2),
)
def test_damage_is_read_or_refused_in_a_line(read, edits, kept):
    content = event_report(ROWS, 8)
    for place, new in edits:
        at = int(place * len(content))
        content = content[:at] + new + content[at + len(new) :]
    try:
        described = info.describe(read(content[: int(kept * len(content))]))
    except InputError as error:
        assert "event.CEV" in str(error) and str(error).isprintable()
    else:
        assert info.summary(json.loads(json.dumps(described, allow_nan=False)))


def test_a_row_with_a_wrong_checksum_is_missing(read):
    record = read(event_report(ROWS, 4).replace(b"13.000", b"73.000"))
    assert np.isnan(record.analog[1].values).tolist() == [k == 2 for k in range(8)]
    assert isinstance(record.warnings[0], Doubt)


def test_raw_and_filtered_reports_give_the_same_amperes(read):
    raw, filtered = (read(example_report(16, filtered)).analog[1].values[:32] for filtered in (False, True))
    assert raw.std() == pytest.approx(filtered.std(), rel=0.02)


def test_a_relay_with_no_distance(read):
    assert read(event_report(ROWS, 4, location="$$$$$$$")).finding.distance is None


def test_the_limit_of_size(read, monkeypatch):
    monkeypatch.setattr(cev, "MAX_BYTES", 100)
    with pytest.raises(InputError, match="larger than the limit"):
        read(event_report(ROWS, 4))


@pytest.mark.parametrize(
    "notes",
    [
        "FID=SEL-000\nEvent: AG T          Location: 25.60     Shot: 0\n" + SEL_SETTINGS,
        "Event: AG T Location: 25.6\nCTR = 400 PTR = 2000\n"
        "Z1MAG =11.318 Z1ANG =83.74 Z0MAG =20.367 Z0ANG =77.89 LL =62.14",
        'Event,"AG T"\nLocation,"25.6"\nCTRW,"400"\nPTRY,"2000"\nZ1MAG,"11.318"\nZ1ANG,"83.74"\nZ0MAG,"20.367"\n'
        'Z0ANG,"77.89"\nLL,"62.14"',
    ],
)
def test_the_hdr_beside_a_comtrade_record(tmp_path, notes):
    (tmp_path / "r.hdr").write_text(notes)
    finding = formats.read(save(tmp_path)).finding
    assert (finding.event, finding.distance) == ("AG T", 25.6)
    assert sel.line_data(finding.settings) == sel.LineData(
        62.14, (pytest.approx(56.59), 83.74), (pytest.approx(101.835), 77.89)
    )


def test_another_makers_location_is_not_a_distance():
    assert sel.finding_in("Location: 12 Station Road").distance is None


@pytest.mark.parametrize("stated_a", [0, 50, 1e5])
def test_rms_or_peak_does_not_hang_on_the_summarys_current(read, stated_a):
    wave = np.cos(2 * np.pi * (np.arange(48)[:, None] / 16 - np.arange(6) / 3)) * np.repeat([400, 132.8], 3)
    for scale in 1, np.sqrt(2):
        record = read(event_report(scale * wave, 16, stated_a))
        assert [record.analog[k].values.std() for k in (0, 3)] == pytest.approx([400, 132.8], rel=1e-3)


def test_a_second_report_is_told_of(read):
    record = read(event_report(ROWS, 4) + event_report(2 * ROWS, 4))
    assert len(record.times_s) == len(ROWS) and "holds 2 reports, and only the first" in record.warnings[0]


def test_a_report_is_known_under_another_suffix(tmp_path):
    (tmp_path / "capture.txt").write_bytes(b"=>>CEV 1\r\n" + event_report(ROWS, 4))
    assert formats.is_record(tmp_path / "capture.txt") and formats.read(tmp_path / "capture.txt").station == "São João"


def test_a_column_that_was_never_set_up_is_not_missing_samples(read):
    content = re.sub(rb',"[0-9A-F]{4}"', b',"0000"', event_report(np.where(np.arange(6) == 5, 777, ROWS), 4))
    described = info.describe(read(content.replace(b"777.000", b" ")))
    assert described["analog"][5]["missing"] == len(ROWS) and described["warnings"] == []


def test_the_active_group_of_the_settings_files_in_a_hdr():
    group = '[S{}]\n"CTRW",400\n"PTRY",2000\n"Z1MAG",{}\n"Z1ANG",84\n"Z0MAG",20\n"Z0ANG",78\n"LL",62.14\n'
    notes = "FID=SEL-421\nEvent: AG T   Location: 25.60   Group: 2\n" + group.format(1, 5) + group.format(2, 11)
    assert sel.line_data(sel.finding_in(notes.replace("\n", "\r\n")).settings).z1 == (55, 84)
