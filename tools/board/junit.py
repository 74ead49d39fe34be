"""Writes the results of `microrelay hil` as JUnit XML, for a CI server."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal
from xml.etree import ElementTree

from host_sim.errors import InputError, printable
from host_sim.files import atomic

_SUITE = "microrelay hil"


@dataclass(frozen=True)
class Case:
    name: str
    verdict: Literal["passed", "failure", "error", "skipped"]
    details: list[str]
    duration_s: float = 0.0


def check_target(path: Path) -> None:
    """Refuse now what `write` could not or should not replace. An earlier report may be replaced."""
    if not path.parent.is_dir():
        raise InputError(path, "its folder does not exist")
    if path.is_file():
        with path.open("rb") as existing:
            head = existing.read(512)
        if head and b"<testsuite" not in head:
            raise InputError(path, "already exists, and is not a JUnit report")


def write(cases: list[Case], path: Path) -> None:
    verdicts = [case.verdict for case in cases]
    totals = {
        "name": _SUITE,
        "tests": str(len(cases)),
        "failures": str(verdicts.count("failure")),
        "errors": str(verdicts.count("error")),
        "skipped": str(verdicts.count("skipped")),
        "time": f"{sum(case.duration_s for case in cases):.3f}",
    }
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(root, "testsuite", totals)
    for case in cases:
        names = {"classname": "hil", "name": printable(case.name), "time": f"{case.duration_s:.3f}"}
        element = ElementTree.SubElement(suite, "testcase", names)
        if case.verdict != "passed":
            lines = [printable(line) for line in case.details]
            ElementTree.SubElement(element, case.verdict, message=lines[0]).text = "\n".join(lines)
    ElementTree.indent(root)
    atomic.write_bytes(path, ElementTree.tostring(root, "utf-8", xml_declaration=True) + b"\n", overwrite=True)
