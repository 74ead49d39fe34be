import pytest

from host_sim.errors import InputError
from tests.support.emulator import needs_emulator, run_on_emulator
from tools import build, cache
from tools.build import __main__ as viewer

LAYOUT = '''"""A layout."""
NAMES = ("a", "b", "c")
FIRST, SECOND = range(2)
COUNT = len(NAMES)
BELOW = -2
LARGE = 1 << 30
'''
USER = '''"""Uses it."""
from pkg import layout
from pkg.layout import BELOW, COUNT as N, LARGE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def function(
    x: "Any",
) -> "list[int]":
    """A docstring."""
    a, b = x, N + layout.SECOND + x
    if x:
        return [a, b, BELOW**x, LARGE]
    raise ValueError(x)
'''
SOURCES = {"pkg.layout": LAYOUT, "pkg.user": USER, "pkg.types": "from typing import Protocol\n", "pkg.__init__": '"x"'}


def test_constants_are_folded_and_lines_keep_their_numbers():
    text = build.for_board(SOURCES)
    assert text["pkg.layout"].split() == "NAMES = 'a', 'b', 'c' LARGE = 1 << 30".split()
    lines = text["pkg.user"].split("\n")
    assert lines[2] == "from pkg.layout import LARGE"
    assert lines[9] == "def function(x):"
    assert lines[13:17] == [
        "    a, b = x, 4 + x",
        "    if x:",
        "        return [a, b, (-2) ** x, LARGE]",
        "    raise ValueError(x)",
    ]


@needs_emulator
def test_only_what_the_board_needs_is_flashed_and_it_runs():
    files = build.compile_modules(SOURCES)
    assert sorted(files) == ["pkg/layout.mpy", "pkg/user.mpy"]
    assert run_on_emulator(files, "from pkg.user import function\nprint(function(2))") == f"[2, 6, 4, {1 << 30}]"


def test_what_the_board_cannot_compile_is_named():
    with pytest.raises(InputError, match=r"pkg/new.py: does not compile for the board: .*line 2"):
        build.compile_modules({"pkg.new": "\nmatch 1:\n    case 1: pass\n"})


def test_the_cache_follows_the_sources_and_survives_damage(tmp_path, monkeypatch):
    monkeypatch.setenv("MICRORELAY_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(cache, "SOURCE_ROOT", tmp_path)
    (source := tmp_path / "hal" / "a.py").parent.mkdir()
    source.write_text("x = 1\n")
    first = build.build()
    (archive,) = (tmp_path / "cache" / "mpy").iterdir()
    with monkeypatch.context() as patch:
        patch.delattr(build, "compile_modules")
        assert build.build() == first
    archive.write_bytes(b"junk")
    assert build.build() == first
    source.write_text("x = 2\n")
    assert build.build().keys() == first.keys() == {"hal/a.mpy"} and build.build() != first


@pytest.mark.slow
def test_the_emulator_runs_the_files_that_a_pico_does():
    pico, emulator = build.build("pico"), build.build("emulator")
    assert {path for path in pico.keys() | emulator.keys() if pico.get(path) != emulator.get(path)} == {
        *(f"boards/pico/{name}.mpy" for name in ("board", "main", "pulse", "wiring")),
        *(f"boards/emulator/{name}.mpy" for name in ("board", "main")),
    }


RECLOSER = "firmware.line.scheme.recloser"


@pytest.mark.parametrize(
    ("stage", "name", "shown"),
    [
        ("simplify", RECLOSER, "if recloser.state >= 5:"),
        ("flatten", f"{RECLOSER}.reset", "if ptr32(v1)[3] >= 5:"),
        ("lower", f"{RECLOSER}.reset", "r3 = load4 r0, #12"),
        ("allocate", f"{RECLOSER}.reset", "r1 = load4 r0, #12"),
        ("encode", f"{RECLOSER}.reset", "68c1 2905"),
        ("rewrite", "hal.theirs", "@micropython.asm_thumb"),
        ("link", "", "hal.theirs"),
    ],
)
def test_each_pass_can_be_seen(monkeypatch, capsys, stage, name, shown):
    if stage in ("rewrite", "link"):  # which take seconds over the whole firmware
        theirs = "from firmware.core.kernel import kernel\n@kernel\ndef twice(x: int) -> int:\n    return 2 * x\n"
        few = {"hal.theirs": theirs, "firmware.core.kernel": build.read_sources("pico")["firmware.core.kernel"]}
        monkeypatch.setattr(viewer, "read_sources", lambda _: few)
    viewer.main([stage, name])
    assert shown in capsys.readouterr().out


@pytest.mark.parametrize(("stage", "cause"), [("simplify", "is no module"), ("lower", "is no kernel")])
def test_a_wrong_name_is_one_line(capsys, stage, cause):
    with pytest.raises(SystemExit):
        viewer.main([stage, "no.such"])
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith(f"no.such {cause}")
