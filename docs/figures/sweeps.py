"""The plots of two published studies, as `microrelay sweep` draws them."""

import tempfile
from pathlib import Path

from docs.figures.saving import EXAMPLES, save
from tools.cli import main


def make() -> None:
    for name in "radial", "double_circuit":
        with tempfile.TemporaryDirectory() as folder:
            main(["sweep", str(EXAMPLES / f"scenarios/{name}.toml"), "--output", f"{folder}/sweep.csv"])
            save(f"sweep-{name.replace('_', '-')}", Path(folder, "sweep.png").read_bytes())
