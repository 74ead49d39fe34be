"""The tops of two reports, as Chromium shows them: the example's replay, and the example's closed loop."""

import tempfile
from pathlib import Path

from docs.figures.saving import EXAMPLES, save
from tests.support import browser
from tools.cli import main

WIDTH_PX = 960


def photograph(name: str, report: Path) -> None:
    """Down to the foot of the first plot."""
    with (
        browser.chromium() as chromium,
        browser.opened(chromium, report, WIDTH_PX, 1600, device_scale_factor=1.25) as (page, _),
    ):
        plot = page.locator(".plot").first.bounding_box()
        save(name, page.screenshot(clip={"x": 0, "y": 0, "width": WIDTH_PX, "height": plot["y"] + plot["height"]}))


def make() -> None:
    with tempfile.TemporaryDirectory() as folder:
        record, settings = EXAMPLES / "records/ag_fault.cfg", EXAMPLES / "towers/line.toml"
        main(["replay", str(record), "--settings", str(settings), "--report", f"{folder}/replay.html"])
        photograph("report", Path(folder, "replay.html"))
        main(["simulate", str(EXAMPLES / "scenarios/closed_loop.toml"), "--closed-loop", "--output", folder])
        photograph("closed-loop", Path(folder, "report.html"))
