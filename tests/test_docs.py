"""The manual's commands run, its links lead somewhere, and its settings reference is complete."""

import re
import shlex
import shutil
import subprocess
import sys

import msgspec.inspect
import pytest

from host_sim.settings import schema
from tests.support.manual import PAGES, ROOT, WALK_THROUGHS, blocks
from tools import cli as command_line
from tools.emulator.build import missing

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
BOARD_COMMANDS = {"flash", "monitor", "events", "reset", "trim", "hil", "bench"}
TOO_SLOW = {"bench", "typetest"}  # their own tests run them, or a part of each


def commands(block, program):
    lines = (shlex.split(line.removesuffix("&"), comments=True) for line in block.replace("\\\n", "").splitlines())
    return [words[1:] for words in lines if words[:1] == [program]]


def needs_a_board(arguments):
    return arguments[0] in BOARD_COMMANDS or "--device" in arguments


def can_run(arguments):
    return arguments[0] not in TOO_SLOW and ("emulator" in arguments or not needs_a_board(arguments))


def run_commands(block, cli, not_run):
    """What the last command printed, or None if it was not run."""
    runnable, out = True, None
    for arguments in commands(block, "microrelay"):
        assert command_line.parser(arguments).parse_args(arguments).run
        runnable = runnable and can_run(arguments)
        if runnable and needs_a_board(arguments) and missing():
            not_run.append(arguments[0])
            runnable = False
        if runnable:
            status, out, err = cli(*arguments)
            assert status == 0, f"{shlex.join(arguments)}: {err}"
    for arguments in commands(block, "python"):
        out = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True).stdout
    for arguments in commands(block, "make"):
        assert subprocess.run(["make", "-n", *arguments], cwd=ROOT, capture_output=True).returncode == 0
    return out if runnable else None


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if page not in WALK_THROUGHS and {"sh", "python"} & {kind for kind, _, _ in blocks(page)}],
    ids=lambda p: p.stem,
)
def test_the_examples_run(page, cli, tmp_path, monkeypatch):
    """Commands that need a real board or take minutes, and those after them in a block, are only parsed.

    A text block after a command is a part of what that prints.
    Without the emulator, whatever does not need it still runs, and then the test skips.
    """
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    not_run, names, out = [], {}, None
    for language, _, block in blocks(page):
        if language == "python":
            exec(block, names)
        elif language == "text" and out is not None:
            assert block in out
        out = run_commands(block, cli, not_run) if language == "sh" else None
    if not_run:
        pytest.skip(f"{', '.join(not_run)} did not run, for there is no emulator: {missing()}")


@each_page
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page_and_some_page_shows_every_command():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in readme] == []
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    assert [name for name in command_line.COMMANDS if f"microrelay {name}" not in manual] == []


def keys(kind):
    for part in getattr(kind, "types", ()):
        yield from keys(part)
    if hasattr(kind, "item_type"):
        yield from keys(kind.item_type)
    for field in getattr(kind, "fields", ()):
        yield field.encode_name
        yield from keys(field.type)


def test_the_settings_reference_names_every_key_and_no_other():
    text = (ROOT / "docs/reference/settings.md").read_text("utf-8")
    known = set(keys(msgspec.inspect.type_info(schema.Settings)))
    assert known - set(re.findall(r"\w+", " ".join(re.findall(r"`(.*?)`", text)))) == set()
    listed = re.findall(r"`(\w+)`", " ".join(re.findall(r"^\| (.*?) \|", text, re.M)))
    assert set(listed) - known == set()


def test_the_pages_that_the_code_names_exist():
    folders = "boards", "examples", "firmware", "hal", "host_sim", "microrelay", "tools"
    files = [
        path for folder in folders for path in (ROOT / folder).rglob("*") if path.suffix in (".py", ".toml", ".cir")
    ]
    named = {page for path in files for page in re.findall(r"docs/[\w/-]+\.md", path.read_text("utf-8"))}
    assert named and [page for page in named if not (ROOT / page).exists()] == []
