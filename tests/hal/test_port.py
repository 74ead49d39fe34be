"""A board's own driver, written as docs/internals/architecture.md says."""

from tests.support.micropython import evaluate
from tools import build

DRIVER = """
from firmware.frame import CHANNELS, FRAME_CHANNELS
from firmware.kernel import halfwords, kernel, ptr16, ptr32, words


@kernel
def widen(raw: ptr16, frame: ptr32) -> None:
    for k in range(CHANNELS):
        frame[k] = ((raw[k] & 0xFFFF) ^ 0x8000) - 0x8000


def read():
    raw, frame = halfwords(FRAME_CHANNELS), words(FRAME_CHANNELS)
    raw[1] = raw[7] = -5
    widen(raw, frame)
    return list(frame)
"""
FRAME = [0, -5, 0, 0, 0, 0, 0, 0]


def test_it_runs_on_micropython():
    assert evaluate(f"{DRIVER}\nprint(read())") == FRAME


def test_the_build_compiles_its_kernel_and_keeps_what_it_imports():
    sources = build.read_sources("pico")
    public = "firmware.core.kernel", "firmware.core.frame", "firmware.frame", "firmware.kernel"
    built = build.for_board({name: sources[name] for name in public} | {"hal.theirs": DRIVER})
    assert "asm_thumb" in built["hal.theirs"]
    kept = {}
    exec(built["firmware.core.kernel"], kept)
    assert {"halfwords", "kernel", "ptr16", "ptr32", "words"} <= kept.keys()
    assert built["firmware.kernel"].strip() == "from firmware.core.kernel import *"
