from types import SimpleNamespace

import pytest

from tools import shell


@pytest.mark.parametrize(
    ("system", "line"), [("posix", r"check 'C:\my fault.cfg'"), ("nt", r'check "C:\my fault.cfg"')]
)
def test_a_path_is_quoted_for_the_systems_shell(monkeypatch, system, line):
    monkeypatch.setattr(shell, "os", SimpleNamespace(name=system))
    assert shell.command_line(["check", r"C:\my fault.cfg"]) == line
