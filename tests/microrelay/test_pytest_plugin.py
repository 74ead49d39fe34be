import subprocess
import sys

from tests.support.emulator import needs_emulator
from tests.support.host_board import RECORD

EXAMPLE = RECORD.parents[1] / "test_on_board.py"


def run_pytest(folder, *arguments):
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "-p", "no:hypothesispytest", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)


@needs_emulator
def test_the_example_passes_on_the_emulator(tmp_path):
    assert "2 passed" in run_pytest(tmp_path, EXAMPLE, "--device=emulator").stdout


def test_a_board_that_is_absent_fails_the_tests_in_one_line(tmp_path):
    done = run_pytest(tmp_path, EXAMPLE, f"--device={tmp_path}/tty")
    assert done.returncode == 1 and "tty: no such port" in done.stdout and "Traceback" not in done.stdout


def test_another_projects_tests_keep_their_own_device_option_and_load_nothing(tmp_path):
    (tmp_path / "conftest.py").write_text("def pytest_addoption(parser):\n    parser.addoption('--device')\n")
    (tmp_path / "test_theirs.py").write_text(
        "import sys\n"
        "def test_it(pytestconfig):\n"
        "    assert pytestconfig.getoption('device') == 'cuda'\n"
        "    assert 'microrelay._pytest_plugin' in sys.modules\n"
        "    assert not {'tools', 'hal', 'firmware', 'host_sim', 'boards'} & set(sys.modules)\n"
    )
    assert "1 passed" in run_pytest(tmp_path, "--device=cuda").stdout
