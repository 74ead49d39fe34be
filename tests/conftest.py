import gc
from pathlib import Path

import pytest
from hypothesis import settings

from tools.board.repl import Repl
from tools.cli import main

settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    """What has been imported lasts the whole run, so the collector need not walk it again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session")
def shared():
    """The reference folder beside the checkout, which holds records that are not the project's to ship."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "records").is_dir():
        pytest.skip("the reference records in ../shared are absent")
    return folder


@pytest.fixture
def cli(capsys):
    """Runs the command in this process: `status, out, err = cli("info", path)`."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def seeded(monkeypatch):
    """Files with these contents, for an emulator to start with. Uploading one of them then only renames it.

    QEMU's serial port takes 20 s over the firmware. The walk-through does send all of it.
    """
    waiting, upload = {}, Repl.upload

    def quickly(repl, path, content, sent=None):
        if content in waiting:
            repl.exec(f"import os\nos.rename({waiting.pop(content)!r}, {path!r})")
        else:
            upload(repl, path, content, sent)

    def files(contents):
        waiting.update({content: f"/seed{k}" for k, content in enumerate(contents) if len(content) > 1000})
        return {path: content for content, path in waiting.items()}

    monkeypatch.setattr(Repl, "upload", quickly)
    return files
