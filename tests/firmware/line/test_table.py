"""The element that docs/internals/architecture.md adds is all that it takes."""

import ast
import re
from pathlib import Path

import pytest

from firmware.core.frame import TRIP
from firmware.core.trip import MOST_ELEMENTS
from firmware.line.elements.table import FEEDER_TABLE
from tests.support.emulator import needs_emulator, run_on_emulator
from tests.support.waveforms import configured, load, stages, to_frames
from tools import build
from tools.build.live import Live

PAGE = (Path(__file__).parents[3] / "docs/internals/architecture.md").read_text("utf-8")
SCRIPT = """
from array import array
def run(build, config, frames):
    relay = build(config)
    flags = [relay.step(array("i", frame)) & 1 for frame in frames]
    relay.finish()
    return [entry[1:] for entry in relay.background()[0]["log"] if entry[2] == "trip"], flags[-1]
"""


def with_the_pages_element():
    sources = build.read_sources("emulator")
    sources["firmware.line.elements.negative_voltage"] = re.search(r"```py\n(.*?)```", PAGE, re.S)[1]
    row = re.search(r"add the row `(.*?)`", PAGE)[1]
    table = (
        "from firmware.line.elements.negative_voltage import NegativeVoltage\n"
        + sources["firmware.line.elements.table"]
    )
    sources["firmware.line.elements.table"] = table.replace(")\nFEEDER_TABLE", f"    {row},\n)\nFEEDER_TABLE")
    return sources


def unbalanced_load():
    config, scale = configured()
    frames = to_frames(stages((3, load(300)), (3, load(300) * [0.5, 1, 1, 3, 1, 1])), scale)
    return config | {"47": [config["line"]["volts"] // 10, 16]}, frames.tolist()


EXPECTED = [("47", "trip"), ("TRIP", "trip")], TRIP


def test_every_element_has_a_bit_below_the_trip_outputs():
    assert len(FEEDER_TABLE) <= MOST_ELEMENTS


def test_it_trips_and_is_logged():
    exec(SCRIPT, here := {})
    assert here["run"](Live(with_the_pages_element()).module("firmware.relay").build, *unbalanced_load()) == EXPECTED


@needs_emulator
@pytest.mark.slow
def test_and_as_machine_code():
    config, frames = unbalanced_load()
    files = build.build(
        "emulator", extra=with_the_pages_element() | {"imports": "from firmware import relay\nbuild = relay.build\n"}
    ) | {"config": repr(config).encode()}
    files["frames"] = "".join(f"{frame!s:64}" for frame in frames).encode()
    rows = f"(eval(file.read(64)) for file in [open('frames')] * {len(frames)})"  # the heap has no room for them all
    call = f"run(build, eval(open('config').read()), {rows})"
    assert ast.literal_eval(run_on_emulator(files, f"{SCRIPT}from imports import build\nprint({call})")) == EXPECTED
