"""The firmware is integer-only, and needs nothing that a bare MicroPython lacks."""

import ast
import re
from pathlib import Path

import pytest

import firmware
from tests.support.micropython import evaluate

ROOT = Path(firmware.__file__).parent
TYPES_ONLY = re.compile(r"^from typing import", re.MULTILINE)  # the build leaves such a module out
SOURCES = [path for path in sorted(ROOT.rglob("*.py")) if not TYPES_ONLY.search(path.read_text("utf-8"))]
MODULES = {"firmware", "array", "struct", "gc", "sys", "micropython"}


def offences(source):
    tree = ast.parse(source)
    tree.body = [
        node for node in tree.body if not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING")
    ]
    for node in ast.walk(tree):
        if isinstance(node, ast.Div) or (isinstance(node, ast.Constant) and isinstance(node.value, float | complex)):
            yield "floating point"
        elif isinstance(node, ast.Name) and node.id in ("float", "complex", "open"):
            yield node.id
        elif isinstance(node, ast.Import | ast.ImportFrom):
            names = [node.module] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names]
            yield from (name for name in names if name.split(".")[0] not in MODULES)


def test_no_floating_point_and_no_other_imports():
    assert {str(path): found for path in SOURCES if (found := list(offences(path.read_text("utf-8"))))} == {}


@pytest.mark.parametrize("source", ["x = 0.5", "x /= 2", "float(x)", "import math", "from machine import Pin"])
def test_the_check_can_fail(source):
    assert list(offences(source))


def test_every_module_imports_in_micropython():
    names = [
        ".".join(path.relative_to(ROOT.parent).with_suffix("").parts) for path in SOURCES if path.stem != "__init__"
    ]
    assert evaluate(f"print(len([__import__(name) for name in {names}]))") == len(names)
