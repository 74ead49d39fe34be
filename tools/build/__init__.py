"""Compiles firmware/, hal/ and one folder of boards/ to the .mpy files that are flashed."""

import contextlib
import os
import subprocess
import sys
import tempfile
import zipfile
from importlib.metadata import version
from pathlib import Path

import mpy_cross

from host_sim.errors import InputError
from tools import cache
from tools.build.constants import Constants
from tools.build.kernels import Target, rewrite
from tools.build.link import link
from tools.build.live import Live
from tools.build.transform import printed, simplified

ARCHITECTURE = "armv6m"  # the RP2040's, which the RP2350's Arm cores run too
_KEPT_BUILDS = 16


def read_sources(board: str) -> dict[str, str]:
    """The source of each module that a board needs, by its dotted name."""
    root = cache.SOURCE_ROOT
    paths = [*root.glob("firmware/**/*.py"), *root.glob("hal/**/*.py"), *root.glob(f"boards/{board}/*.py")]
    return {".".join(p.relative_to(root).with_suffix("").parts): p.read_text(encoding="utf-8") for p in sorted(paths)}


def for_board(sources: dict[str, str], target: Target = "thumb") -> dict[str, str]:
    """The text that is compiled for each module."""
    constants = Constants(sources)
    trees = {module: tree for module in sources if (tree := simplified(module, constants))}
    rewrite(trees, Live(sources), target)
    return {module: printed(tree) for module, tree in trees.items()}


def compile_modules(sources: dict[str, str], target: Target = "thumb") -> dict[str, bytes]:
    """Each module's .mpy, by its path on the board."""
    texts = for_board(sources, target)
    linked = link(texts)
    try:
        return _compiled(linked, texts)
    except InputError:
        _compiled(texts, texts)  # which names the source's own file and line
        raise


def _compiled(texts: dict[str, str], as_written: dict[str, str]) -> dict[str, bytes]:
    """Line numbers are kept only where they are the source's."""
    compiled = {}
    with tempfile.TemporaryDirectory() as scratch:
        source, output = Path(scratch, "module.py"), Path(scratch, "module.mpy")
        for module, text in texts.items():
            path = module.replace(".", "/")
            source.write_text(text, encoding="utf-8")
            options = [f"-march={ARCHITECTURE}", "-s", f"{path}.py", "-o", str(output), str(source)]
            options += [] if text == as_written.get(module) else ["-O3"]
            compiler = mpy_cross.run(*options, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
            complaint = compiler.communicate()[0].replace(str(source), f"{path}.py")
            if compiler.returncode:
                raise InputError(f"{path}.py", "does not compile for the board: " + " ".join(complaint.split()))
            compiled[f"{path}.mpy"] = output.read_bytes()
    return compiled


def build(board: str = "pico", target: Target = "thumb", extra: dict[str, str] | None = None) -> dict[str, bytes]:
    """What is flashed, by path, and any `extra` modules. Other targets are for comparison."""
    sources = read_sources(board) | (extra or {})
    tools = [path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py"))]
    name = cache.key([repr((sources, target, version("mpy-cross"), sys.version)).encode(), *tools])
    archive = cache.folder() / "mpy" / f"{name}.zip"
    with contextlib.suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(archive) as cached:
        return {path: cached.read(path) for path in cached.namelist()}
    compiled = compile_modules(sources, target)
    with contextlib.suppress(OSError):  # a cache that cannot be written costs only time
        _keep(compiled, archive)
    return compiled


def _keep(compiled: dict[str, bytes], archive: Path) -> None:
    archive.parent.mkdir(parents=True, exist_ok=True)
    draft = archive.with_suffix(f".{os.getpid()}")
    with zipfile.ZipFile(draft, "w") as packed:
        for path, content in compiled.items():
            packed.writestr(path, content)
    draft.replace(archive)
    for old in sorted(archive.parent.glob("*.zip"), key=os.path.getmtime)[:-_KEPT_BUILDS]:
        old.unlink()
