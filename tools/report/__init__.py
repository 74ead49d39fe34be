"""A replay as one HTML page that opens offline and prints well."""

import os
from pathlib import Path

from host_sim.errors import InputError
from host_sim.files import atomic
from host_sim.rig.replay import Replay
from tools.output import check_output
from tools.report.page import SIGNATURE, render


def check_target(path: Path) -> None:
    """A report may replace an earlier report, and nothing else: so never a record or a settings file."""
    check_output(path, ("html", "htm"), force=True)
    if os.path.isfile(path):
        with path.open("rb") as stream:
            start = stream.read(1000)
        if start and not (start.startswith(b"<!doctype html>") and SIGNATURE.encode() in start):
            raise InputError(path, "already exists, and is not a microrelay report: choose another name")


def write(result: Replay, path: Path, settings_name: str, remote_name: str | None = None) -> None:
    save(render(result, settings_name, remote_name), path)


def save(page: str, path: Path) -> None:
    check_target(path)
    atomic.write_bytes(path, page.encode(), overwrite=True)
