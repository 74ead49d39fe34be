import os
import tracemalloc

from host_sim.records import archive


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()


def test_each_record_comes_once_and_in_order_however_the_folder_is_split(tmp_path, monkeypatch):
    wanted = ["a.CFG", "b/c/d.zip", "b/e.cff", "f.cfg/g.cfg", "h, 1.zic"]
    touch(tmp_path, *wanted, "a.DAT", "a.toml", "._a.CFG", ".venv/pyvenv.cfg")
    (tmp_path / "b/loop").symlink_to(tmp_path)
    for names_at_once in 1, 2, 4, 100:
        monkeypatch.setattr(archive, "NAMES_AT_ONCE", names_at_once)
        assert list(archive.records(tmp_path)) == [tmp_path / name for name in wanted]


def test_a_folder_that_cannot_be_listed_is_not_passed_over(tmp_path, monkeypatch):
    touch(tmp_path, "locked/a.cfg", "z.cfg")
    scandir = os.scandir
    monkeypatch.setattr(os, "scandir", lambda path: scandir(path / "absent" if path.name == "locked" else path))
    assert [path.name for path in archive.records(tmp_path)] == ["locked", "z.cfg"]


def test_memory_does_not_grow_with_the_number_of_files(tmp_path, monkeypatch):
    monkeypatch.setattr(archive, "NAMES_AT_ONCE", 200)

    def peak_bytes(count):
        touch(tmp_path, *(f"{count}/{k:040}.cfg" for k in range(count)))
        tracemalloc.start()
        assert sum(1 for _ in archive._sorted_entries(tmp_path / str(count))) == count
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_bytes(2400) < 2 * peak_bytes(400)


def test_a_record_takes_its_own_settings_or_the_nearest_within_the_archive(tmp_path):
    top = tmp_path / "archive"
    touch(tmp_path, "settings.toml", "archive/line/settings.toml", "archive/line/2025/own.1.toml")
    assert archive.settings_for(top / "line/2025/own.1.cfg", top) == top / "line/2025/own.1.toml"
    assert archive.settings_for(top / "line/2025/other.cfg", top) == top / "line/settings.toml"
    assert archive.settings_for(top / "stray.cfg", top) is None
