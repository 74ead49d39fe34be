"""The walk-throughs, typed into one shell in the README's order, from a project that has only its examples."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import peer
from tests.support.manual import ROOT, WALK_THROUGHS, blocks
from tools.emulator.build import missing

MARK = "== next block =="


def filling_in(name, text):
    """As a user would: each key goes where the draft's first table has it as a comment."""
    pairs = (line.split(" = ") for line in text.splitlines() if " = " in line)
    edits = ";".join(f"/^.line.$/,/^$/s/^# {key} =.*/{key} = {value}/" for key, value in pairs)
    return f"sed -i.bak {shlex.quote(edits)} {name}\n"


def lacking(block):
    return ("--device emulator" in block and missing()) or ("unshare" in block and peer.missing())


def steps():
    """Each block that is typed, with the texts that it should print; and why any could not be."""
    found, reasons = [], set()
    for page in WALK_THROUGHS:
        for language, name, block in blocks(page):
            if name or language == "sh":
                reasons.add(reason := lacking(block))
                found.append(("" if reason else filling_in(name, block) if name else block, []))
            elif language == "text" and found[-1][0]:
                found[-1][1].append(block)
    return found, sorted(filter(None, reasons))


@pytest.mark.skipif(sys.platform == "win32", reason="the walk-throughs are for a POSIX shell")
def test_every_step_works_after_those_before_it(tmp_path):
    typed, reasons = steps()
    assert len(WALK_THROUGHS) == 4 and sum(bool(texts) for _, texts in typed) >= 2
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    script = "set -e; export SHELLOPTS\n" + "".join(f"{block}echo {MARK}\n" for block, _ in typed)
    path = {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}:/usr/sbin"}
    options = {"cwd": tmp_path, "env": os.environ | path, "text": True, "capture_output": True, "timeout": 600}
    done = subprocess.run(["bash"], input=script, **options)
    *printed, rest = done.stdout.split(f"{MARK}\n")
    assert (done.returncode, len(printed)) == (0, len(typed)), f"{rest}{done.stderr}"
    for (block, texts), out in zip(typed, printed, strict=True):
        assert [text for text in texts if text not in out] == [], f"{block}{out}"
    assert {path.name for path in tmp_path.iterdir()} == {"examples", "build"}
    if reasons:
        pytest.skip(f"some steps did not run: {'; '.join(reasons)}")
