"""Ctrl-C during start-up. The process signals itself, so nothing here is timed."""

import signal
import subprocess
import sys

import pytest

from tests.support.host_board import RECORD

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX signals")

ON_IMPORT = """
import os, sys
class Finder:
    def find_spec(self, name, *_):
        if name == {module!r}:
            sys.meta_path.remove(self)
            try:
                os.kill(0, 2)
                for _ in range(10000): pass
            except KeyboardInterrupt as error:
                raise {failure} from error
sys.meta_path.insert(0, Finder())
from microrelay.__main__ import main
sys.exit(main())
"""

WHILE_WORKERS_START = """
import os, sys, time
from host_sim.parallel import run_all
if __name__ == "__main__":
    try:
        list(run_all(time.sleep, [600] * 4, jobs=2))
    except KeyboardInterrupt:
        sys.exit(130)
else:
    os.kill(0, 2)
"""


def interrupted(script, folder, *arguments):
    """The status and the errors of a script in a process group of its own, as at a terminal."""
    (folder / "script.py").write_text(script)
    done = subprocess.run(
        [sys.executable, folder / "script.py", *arguments],
        capture_output=True,
        text=True,
        timeout=60,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    return done.returncode, done.stderr


@pytest.mark.parametrize(
    ("module", "failure"),
    [("signal", "error"), ("microrelay._shadowing", "error"), ("tools.cli", "error"), ("numpy", "ImportError")],
)
def test_while_the_command_is_imported(tmp_path, module, failure):
    assert interrupted(ON_IMPORT.format(module=module, failure=failure), tmp_path, "info", RECORD) == (130, "")


def test_while_workers_start_and_without_waiting_for_them(tmp_path):
    assert interrupted(WHILE_WORKERS_START, tmp_path) == (130, "")
