"""`microrelay trim`: measure each input's gain and phase error under a test set's balanced injection."""

import argparse
import cmath
import json
import math
import time
from pathlib import Path

import numpy as np

from host_sim.errors import InputError
from host_sim.rig import adc
from host_sim.rig.adc.board import per_count
from host_sim.settings import schema
from host_sim.settings.compile.relay import scale_of
from host_sim.settings.scale import Scale
from tools.board import device, status, trim

_READINGS = 8
_READING_S = 0.08  # each is of the last four cycles


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--settings", type=Path, required=True, metavar="FILE", help="the settings that were flashed")
    parser.add_argument("--volts", type=_level, metavar="V", help="secondary rms, phase to ground (if it has VTs)")
    parser.add_argument("--amps", type=_level, required=True, metavar="A", help="secondary rms, in each current input")
    parser.add_argument(
        "--lag", type=_angle, default=0.0, metavar="DEGREES", help="of current behind voltage (default: 0)"
    )
    device.add_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print the trim as JSON")


def _level(text: str) -> float:
    if not 0 < float(text) <= 1000:
        raise argparse.ArgumentTypeError("must be more than 0 and at most 1000")
    return float(text)


def _angle(text: str) -> float:
    if not -360 <= float(text) <= 360:
        raise argparse.ArgumentTypeError("must be from -360 to 360")
    return float(text)


def run(args: argparse.Namespace) -> int:
    settings = schema.load(args.settings)
    scale = adc.board_scale(settings, str(args.settings))
    injected = _injected(args, settings, scale)
    with device.connect(args.device, args.timeout) as board:
        state = status.settled(board)
        if not state["protecting"]:
            raise InputError(board.name, "the relay is not running: see microrelay monitor")
        if scale_of(state["nominal"]) != scale:
            raise InputError(args.settings, "has other ratios or ranges than the board: flash it first")
        readings = []
        for _ in range(_READINGS):
            readings.append(np.column_stack([np.frombuffer(counts, "<i2") for counts in board.request("recent")]))
            time.sleep(_READING_S)
    try:
        found = trim.measure(readings, injected, state["nominal"].get("trim"))
    except ValueError as error:
        raise InputError(board.name, str(error)) from None
    if args.json:
        print(json.dumps({"trim": found}))
    else:
        print("# Put this in the settings, in place of any earlier [trim], and flash them.\n[trim]")
        print("\n".join(f"{role} = [{gain:.4f}, {degrees:.2f}]" for role, (gain, degrees) in found.items()))
    return 0


def _injected(args: argparse.Namespace, settings: schema.Settings, scale: Scale) -> dict[str, complex]:
    """The peak counts that each input should read. The eighth input is in series with Ia."""
    inputs = settings.inputs
    current = cmath.rect(args.amps, -math.radians(args.lag))
    if settings.transformer:
        groups = [("i{}", current, "ct_ratio"), ("i{}2", current, "ct2_ratio")]
    elif not settings.has_vts:
        groups = [("i{}", current, "ct_ratio")]
    elif args.volts is None:
        raise InputError("--volts", "is needed for a relay with VTs")
    else:
        groups = [("v{}", complex(args.volts), "vt_ratio"), ("i{}", current, "ct_ratio")]
    turn = math.tau / 3 * (1 if settings.system.rotation == "ACB" else -1)
    injected = {}
    for pattern, secondary, key in groups:
        if not (ratio := getattr(inputs, key)):
            raise InputError(args.settings, f"[inputs] {key} is needed to read the test set's secondary values")
        for index, role in enumerate(map(pattern.format, "abc")):
            peak = math.sqrt(2) * ratio[0] / ratio[1] / per_count(scale, role)
            injected[role] = secondary * cmath.rect(peak, index * turn)
    if ratio := inputs.core_balance_ratio:
        injected["i_residual"] = current * math.sqrt(2) * ratio[0] / ratio[1] / per_count(scale, "i_residual")
    return injected | ({"in_parallel": injected["ia"]} if scale.has_parallel else {})
