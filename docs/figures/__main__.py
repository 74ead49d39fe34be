"""Remakes docs/images: `python -m docs.figures`, or only some of them, as in `python -m docs.figures zones wiring`."""

import importlib
import sys

MODULES = (
    "signal_path",
    "supervision",
    "zones",
    "differential",
    "scheme_logic",
    "wiring",
    "circuits",
    "reports",
    "sweeps",
    "operate_time",
)

for name in sys.argv[1:] or MODULES:
    if name not in MODULES:
        sys.exit(f"{name} is not one of {', '.join(MODULES)}")
    importlib.import_module(f"docs.figures.{name}").make()
