"""Puts the firmware and settings on a board.

Every file is copied under a temporary name and verified before any takes its place, so a flash that is interrupted
leaves the earlier relay as it was. The renaming takes about a second. If code changes, the settings go first and come
back last: a power cut in that second leaves a board that does not protect, never one that runs a mixture.

If the flash cannot hold both releases, the settings and the old code go before the copying. The log always stays.
"""

import itertools
import zlib
from dataclasses import dataclass
from pathlib import PurePosixPath

from tqdm import tqdm

from host_sim.errors import InputError
from tools.board import image
from tools.board.repl import Repl

BOARDS = {"rp2": "pico", "emulator": "emulator"}  # by sys.platform
OLDEST_MICROPYTHON = (1, 23)  # the first whose native code is .mpy version 6.3
# Earlier ones can spin when USB is pulled during a reply, and 1.24 and 1.25 mis-set a DMA default on a Pico 2.
RECOMMENDED_MICROPYTHON = (1, 26, 1)
_MPY_VERSION = (6, 3)
_ARM_ARCHITECTURES = range(4, 9)  # armv6m to armv7emdp, as sys.implementation._mpy numbers them

_RECOMMENDED = ".".join(map(str, RECOMMENDED_MICROPYTHON))
_STAGED = ".new"
_FOLDER = -1  # in place of a file's size
_SPARE_BLOCKS = 4  # littlefs needs some in hand, to split a folder that grows
_BLOCK_BYTES = 4096
_INLINE_BYTES = 512  # littlefs keeps a smaller file in its folder's blocks
_NEW_MAIN = f"{image.ROOT}/main.py"

_HELPERS = """
import binascii, os
def crc(path):
    total = 0
    with open(path, "rb") as file:
        while block := file.read(1024):
            total = binascii.crc32(block, total)
    return total
def walk(folder):
    for entry in list(os.ilistdir(folder)):
        path = folder + "/" + entry[0]
        yield path, -1 if entry[1] == 0x4000 else os.stat(path)[6]
        if entry[1] == 0x4000:
            yield from walk(path)
"""


@dataclass(frozen=True)
class Installed:
    micropython: str
    board: str
    copied: int  # files; the others were there already
    saved_main: str | None  # where the user's own main.py now is


def install(repl: Repl, name: str, settings: bytes, move_main: bool = False) -> Installed:
    """`settings` are `image.stored_settings`. Outside `image.ROOT`, only main.py is touched."""
    board, micropython = identify(repl, name)
    repl.exec(_HELPERS)
    top = repl.eval("os.listdir('/')")
    main = bytes(repl.fs_readfile(image.MAIN)) if "main.py" in top else b""
    starts_relay = f"from boards.{board}.main import main".encode() in main.splitlines()
    saved_main = None
    if main.strip() and not starts_relay:
        saved_main = next(f"/{n}" for k in itertools.count(1) if (n := f"main_saved_{k}.py") not in top)
        if not move_main:
            cause = f"the board has a main.py of its own: add --move-main to keep it as {saved_main[1:]}"
            raise InputError(name, cause + " and start the relay in its place")

    wanted = image.code(board) | {image.SETTINGS: settings}
    if not starts_relay:
        wanted[_NEW_MAIN] = image.launcher(board)
    present: dict[str, int] = {}
    if image.ROOT[1:] in top:
        present = {image.ROOT: _FOLDER} | dict(repl.eval(f"list(walk({image.ROOT!r}))"))
    for path in sorted(path for path in present if path.endswith(_STAGED)):
        repl.fs_rmfile(path)
        del present[path]
    changed = _differing(repl, wanted, present)
    folders = {str(folder) for path in wanted for folder in PurePosixPath(path).parents[:-1]}
    stale = sorted(path for path in present.keys() - wanted.keys() if path.endswith(".mpy"))
    if (stale or changed.keys() - {image.SETTINGS, _NEW_MAIN}) and image.SETTINGS in present:
        changed[image.SETTINGS] = settings
        stale.insert(0, image.SETTINGS)
    replaced = list(dict.fromkeys(stale + sorted(changed.keys() & present.keys())))
    emptied = [path for path in sorted(present, reverse=True) if _is_left_empty(path, present, folders)]

    sizes = [*map(len, changed.values()), *[_FOLDER] * len(folders - present.keys())]
    block, total, free = room(repl, list(present.values()).count(_FOLDER))
    needed = _blocks(sizes, block) + _SPARE_BLOCKS * bool(sizes)
    if needed > free:
        kept = [size for path, size in repl.eval("list(walk(''))") if path not in replaced + emptied]
        _require_room(name, (needed + _blocks([*kept, _FOLDER], block) - total) * block)
        repl.exec(f"for path in {replaced!r}: os.remove(path)\nfor path in {emptied!r}: os.rmdir(path)")
        stale = emptied = []
    for folder in sorted(folders - present.keys()):
        repl.fs_mkdir(folder)
    _stage(repl, name, changed)
    moves = [(path + _STAGED, path) for path in sorted(changed, key=lambda path: path == image.SETTINGS)]
    moves += [(image.MAIN, saved_main)] if saved_main else []
    moves += [] if starts_relay else [(_NEW_MAIN, image.MAIN)]
    repl.exec(f"for path in {stale!r}: os.remove(path)\nfor move in {moves!r}: os.rename(*move)")
    repl.exec(f"for path in {emptied!r}: os.rmdir(path)")
    return Installed(micropython, board, len(changed), saved_main)


