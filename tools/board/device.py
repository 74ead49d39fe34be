"""The `--device` and `--timeout` options, and the board that they choose."""

import argparse
import contextlib
from collections.abc import Iterator

import msgspec
from serial.tools import list_ports

from host_sim.errors import InputError
from host_sim.rig import adc
from host_sim.settings.schema import Settings
from tools.board import connection, image

EMULATOR = "emulator"
TIMEOUT_S = 15.0
_PICO = (0x2E8A, 0x0005)  # USB vendor and product of MicroPython on a Pico or Pico 2

# What the emulator protects when it is started for a command.
EMULATOR_SETTINGS = b"""\
[system]
frequency_hz = 60
voltage_kv = 230

[inputs]
ct_ratio = [2000, 5]
vt_ratio = [230000, 115]

[line]
length_km = 100
z1_ohm = [4, 42]
z0_ohm = [20, 130]
"""


def add_arguments(parser: argparse.ArgumentParser, meaning: str = "(default: the only Pico attached)") -> None:
    parser.add_argument(
        "--device",
        metavar="PORT|emulator",
        help=f"a serial port, a URL such as socket://127.0.0.1:4000, or 'emulator' {meaning}",
    )
    parser.add_argument(
        "--timeout",
        type=seconds,
        default=TIMEOUT_S,
        metavar="SECONDS",
        help="how long to wait for each answer from the board (default: %(default)g)",
    )


def seconds(text: str) -> float:
    if not 0 < float(text) <= 86400:
        raise argparse.ArgumentTypeError("must be more than 0 and at most 86400")
    return float(text)


def only_pico() -> str:
    ports = sorted(port.device for port in list_ports.comports() if (port.vid, port.pid) == _PICO)
    if not ports:
        raise InputError("--device", "no Pico with MicroPython is attached: plug one in, or give a port or 'emulator'")
    if len(ports) > 1:
        raise InputError("--device", f"several Picos are attached: choose one of {', '.join(ports)}")
    return ports[0]


@contextlib.contextmanager
def attach(device: str | None, flashed: bool = True) -> Iterator[str]:
    """The address of the chosen board. An emulator lasts as long as the block, and is blank unless `flashed`."""
    if device != EMULATOR:
        yield device or only_pico()
        return
    from tools.emulator import inputs
    from tools.emulator.qemu import emulator

    settings = msgspec.toml.decode(EMULATOR_SETTINGS, type=Settings)
    files = inputs.files(inputs.load(adc.board_scale(settings, EMULATOR)))
    if flashed:
        files |= image.files(EMULATOR, image.stored_settings(settings, EMULATOR_SETTINGS, EMULATOR))
    with emulator(files) as address:
        yield address


@contextlib.contextmanager
def connect(device: str | None, timeout_s: float = TIMEOUT_S) -> Iterator[connection.Connection]:
    """A connection to the relay on the chosen board."""
    with attach(device) as address, connection.connect(address, timeout_s, device) as board:
        yield board
