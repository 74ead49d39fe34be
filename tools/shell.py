"""Commands that are printed for the user to paste."""

import os
import shlex
import subprocess


def command_line(words: list[str]) -> str:
    """Quoted for this system's shell."""
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
