"""A project of the user's that has a package named like one of ours."""

import subprocess
import sys

import pytest

from tests.support.host_board import RECORD, SETTINGS

REPLAY = f"import microrelay; print(microrelay.replay({str(RECORD)!r}, {str(SETTINGS)!r}).events[0].fault_type)"
PYTEST = "-m", "pytest", "-q", "-p", "no:cacheprovider", "-p", "no:hypothesispytest"


def python(project, packages, *arguments):
    for package in packages:
        (project / package).mkdir()
        (project / package / "__init__.py").write_text("THEIRS = True\n")
    return subprocess.run([sys.executable, *arguments], cwd=project, capture_output=True, text=True, timeout=60)


def complaint(project, package):
    return f"{project / package} hides microrelay's own package '{package}'"


def test_its_own_tests_run_and_only_our_fixture_fails(tmp_path):
    (tmp_path / "test_theirs.py").write_text(
        "import tools\ndef test_theirs():\n    assert tools.THEIRS\ndef test_on_board(relay_board):\n    pass\n"
    )
    out = python(tmp_path, ["tools", "hal", "firmware", "host_sim", "boards"], *PYTEST).stdout
    assert "1 passed, 1 error" in out and complaint(tmp_path, "tools") in out and "Error" not in out


@pytest.mark.parametrize("package", ["firmware", "host_sim"])
def test_the_api_names_the_package_that_hides_ours(tmp_path, package):
    done = python(tmp_path, [package], "-c", REPLAY)
    assert complaint(tmp_path, package) in done.stderr.splitlines()[-1]


def test_the_api_works_beside_packages_that_it_does_not_need(tmp_path):
    assert python(tmp_path, ["tools", "hal", "boards"], "-c", REPLAY).stdout == "AG\n"


@pytest.mark.parametrize(("package", "command"), [("tools", "replay"), ("hal", "events")])
def test_the_command_says_so_in_one_line(tmp_path, package, command):
    done = python(tmp_path, [package], "-m", "microrelay", command, "--help")
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2 and line.startswith("microrelay: " + complaint(tmp_path, package))


def test_a_module_hides_a_package_too_and_is_not_run(tmp_path):
    (tmp_path / "tools.py").write_text("print('theirs')\n")
    done = python(tmp_path, [], "-m", "microrelay", "--help")
    assert not done.stdout and f"{tmp_path / 'tools.py'} hides" in done.stderr


def test_a_folder_that_is_no_package_hides_nothing(tmp_path):
    (tmp_path / "tools").mkdir()
    assert python(tmp_path, [], "-m", "microrelay", "--help").returncode == 0
