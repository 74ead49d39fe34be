from datetime import datetime

import comtrade as package
import numpy as np
import pytest

from host_sim.errors import InputError
from host_sim.records import comtrade
from host_sim.records.record import Status
from tests.support.recordings import line_record

TYPES = ["ASCII", "BINARY", "BINARY32"]


@pytest.mark.parametrize("data_type", TYPES)
def test_both_readers_get_back_what_was_written(tmp_path, data_type):
    record = line_record()
    record.status = [Status(f"S{k}", np.arange(800) > 40 * k) for k in range(17)]
    record.start, record.trigger_s = datetime(2024, 2, 29, 23, 59, 59, 950_000), 0.1
    record.analog[1].values[5] = np.nan
    comtrade.write(record, tmp_path / "r.cfg", data_type)
    ours, theirs = comtrade.read(tmp_path / "r.cfg"), package.load(str(tmp_path / "r.cfg"), use_double_precision=True)
    assert (theirs.start_timestamp, theirs.trigger_time) == (record.start, pytest.approx(0.1))
    assert (ours.start, ours.trigger_s) == (record.start, 0.1)
    for written, read, other in zip(record.analog, ours.analog, theirs.analog, strict=True):
        np.testing.assert_allclose(read.values, written.values, rtol=0, atol=0.501 * read.step)
        np.testing.assert_allclose(other, read.values, rtol=1e-12)
    for written, read, other in zip(record.status, ours.status, theirs.status, strict=True):
        assert written.values.tolist() == read.values.tolist() == list(other)


def test_uneven_times_are_kept_as_stamps(tmp_path):
    times_s = np.cumsum([0, 1, 1, 3, 2, 1]) / 1000
    comtrade.write(line_record(times_s), tmp_path / "r.cfg")
    np.testing.assert_allclose(comtrade.read(tmp_path / "r.cfg").times_s, times_s, atol=1e-9)


def test_names_cannot_break_the_header(tmp_path):
    record = line_record()
    record.station, record.analog[0].name = "North,\nbay 2", "母线, Ua"
    comtrade.write(record, tmp_path / "r.cfg")
    read = comtrade.read(tmp_path / "r.cfg")
    assert (read.station, read.analog[0].name) == ("North; bay 2", "母线; Ua")


@pytest.mark.parametrize("name", ["r.cfg", "r.dat"])
def test_an_existing_file_is_kept(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="already exists"):
        comtrade.write(line_record(), tmp_path / "r.cfg")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "mine")]
    comtrade.write(line_record(), tmp_path / "r.cfg", overwrite=True)
    assert len(comtrade.read(tmp_path / "r.cfg").analog) == 6
