"""Linked firmware does what its modules did, and loads only what is needed."""

import ast

import pytest

from host_sim.errors import InputError
from tests.support.emulator import needs_emulator, run_on_emulator
from tools import build
from tools.build.link import link
from tools.build.live import Live

SOURCES = {
    "firmware.tools": """
from array import array

table = array("i", [1, 2, 3])
size = 5

class Refused(ValueError):
    pass

def _hidden(value):
    return value + size

def scale(value, by, offset=0):
    return _hidden(value) * by + offset

def spare():
    return "unreached " + str(scale(1, 1))

class Box:
    size = size + 1
    _limit = size * 2
    _by_text = 7

    def __init__(self, table):
        self._table = table

    def _sum(self, size):
        return sum(size * table for table in self._table) + self._limit + table[0]

    def total(self):
        return self._sum(size) + getattr(self, "_by_text")
""",
    "firmware.counter": """
count = 0

def bump():
    global count
    count += 1

def read():
    return count
""",
    "firmware.heavy": """
from firmware.counter import read
from firmware.tools import scale

def _hidden(value):
    return -value

def work(value):
    return ["heavy", _hidden(scale(value, by=2)), read()]
""",
    "firmware.old": "from firmware.tools import *",
    "firmware.service.loop": """
from firmware import counter, tools
from firmware.tools import Box as Crate, Refused

def shadowed(tools):
    def inner(step):
        nonlocal tools
        tools += step
        return lambda value: value + step + tools
    return inner(2)(3)

def main(heavily):
    counter.bump()
    if heavily:
        from firmware.heavy import work
        return work(4)
    try:
        raise Refused("no")
    except ValueError as error:
        return [Crate([size for size in tools.table]).total(), shadowed(10), repr(error).split("(")[0], tools.size]
""",
    "driver": """
from firmware.old import scale, spare
from firmware.service.loop import main

def results():
    return [main(False), main(True), scale(value=1, by=2, offset=3), spare()]
""",
}


@needs_emulator
def test_linked_modules_give_the_same_results():
    expected = Live(SOURCES).module("driver").results()
    printed = run_on_emulator(build.compile_modules(SOURCES), "from driver import results\nprint(results())")
    assert ast.literal_eval(printed) == expected == [[50, 17, "Refused", 5], ["heavy", -18, 2], 15, "unreached 6"]


def test_what_a_program_needs_later_or_never_is_kept_apart_and_private_names_go():
    linked = link(SOURCES)
    (program,), (heavy,), (spare,) = (
        [module for module, text in linked.items() if mark in text] for mark in ("'no'", "'heavy'", "'unreached '")
    )
    assert program != heavy and spare == "firmware.tools"
    assert "class Refused" in linked[program]
    assert not any(name in text for text in linked.values() for name in ("_hidden", "_limit", "_table"))


def test_a_name_that_cannot_be_linked_is_named():
    with pytest.raises(InputError, match="firmware.b, line 2: missing is not defined"):
        link({"firmware.a": "x = 1", "firmware.b": "from firmware.a import missing\ny = missing"})