def _differing(repl: Repl, wanted: dict[str, bytes], present: dict[str, int]) -> dict[str, bytes]:
    held = sorted(present.keys() & wanted.keys())
    checksums = dict(zip(held, repl.eval(f"[crc(path) for path in {held!r}]"), strict=True))
    changed = {path: content for path, content in wanted.items() if checksums.get(path) != zlib.crc32(content)}
    if image.SETTINGS in present and repl.fs_readfile(image.SETTINGS) != wanted[image.SETTINGS]:
        changed[image.SETTINGS] = wanted[image.SETTINGS]  # every file that ends in its own CRC has the same CRC
    return changed


def _is_left_empty(folder: str, present: dict[str, int], wanted: set[str]) -> bool:
    """Whether it is a folder that holds nothing but an earlier release's code."""
    inside = (path for path, size in present.items() if path.startswith(folder + "/") and size != _FOLDER)
    return present[folder] == _FOLDER and folder not in wanted and all(path.endswith(".mpy") for path in inside)


def room(repl: Repl, folders: int) -> tuple[int, int, int]:
    """The size of a block, their number, and the free ones. MicroPython counts each folder's two as used twice."""
    block, _, total, free, *_ = repl.eval("os.statvfs('/')")
    return block, total, (free - (1 << 32) if free > total else free) + 2 * folders * (block <= _BLOCK_BYTES)


def _require_room(name: str, short_bytes: int) -> None:
    if short_bytes > 0:
        raise InputError(
            name,
            f"its flash is {short_bytes >> 10} KB short, so nothing was changed: remove files of your own, or save "
            f"the log with `microrelay events --download` and remove old events from {image.DATA} with mpremote",
        )


def _blocks(sizes: list[int], block: int) -> int:
    """The most blocks that files and folders of these sizes take.

    A folder has two, and is split when half full of entries and small files. A file's blocks begin with two pointers.
    """
    if block > _BLOCK_BYTES:  # the emulator has a slot for each
        return len(sizes)
    listed = sum(64 + size * (0 <= size <= _INLINE_BYTES) for size in sizes)
    large = sum(-(-size // (block - 8)) for size in sizes if size > _INLINE_BYTES)
    return large + 2 * sizes.count(_FOLDER) + 4 * listed // block


def identify(repl: Repl, name: str) -> tuple[str, str]:
    """The folder of boards/ that suits this board and its MicroPython's version, if that can run the firmware."""
    platform, interpreter, version, mpy = repl.eval(
        "(sys.platform, sys.implementation.name, sys.implementation.version[:3],"
        " getattr(sys.implementation, '_mpy', 0))"
    )
    return check_interpreter(name, platform, interpreter, version, mpy), ".".join(map(str, version))


def check_interpreter(name: str, platform: str, interpreter: str, version: tuple[int, ...], mpy: int) -> str:
    """The board's name in boards/. The arguments are what its `sys` module says."""
    running = f"{interpreter} {'.'.join(map(str, version))}"
    if interpreter != "micropython" or version < OLDEST_MICROPYTHON:
        raise InputError(name, f"the board runs {running}: install MicroPython {_RECOMMENDED} or later")
    if platform not in BOARDS:
        raise InputError(name, f"the board is of the {platform} family, and microrelay has drivers only for the Pico")
    if mpy >> 10 & 15 not in _ARM_ARCHITECTURES:
        raise InputError(name, f"this build of {running} cannot run Arm machine code: install the Arm build")
    if (mpy & 255, mpy >> 8 & 3) != _MPY_VERSION:
        raise InputError(name, f"{running} does not load this release's .mpy files: install MicroPython 1.28")
    return BOARDS[platform]


def upgrade_advice(micropython: str) -> str | None:
    """For a version that runs the firmware, but has a known defect."""
    if tuple(map(int, micropython.split("."))) >= RECOMMENDED_MICROPYTHON:
        return None
    return f"MicroPython {_RECOMMENDED} or later is recommended: some earlier releases can hang when USB is pulled."


def _stage(repl: Repl, name: str, files: dict[str, bytes]) -> None:
    total = sum(map(len, files.values()))
    with tqdm(total=total, desc="copying", unit="B", unit_scale=True, leave=False, disable=None) as progress:
        for path, content in files.items():
            repl.upload(path + _STAGED, content, progress.update)
            if repl.eval(f"crc({path + _STAGED!r})") != zlib.crc32(content):
                raise InputError(name, f"the copy of {path} is corrupt: check the cable, and flash again")
