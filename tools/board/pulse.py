"""Runs `firmware.pulse` on a board. The relay is stopped meanwhile, which frees its converter and its memory."""

import ast
from typing import Any

from firmware.pulse.settings import PulseConfig
from firmware.service import codec
from host_sim.errors import InputError
from tools.board import device
from tools.board.install import BOARDS
from tools.board.repl import maintenance

_WORK_S = 60  # beyond the time that the pulses take
_CHUNK_BYTES = 1024  # a board compiles each line that it is sent

_MEASURE = """
from hal.clock import Clock
from hal.storage import Storage
from firmware.pulse.survey import {action}
try:
    from boards.{board}.pulse import pulser
except ImportError:
    print({{"status": "no_injector"}})
else:
    try:
        print({action}(pulser(), Clock(), Storage(), *arguments))
    except OSError as error:
        if error.args[0] != 110:  # ETIMEDOUT
            raise
        print({{"status": "no_converter"}})
"""
_LOCATE = "from firmware.pulse.locator import locate\nprint(locate(*arguments))"


def measure(name: str | None, timeout_s: float, learn: bool, config: PulseConfig) -> dict[str, Any]:
    """What `firmware.pulse.survey.learn` or `survey` returns."""
    return _run(name, timeout_s, _MEASURE.replace("{action}", "learn" if learn else "survey"), [config])


def locate(name: str, timeout_s: float, healthy: list[int], faulted: list[int], config: PulseConfig) -> dict[str, Any]:
    """What `firmware.pulse.locator.locate` returns."""
    return _run(name, timeout_s, _LOCATE, [healthy, faulted, config])


def _run(name: str | None, timeout_s: float, script: str, arguments: list[Any]) -> dict[str, Any]:
    payload = bytes(codec.encode(arguments))
    with device.attach(name) as address, maintenance(address, timeout_s, name) as repl:
        board = BOARDS.get(repl.eval("sys.platform"))
        repl.exec("try:\n import firmware.pulse.survey\nexcept ImportError:\n pass\npayload = bytearray()")
        if not board or not repl.eval("'firmware.pulse.survey' in sys.modules"):
            raise InputError(name or address, "the firmware is not on this board: run microrelay flash")
        for first in range(0, len(payload), _CHUNK_BYTES):
            repl.exec(f"payload.extend({payload[first : first + _CHUNK_BYTES]!r})")
        repl.exec("from firmware.service.codec import decode\narguments = decode(payload)\ndel payload")
        printed, error = repl.exec_raw(script.format(board=board), timeout=timeout_s + _WORK_S)
        if error:
            raise InputError(name or address, f"the board failed: {error.decode(errors='replace').splitlines()[-1]}")
    try:
        return dict(ast.literal_eval(printed.decode()))
    except (SyntaxError, ValueError, TypeError):
        raise InputError(name or address, "its answer was garbled: check the cable") from None
