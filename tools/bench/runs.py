"""One run of the probe: the files it needs, and the two places where it can happen."""

import ast
import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any

from firmware.service import codec, store
from host_sim.errors import InputError
from tools import build
from tools.bench.cases import Case
from tools.board import image
from tools.board.install import identify
from tools.board.repl import maintenance
from tools.build.kernels import Target
from tools.emulator import inputs, seed

FOLDER = f"{image.ROOT}/bench"
CASE = f"{FOLDER}/case"
_RUN_TIMEOUT_S = 20

Result = dict[str, Any]


@dataclass(frozen=True)
class Run:
    """The flashed build plays the case up to its event. The others, and a profile, locate nothing."""

    case: Case
    target: Target
    frames: int
    profile: bool = False

    def files(self, board: str) -> dict[str, bytes]:
        settings = store.sealed(b"S", codec.encode({"config": self.case.config, "source": None}))
        data = {f"/{store.SETTINGS}": bytes(settings)} | inputs.files(self.case.frames)
        code = _code(board, self.target)
        return {f"{CASE}{path}": content for path, content in data.items()} | {
            f"{FOLDER}/code/{path}": content for path, content in code.items()
        }

    def script(self, board: str) -> str:
        locate = self.target == "thumb" and not self.profile
        return (
            f"import sys\nsys.path.insert(0, '{FOLDER}/code')\n"
            f"import probe\nfrom boards.{board}.board import Board\n"
            f"print(probe.run(Board, '{CASE}', {self.frames}, {locate}, {self.profile}))\n"
        )


@cache
def _code(board: str, target: Target) -> dict[str, bytes]:
    """A build for comparison lacks any file that is too large to load, so only the relay that needs it fails."""
    code = build.build(board, target, {"probe": Path(__file__).with_name("probe.py").read_text(encoding="utf-8")})
    return {path: content for path, content in code.items() if target == "thumb" or len(content) <= seed.FILE_BYTES}


def parsed(printed: str, device: str) -> Result:
    try:
        result: Result = ast.literal_eval(printed.strip())
    except (SyntaxError, ValueError):
        raise InputError(device, f"the benchmark failed: {' '.join(printed.split())[-300:]}") from None
    return result


def on_emulator(run: Run) -> Result:
    from tools.emulator.rp2040 import run_main

    files = run.files("emulator") | {image.MAIN: run.script("emulator").encode()}
    return parsed(run_main(files, _RUN_TIMEOUT_S), "emulator")


class Port:
    """Runs on an attached board, from a folder of its own, so the board need not be flashed and stays as it was."""

    def __init__(self, address: str, timeout_s: float) -> None:
        self._address = address
        self._timeout_s = timeout_s

    @contextlib.contextmanager
    def session(self) -> Iterator["Port"]:
        with maintenance(self._address, self._timeout_s) as self._repl:
            self._board, _ = identify(self._repl, self._address)
            self._copied: dict[str, bytes] = {}
            self._folders: list[str] = []
            try:
                yield self
            finally:
                for path in self._copied:
                    self._repl.fs_rmfile(path)
                for log in self._repl.fs_listdir(CASE) if CASE in self._folders else ():  # what the service wrote
                    self._repl.fs_rmfile(f"{CASE}/{log.name}")
                for folder in reversed(self._folders):
                    with contextlib.suppress(OSError):  # not empty: the relay's own
                        self._repl.fs_rmdir(folder)

    def run(self, run: Run) -> Result:
        for path, content in run.files(self._board).items():
            if self._copied.get(path) != content:
                self._copy(path, content)
        self._repl.enter_raw_repl()  # a soft reset, for an empty heap
        printed, error = self._repl.exec_raw(run.script(self._board), timeout=_RUN_TIMEOUT_S)
        return parsed((printed + error).decode(errors="replace"), self._address)

    def _copy(self, path: str, content: bytes) -> None:
        for folder in map(str, reversed(PurePosixPath(path).parents[:-1])):
            if folder not in self._folders:
                if not self._repl.fs_exists(folder):
                    self._repl.fs_mkdir(folder)
                self._folders.append(folder)
        self._copied[path] = content
        self._repl.upload(path, content)
