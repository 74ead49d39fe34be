"""What a flashed board holds: the compiled firmware, the stored settings, and the main.py that starts them."""

import zlib
from pathlib import Path

import tomlkit

from firmware.service import codec, store
from host_sim.errors import InputError
from host_sim.files import text, toml_file
from host_sim.rig import adc
from host_sim.settings import schema
from host_sim.settings.compile.relay import compile_config
from host_sim.settings.scale import Scale
from tools.board import trim

ROOT = "/microrelay"
DATA = f"{ROOT}/data"
SETTINGS = f"{DATA}/{store.SETTINGS}"
MAIN = "/main.py"

SOURCE_BYTES = 4096  # compressed. Every logged event carries a copy, so a larger settings file is not kept


def launcher(board: str) -> bytes:
    return f'import sys\n\nsys.path.insert(0, "{ROOT}")\nfrom boards.{board}.main import main\n\nmain()\n'.encode()


def code(board: str) -> dict[str, bytes]:
    from tools.build import build  # the commands that only talk to a board need no compiler

    return {f"{ROOT}/{path}": content for path, content in build(board).items()}


def stored_settings(settings: schema.Settings, source: bytes, name: str, scale: Scale | None = None) -> bytes:
    """The board's settings file. `source` is the TOML file that `settings` came from, and `name` its name."""
    config = compile_config(settings, scale or adc.board_scale(settings, name), name)
    if settings.trim.given():  # only a board's own converter has these errors
        config["trim"] = trim.weights(settings.trim)
    packed = zlib.compress(source, 9)
    payload = codec.encode({"config": config, "source": packed if source and len(packed) <= SOURCE_BYTES else None})
    if len(payload) > store.MAX_PAYLOAD_BYTES:
        raise InputError(name, f"compiles to more than the {store.MAX_PAYLOAD_BYTES:,} bytes that a board stores")
    return bytes(store.sealed(b"S", payload))


def load_settings(path: Path) -> bytes:
    """The `stored_settings` of a TOML file."""
    return stored_settings(schema.load(path), source_of(path), str(path))


def source_of(path: Path) -> bytes:
    """What a board keeps of a valid settings file. `[towers]` is long, or names a file that a download would lack."""
    source = path.read_bytes() if path.is_file() else b""
    document = tomlkit.parse(toml_file.tidied(text.decode(source), path))
    if "towers" not in document:
        return source
    del document["towers"]
    return tomlkit.dumps(document).encode()


def files(board: str, settings: bytes) -> dict[str, bytes]:
    """The whole of a freshly flashed board, by path, given its `stored_settings`."""
    return code(board) | {SETTINGS: settings, MAIN: launcher(board)}
