"""Runs the board's circuits in ngspice."""

import itertools
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[2]
needs_ngspice = pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed (apt install ngspice)")


def corners(tolerances):
    return [" ".join(map("{}={}".format, tolerances, values)) for values in itertools.product(*tolerances.values())]


def run(folder, netlist, lines, analysis, probes):
    """For each probe, a row for each point of the analysis: its abscissa, and the value or its two parts."""
    control = [".control", analysis, "set appendwrite", *(f"wrdata out {probe}" for probe in probes), "quit", ".endc"]
    text = ["board", (ROOT / "boards/pico" / netlist).read_text(), *lines, *control, ".end", ""]
    (folder / "run.cir").write_text("\n".join(text))
    (folder / "out").unlink(missing_ok=True)
    subprocess.run(["ngspice", "-n", "-b", "run.cir"], cwd=folder, check=True, capture_output=True, timeout=120)
    table = np.loadtxt(folder / "out")
    return table.reshape(len(probes), -1, table.shape[-1])
