"""The `relay_board` fixture, for tests that run records on a board, and the `--device` option that chooses it.

pytest loads this wherever microrelay is installed, so the rest of microrelay is imported only when a test asks for it.
"""

import argparse
import contextlib
from collections.abc import Iterator
from typing import TYPE_CHECKING

import pytest

from microrelay._shadowing import ShadowedError, own_packages

if TYPE_CHECKING:
    from tools.board.rig import Rig


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("microrelay")
    group.addoption(
        "--relay-device",
        metavar="PORT|emulator",
        help="the board behind the relay_board fixture (default: the emulator)",
    )
    group.addoption("--relay-timeout", type=float, metavar="SECONDS", help="how long to wait for each of its answers")


@pytest.hookimpl(wrapper=True)
def pytest_load_initial_conftests(parser: pytest.Parser) -> Iterator[None]:
    """`--device` is a common name, so it is ours only if no other plugin or conftest.py has taken it."""
    yield
    with contextlib.suppress(ValueError, argparse.ArgumentError):
        parser.getgroup("microrelay").addoption(
            "--device", dest="relay_device", metavar="PORT|emulator", help="the same as --relay-device"
        )


@pytest.fixture(scope="module")  # an emulator keeps a core busy, so it does not outlast the tests that use it
def relay_board(pytestconfig: pytest.Config) -> "Iterator[Rig]":
    """A flashed board: `relay_board.replay(record, settings)` gives its `.events` and `.differences` from the host."""
    try:
        with own_packages("tools", "host_sim", "firmware"):
            from host_sim.errors import InputError
            from tools.board import device
            from tools.board.rig import Rig
            from tools.emulator.build import missing
    except ShadowedError as error:
        raise pytest.fail.Exception(str(error), pytrace=False) from None

    chosen = pytestconfig.getoption("relay_device")
    if chosen is None and missing():
        pytest.skip(f"no --device was given, and there is no emulator: {missing()}")
    timeout_s = pytestconfig.getoption("relay_timeout") or device.TIMEOUT_S
    with contextlib.ExitStack() as stack:
        try:
            board = stack.enter_context(device.connect(chosen or device.EMULATOR, timeout_s))
        except InputError as error:
            raise pytest.fail.Exception(str(error), pytrace=False) from None
        yield Rig(board)
