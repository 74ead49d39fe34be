"""`flash` over each release, with a full log. A release's files are stood in for by their names and sizes."""

import ast
import contextlib
import json
import subprocess
from pathlib import Path, PurePosixPath

import pytest

from firmware.service.requests import Requests
from host_sim.errors import InputError
from tests.support.emulator import needs_emulator
from tests.support.host_board import SETTINGS, Running, fault_frames
from tests.support.micropython import interpreter
from tools.board import image, install
from tools.board.repl import Repl
from tools.emulator import inputs
from tools.emulator.qemu import emulator

FIXTURES = Path(__file__).parents[2] / "fixtures"
RELEASES = "605b5fd", "86962c2"
PICO_W_BLOCKS = 848 // 4

LITTLEFS = """
import sys, vfs
class Flash:
    image = bytearray(4096 * {blocks})
    def readblocks(self, block, buffer, offset):
        buffer[:] = self.image[4096 * block + offset : 4096 * block + offset + len(buffer)]
    def writeblocks(self, block, buffer, offset):
        self.image[4096 * block + offset : 4096 * block + offset + len(buffer)] = buffer
    def ioctl(self, request, block):
        return {{4: {blocks}, 5: 4096}}.get(request, 0)
vfs.VfsLfs2.mkfs(Flash(), progsize=256)
vfs.umount("/")
vfs.mount(vfs.VfsLfs2(Flash(), progsize=256), "/")
import os
while line := sys.stdin.readline():
    exec(eval(line))
    print()
"""


class OnLittlefs:
    """What `install` needs of a REPL, on MicroPython's own file system as a Pico sets it up."""

    upload = Repl.upload

    def __init__(self, process):
        self.process = process

    def exec(self, code):
        print(repr(code), file=self.process.stdin, flush=True)
        printed = self.process.stdout.readline()
        assert printed.endswith("\n") and "Traceback" not in printed, self.process.stdout.read()
        return printed

    def eval(self, expression):
        return ast.literal_eval(self.exec(f"print(repr({expression}), end='')"))

    def fs_readfile(self, path):
        self.exec(f"with open({path!r}, 'rb') as file: content = file.read()")
        return self.eval("content")

    def fs_mkdir(self, path):
        self.exec(f"os.mkdir({path!r})")

    def fs_rmfile(self, path):
        self.exec(f"os.remove({path!r})")


@contextlib.contextmanager
def littlefs(blocks, files):
    command = [interpreter(), "-X", "heapsize=16M", "-c", LITTLEFS.format(blocks=blocks)]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT, text=True) as process:
        board = OnLittlefs(process)
        for folder in sorted({str(folder) for path in files for folder in PurePosixPath(path).parents[:-1]}):
            board.fs_mkdir(folder)
        for path, content in files.items():
            board.upload(path, content)
        yield board


def released(release, board, events):
    lines = (FIXTURES / f"releases/{release}.txt").read_text().replace("pico", board).splitlines()
    code = {f"{image.ROOT}/{path}": bytes(int(size)) for size, path in map(str.split, lines)}
    stored = {path.suffix: path.read_bytes() for path in (FIXTURES / "board_v1").iterdir()}
    log = {f"{image.DATA}/{k + 1:08}{suffix}": stored[suffix] for k in range(events) for suffix in (".evt", ".wav")}
    return code | {image.SETTINGS: stored[""], image.MAIN: image.launcher(board)}, log


@pytest.fixture
def on_a_pico(monkeypatch):
    monkeypatch.setattr(install, "identify", lambda *_: ("pico", "1.28.0"))


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.slow
def test_a_pico_w_with_a_full_log_is_upgraded(on_a_pico, release):
    old, log = released(release, "pico", 32)
    settings = image.load_settings(SETTINGS)
    with littlefs(PICO_W_BLOCKS, old | log) as board:
        install.install(board, "port", settings)
        found = {path for path, size in board.eval("list(walk('/microrelay'))") if size >= 0}
        assert {path: board.fs_readfile(path) for path in found | {image.MAIN}} == image.files("pico", settings) | log
        folders = board.eval("sum(size < 0 for _, size in walk(''))")
        assert install.room(board, folders)[2] >= 16  # an event is written before the oldest goes
        board.upload("/proof.bin", bytes(15 * 4088))


@pytest.mark.slow
def test_a_flash_that_cannot_hold_it_is_left_as_it_was(on_a_pico):
    theirs = {"/data.bin": bytes(90 * 4096), image.SETTINGS: b"old"}
    with littlefs(120, theirs) as board:
        with pytest.raises(InputError, match=r"KB short, so nothing was changed: remove files"):
            install.install(board, "port", image.load_settings(SETTINGS))
        assert board.eval("list(walk('/microrelay'))") == [(image.DATA, -1), (image.SETTINGS, 3)]


@needs_emulator
@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.slow
def test_the_events_are_there_afterwards(cli, seeded, release):
    old, log = released(release, "emulator", 3)
    old |= seeded(image.code("emulator").values())
    with emulator(old | log | inputs.files(fault_frames()[32:64])) as address:
        assert "The relay is protecting." in cli("flash", "--settings", SETTINGS, "--device", address)[1]
        events = json.loads(cli("events", 1, 3, "--device", address, "--json")[1])["events"]
    assert [(event["number"], event["fault_type"]) for event in events] == [(1, "AG"), (3, "AG")]


@pytest.mark.parametrize("old", [None, lambda self, more: None], ids=["absent", "with other arguments"])
def test_a_command_that_old_firmware_lacks_says_to_flash_it(cli, monkeypatch, old):
    monkeypatch.setattr(Requests, "do_reset", old) if old else monkeypatch.delattr(Requests, "do_reset")
    Running().plug_in(monkeypatch).wait(0.5)
    status, _, err = cli("reset", "--device", "port")
    assert status == 2 and "too old for this command: flash it" in err
